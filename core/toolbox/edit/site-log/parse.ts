// An IGS site log is the form that records a station's identity, position and history of equipment. This file reads the
// text form into numbered sections (`section.ts`), and `geodesyml.ts` does the same for the XML form. This file then
// builds a `SiteLog` from the sections, which `compare.ts` compares with a RINEX header.

import { toGeodetic } from "../../../gnss/geodesy.ts";
import { UsageError } from "../../../rinex/errors.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import { DAY } from "../../../rinex/time.ts";
import { parseDateTime } from "../../model/date-time.ts";
import type { TextFileContent } from "../../model/options.ts";
import { splitAntennaType } from "./antenna-type.ts";
import { readGeodesyMl } from "./geodesyml.ts";
import type { Section, SiteLogWarning } from "./section.ts";

/** A receiver or an antenna, and the time during which it was installed. */
export interface Installation<Field extends string> {
  /** The time of installation, in seconds since 1970. */
  from: number;
  /**
   * The time of removal, which is not part of the span. If the log gives none, it is the start of the next entry,
   * or Infinity for the last one.
   */
  until: number;
  /** The values as text, as in the log. A value that the log does not give is empty. */
  values: Record<Field, string>;
}

export interface SiteLog {
  /** The station's nine-character name if the log gives it, and otherwise the four-character name. */
  station: string;
  /** The "Date Prepared", in seconds since 1970. It is undefined if the log gives none that can be read. */
  prepared?: number;
  /** The IERS DOMES number, which RINEX uses as the marker number. It is empty if the log gives none. */
  domes: string;
  /** X, Y and Z in metres. It is undefined if the log gives no position, or one that is not on the Earth's surface. */
  position?: readonly [number, number, number];
  warnings: SiteLogWarning[];
  receivers: Array<Installation<"model" | "number" | "firmware">>;
  antennas: Array<Installation<"model" | "number" | "radome" | "h" | "e" | "n">>;
}

/** Matches values that mean "not filled in". The blank form has hints in parentheses, which are often left in place. */
const PLACEHOLDER =
  /^(\(.*\)|[CY]{2}YY.*|0000-00-00.*|[-?*.]+|x{3,}|n\.?\/?a\.?|none|null|unknown|tb[ad]|not (available|applicable|known|assigned))$/i;
