import { markerStation } from "../../rinex/header/facts.ts";
import type { Header } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import { SITE_PATTERN } from "../../rinex/station-id.ts";
import type { TextFileContent } from "./options.ts";
import type { InputInfo } from "./product.ts";
import { parseTextLines } from "./text-lines.ts";

/** Maps the 4-character name of a station to its 9-character name. */
export type StationTable = ReadonlyMap<string, string>;

const ROW = new RegExp(String.raw`^(?:\d+ )?(${SITE_PATTERN}) ?(\d\d) ?([A-Z]{3})$`);

/**
 * Parses rows of the form `[number] name monument-and-receiver country`, as in `1 pots 00 DEU`, or just `POTS00DEU`.
 */
export function parseStationTable(content: TextFileContent): StationTable {
  const table = new Map<string, string>();
  for (const { text, createError } of parseTextLines(content, "station table")) {
    const row = ROW.exec(
      text
        .replace(/#.*/, "")
        .toUpperCase()
        .replace(/[\s,;"]+/g, " ")
        .trim(),
    );
    if (!row) throw createError(`"${text}" is not a row such as "1 pots 00 DEU"`);
    const [, short, numbers, country] = row;
    const long = short + numbers + country;
    if ((table.get(short) ?? long) !== long) throw createError(`${short} is already ${table.get(short)}`);
    table.set(short, long);
  }
  return table;
}

/** Returns the 9-character name of a station. A station that is not in the table gets the suffix `00XXX`. */
export function completeStation(station: string, table: StationTable): string {
  return station.length === 9 ? station : (table.get(station) ?? `${station}00XXX`);
}

export function markerName({ records }: Pick<Header, "records">): string {
  return findFields(records, "MARKER NAME").name.toUpperCase();
}

/** Returns the marker name if it consists only of a station name, and otherwise undefined. */
export function exactMarkerStation(header: Header): string | undefined {
  const station = markerStation(header);
  return station === markerName(header) ? station : undefined;
}

/**
 * Returns the station in the marker name. If the name is free text, falls back on its first four letters and digits.
 * Returns undefined for a name that is too short or a placeholder such as UNKNOWN.
 */
export function guessMarkerStation(header: Header): string | undefined {
  const name = markerName(header).replace(/[^A-Z0-9]/g, "");
  const isUsable = name.length >= 4 && !/^(UNKNOWN|NONE$|NULL$)/.test(name);
  return markerStation(header) ?? (isUsable ? name.slice(0, 4) : undefined);
}

/** Compares two station names. A 4-character name matches every 9-character name that starts with it. */
export function isSameStation(a: string, b: string): boolean {
  return a.length === b.length ? a === b : a.slice(0, 4) === b.slice(0, 4);
}

/**
 * Chooses the station in the same order as gfzrnx: the `site` option, the marker name, the file name, then a guess.
 * `InputInfo.station` differs from this, because it prefers the file name to the marker name.
 */
export function chooseStation({ parsedName, header }: InputInfo, site: string | undefined): string | undefined {
  return site?.toUpperCase() ?? markerStation(header) ?? parsedName?.station ?? guessMarkerStation(header);
}
