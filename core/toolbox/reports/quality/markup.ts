import type { html } from "hono/html";

/** Made by `html`, which escapes whatever is put into it that is not markup itself. */
export type Markup = ReturnType<typeof html>;

const SYSTEM_NAMES: Readonly<Record<string, string>> = {
  ...{ G: "GPS", R: "GLONASS", E: "Galileo", C: "BeiDou" },
  ...{ J: "QZSS", I: "NavIC", S: "SBAS" },
};

export const nameOfSystem = (system: string): string => SYSTEM_NAMES[system] ?? system;

/** A coordinate, with no more digits than a drawing needs. */
export const roundCoordinate = (number: number): number => Math.round(number * 10) / 10;
