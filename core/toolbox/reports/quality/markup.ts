import type { html } from "hono/html";

/** The result of the `html` template tag, which escapes every inserted value that is not itself markup. */
export type Markup = ReturnType<typeof html>;

const SYSTEM_NAMES: Readonly<Record<string, string>> = {
  G: "GPS",
  R: "GLONASS",
  E: "Galileo",
  C: "BeiDou",
  J: "QZSS",
  I: "NavIC",
  S: "SBAS",
};

export const nameOfSystem = (system: string): string => SYSTEM_NAMES[system] ?? system;

/** Rounds an SVG coordinate to one decimal, which is precise enough and keeps the page small. */
export const roundCoordinate = (number: number): number => Math.round(number * 10) / 10;
