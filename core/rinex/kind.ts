/** The kind of data in a RINEX file: observation, navigation or meteorological. */
export type Kind = "obs" | "nav" | "met";

export const TYPE_LETTERS: Readonly<Record<Kind, string>> = { obs: "O", nav: "N", met: "M" };
export const KIND_NAMES: Readonly<Record<Kind, string>> = { obs: "observation", nav: "navigation", met: "meteo" };

/** Returns whether the data records of this kind and version have four-digit years. */
export function hasFullYears(kind: Kind, version: number): boolean {
  return version >= (kind === "met" ? 3.04 : 3);
}