/** Matches a dummy DOMES number, which has filler characters in place of the five digits for the area and site. */
const DOMES_PLACEHOLDER = /^([X?#N-]{5}|0{5}|9{5})[MSX?]?[X?#N\d-]{3,4}$/i;
/** The plausible heights above the ellipsoid, with a margin below the Dead Sea and above the Himalaya. */
const HEIGHT_RANGE_METRES = [-1000, 9000];

/**
 * Parses an IGS site log, which is GeodesyML or text. The text may have the old layout, or the one with nine-character
 * names. Throws a `UsageError` if the station name or a date of installation is missing, or if a date or number is
 * malformed.
 */
export function parseSiteLog(content: TextFileContent): SiteLog {
  const { name: file, text } = typeof content === "string" ? { name: "site log", text: content } : content;
  const warnings: SiteLogWarning[] = [];
  const sections = /^\s*</.test(text) ? readGeodesyMl(text, file, warnings) : readSections(text);
  // A key matches the start of a field's name. A field that is missing or contains a placeholder gives an empty text.
  const value = (section: Section | undefined, key: string): string => {
    const found = [...(section?.fields ?? [])].find(([name]) => name.startsWith(key))?.[1].value ?? "";
    // For a radome, NONE is not a placeholder. It is the official code for an antenna without a radome.
    if (key === "antennaradometype" && /^none$/i.test(found)) return "NONE";
    return PLACEHOLDER.test(found) || (key === "iersdomesnumber" && DOMES_PLACEHOLDER.test(found)) ? "" : found;
  };
  const lineOf = (section: Section, key: string): number =>
    [...section.fields].find(([name]) => name.startsWith(key))?.[1].line ?? section.line;
  const number = (section: Section, key: string): string => {
    // Logs may add the unit "m", or use a decimal comma.
    const given = value(section, key)
      .replace(/ ?m$/, "")
      .replace(/^([-+]?\d*),(?=\d+$)/, "$1.");
    if (given && !Number.isFinite(Number(given)))
      throw new UsageError(`"${given}" is not a number`, { file, line: lineOf(section, key) });
    return given;
  };
  const date = (section: Section, key: string): number | undefined => {
    const given = value(section, key).replace(/Thh:mmZ?$/, "");
    if (!given) return undefined;
    const day = /^(.*)T24:00(?::00)?Z?$/.exec(given)?.[1];
    const second = day ? parseDateTime(day) + DAY : parseDateTime(given);
    if (!Number.isNaN(second)) return second;
    const cause = `section ${section.number} needs a date such as 2020-02-25T13:30Z, not "${given}"`;
    throw new UsageError(cause, { file, line: lineOf(section, key) });
  };
  // Real logs sometimes omit a date of installation. The removal date of the previous entry is used in its place.
  const dates = (section: Section, before?: Section): { from: number; until: number } => {
    const from = date(section, "dateinstalled") ?? (before && date(before, "dateremoved"));
    if (from !== undefined) return { from, until: date(section, "dateremoved") ?? Infinity };
    const place = { file, line: lineOf(section, "dateinstalled") };
    throw new UsageError(`section ${section.number} needs a date of installation`, place);
  };
  const entries = (chapter: string, key: string): Section[] =>
    sections.filter((section) => new RegExp(`^${chapter}\\.\\d+$`).test(section.number) && value(section, key));

  const [form, identity, location] = ["0.", "1.", "2."].map((chapter) =>
    sections.find((section) => section.number === chapter),
  );
  const id = (value(identity, "ninecharacterid") || value(identity, "fourcharacterid")).toUpperCase();
  if (!STATION_ID.test(id)) {
    // Files made by gzip and by compress both start with this byte.
    const cause = text.startsWith("\x1f")
      ? "it is compressed; decompress it first"
      : "section 1 has no Four or Nine Character ID";
    throw new UsageError(`this is not an IGS site log: ${cause}`, {
      file,
      line: identity?.line,
    });
  }
  const nameInTitle = new RegExp(`(${id}\\d\\d[A-Z]{3}) +Site Information`, "i").exec(text)?.[1].toUpperCase();
  const [x, y, z] = [..."xyz"].map((axis) => Number(location && number(location, `${axis}coordinate`)));
  const height = toGeodetic(x, y, z)?.height ?? NaN;
  const isOnEarth = height >= HEIGHT_RANGE_METRES[0] && height <= HEIGHT_RANGE_METRES[1];
  const cause = `the position ${x} ${y} ${z} is not on the Earth's surface; did not use it`;
  const hasPosition = location && x && y && z;
  if (hasPosition && !isOnEarth) warnings.push({ cause, place: { file, line: lineOf(location, "xcoordinate") } });
  const receivers = entries("3", "receivertype");
  const antennas = entries("4", "antennatype");
  const lacking = [...(receivers.length > 0 ? [] : ["receiver"]), ...(antennas.length > 0 ? [] : ["antenna"])];
  if (lacking.length > 0) {
    const lack = `no ${lacking.join(" and no ")} could be read from the site log`;
    warnings.push({ cause: `${lack}, so it cannot validate a header`, place: { file } });
  }
  // No header value depends on this date, so a log with a malformed one is still used.
  const preparedText = value(form, "dateprepared");
  const prepared = parseDateTime(preparedText.replace(/[T ].*/, ""));
  if (form && preparedText && Number.isNaN(prepared)) {
    const cause = `Date Prepared needs a date such as 2020-02-25, not "${preparedText}"; did not use it`;
    warnings.push({ cause, place: { file, line: lineOf(form, "dateprepared") } });
  }
  return {
    station: nameInTitle ?? id,
    prepared: Number.isNaN(prepared) ? undefined : prepared,
    domes: value(identity, "iersdomesnumber"),
    position: hasPosition && isOnEarth ? [x, y, z] : undefined,
    warnings,
    receivers: endOpenEntries(
      receivers.map((section, index, all) => ({
        ...dates(section, all[index - 1]),
        values: {
          model: value(section, "receivertype"),
          number: value(section, "serialnumber"),
          firmware: value(section, "firmwareversion"),
        },
      })),
    ),
    antennas: endOpenEntries(
      antennas.map((section, index, all) => {
        const { model, radome } = splitAntennaType(value(section, "antennatype"), value(section, "antennaradometype"));
        const [h, n, e] = ["up", "north", "east"].map((direction) => number(section, `markerarp${direction}`));
        const values = { model, number: value(section, "serialnumber"), radome, h, e, n };
        return { ...dates(section, all[index - 1]), values };
      }),
    ),
  };
}

/**
 * Ends each entry that has no date of removal where the next one starts. It would otherwise apply again in every later
 * gap between two entries. An entry that ends before it starts has a mistyped date, and ends no other.
 */
function endOpenEntries<Entry extends Installation<string>>(entries: readonly Entry[]): Entry[] {
  const inOrder = entries.filter(({ from, until }) => from <= until).sort((a, b) => a.from - b.from);
  return entries.map((entry) =>
    entry.until < Infinity ? entry : { ...entry, until: inOrder[inOrder.indexOf(entry) + 1]?.from ?? Infinity },
  );
}

/** Splits the text form into its numbered sections, and reads the `name : value` lines of each. */
function readSections(text: string): Section[] {
  const sections: Section[] = [];
  for (const [index, line] of text.split(/\r\n|\r|\n/).entries()) {
    const heading = /^ {0,2}(\d+\.[\dx.]*)\s/.exec(line);
    if (heading) sections.push({ number: heading[1], line: index + 1, fields: new Map() });
    const colon = line.indexOf(":");
    const key = line
      .slice(heading?.[0].length, Math.max(colon, 0))
      .toLowerCase()
      .replace(/[^a-z]/g, "");
    const fields = sections.at(-1)?.fields;
    if (key && !fields?.has(key)) fields?.set(key, { value: line.slice(colon + 1).trim(), line: index + 1 });
  }
  return sections;
}
