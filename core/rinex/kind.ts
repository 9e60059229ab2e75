/** What a RINEX file holds. */
export type Kind = "obs" | "nav" | "met";

export const TYPE_LETTERS: Readonly<Record<Kind, string>> = { obs: "O", nav: "N", met: "M" };
export const KIND_NAMES: Readonly<Record<Kind, string>> = { obs: "observation", nav: "navigation", met: "meteo" };

/** Whether the years of its data are written with four digits. */
export function hasFullYears(kind: Kind, version: number): boolean {
  return version >= (kind === "met" ? 3.04 : 3);
}
