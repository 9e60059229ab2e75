import { html } from "hono/html";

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

export type TableCell = Markup | string | number | undefined;

/** Returns a table that scrolls sideways if it is too wide. It takes the focus, so that the keyboard can scroll it. */
export function table(name: string, titles: readonly string[], rows: ReadonlyArray<readonly TableCell[]>): Markup {
  return html`<div class="wide" tabindex="0" role="group" aria-label="${name}"><table><thead><tr>${titles.map((title) => html`<th>${title}</th>`)}</tr></thead>
<tbody>${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell ?? "–"}</td>`)}</tr>`)}</tbody></table></div>`;
}
