import { markerStation } from "../../rinex/header/facts.ts";
import type { Header } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import { SITE_PATTERN } from "../../rinex/station-id.ts";
import type { TextFileContent } from "./options.ts";
import type { InputInfo } from "./product.ts";
import { parseTextLines } from "./text-lines.ts";

/** From a station's four characters to its nine. */
export type StationTable = ReadonlyMap<string, string>;

const ROW = new RegExp(String.raw`^(?:\d+ )?(${SITE_PATTERN}) ?(\d\d) ?([A-Z]{3})$`);

/** Rows are `[number] name monument-and-receiver country`, as in `1 pots 00 DEU`, or just `POTS00DEU`. */
export function parseStationTable(content: TextFileContent): StationTable {
  const table = new Map<string, string>();
  for (const { text, fault } of parseTextLines(content, "station table")) {
    const row = ROW.exec(
      text
        .replace(/#.*/, "")
        .toUpperCase()
        .replace(/[\s,;"]+/g, " ")
        .trim(),
    );
    if (!row) throw fault(`"${text}" is not a row such as "1 pots 00 DEU"`);
    const [, short, numbers, country] = row;
    const long = short + numbers + country;
    if ((table.get(short) ?? long) !== long) throw fault(`${short} is already ${table.get(short)}`);
    table.set(short, long);
  }
  return table;
}

export function completeStation(station: string, table: StationTable): string {
  return station.length === 9 ? station : (table.get(station) ?? `${station}00XXX`);
}

export function markerName({ records }: Pick<Header, "records">): string {
  return findFields(records, "MARKER NAME").name.toUpperCase();
}

/** The station of a marker name that is nothing else. */
export function exactMarkerStation(header: Header): string | undefined {
  const station = markerStation(header);
  return station === markerName(header) ? station : undefined;
}

/** The last resort: the first four letters and digits of a marker name that is free text. */
export function guessMarkerStation(header: Header): string | undefined {
  const name = markerName(header).replace(/[^A-Z0-9]/g, "");
  return (
    markerStation(header) ?? (name.length < 4 || /^(UNKNOWN|NONE$|NULL$)/.test(name) ? undefined : name.slice(0, 4))
  );
}

export function isSameStation(a: string, b: string): boolean {
  return a.length === b.length ? a === b : a.slice(0, 4) === b.slice(0, 4);
}

/** As gfzrnx has it: what the caller says, else the marker name, else the file name. */
export function chooseStation({ claims, header }: InputInfo, site: string | undefined): string | undefined {
  return site?.toUpperCase() ?? markerStation(header) ?? claims?.station ?? guessMarkerStation(header);
}
