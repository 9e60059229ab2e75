import { toGeodetic } from "../../../gnss/geodesy.ts";
import { UsageError } from "../../../rinex/errors.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import { DAY } from "../../../rinex/time.ts";
import { parseDateTime } from "../../model/date-time.ts";
import type { TextFileContent } from "../../model/options.ts";
import { splitAntennaType } from "./antenna-type.ts";
import { readGeodesyMl } from "./geodesyml.ts";
import type { Section, SiteLogWarning } from "./section.ts";

/** Values are text as in the log; one that the log leaves open is empty. Times are seconds, the end excluded. */
export interface Installation<Field extends string> {
  from: number;
  until: number;
  values: Record<Field, string>;
}

export interface SiteLog {
  /** Nine characters where the log gives them, else four. */
  station: string;
  domes: string;
  /** Absent also where the log gives one that no station can have. */
  position?: readonly [number, number, number];
  warnings: SiteLogWarning[];
  receivers: Array<Installation<"model" | "number" | "firmware">>;
  antennas: Array<Installation<"model" | "number" | "radome" | "h" | "e" | "n">>;
}

/** What the form suggests stands in brackets, and is often left there. */
const PLACEHOLDER =
  /^(\(.*\)|[CY]{2}YY.*|0000-00-00.*|[-?*.]+|x{3,}|n\.?\/?a\.?|none|null|unknown|tb[ad]|not (available|applicable|known|assigned))$/i;
/** The shape of a DOMES number, filled with anything but a number of an area. */
const DOMES_PLACEHOLDER = /^([X?#N-]{5}|0{5}|9{5})[MSX?]?[X?#N\d-]{3,4}$/i;
/** Metres above the ellipsoid, with room below the Dead Sea and above the Himalaya. */
const HEIGHT_RANGE_METRES = [-1000, 9000];

/** Reads an IGS site log, of the old layout or of the one with nine-character identifiers, or as GeodesyML. */
export function parseSiteLog(typed: TextFileContent): SiteLog {
  const { name: file, text } = typeof typed === "string" ? { name: "site log", text: typed } : typed;
  const warnings: SiteLogWarning[] = [];
  const sections = /^\s*</.test(text) ? readGeodesyMl(text, file, warnings) : readSections(text);
  const value = (section: Section | undefined, key: string): string => {
    const found = [...(section?.fields ?? [])].find(([name]) => name.startsWith(key))?.[1].value ?? "";
    // NONE is the name of the radome that an antenna without one has.
    if (key === "antennaradometype" && /^none$/i.test(found)) return "NONE";
    return PLACEHOLDER.test(found) || (key === "iersdomesnumber" && DOMES_PLACEHOLDER.test(found)) ? "" : found;
  };
  const lineOf = (section: Section, key: string): number =>
    [...section.fields].find(([name]) => name.startsWith(key))?.[1].line ?? section.line;
  const number = (section: Section, key: string): string => {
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
  // Real logs leave out a date of installation here and there; the removal before it then stands in.
  const dates = (section: Section, before?: Section): { from: number; until: number } => {
    const from = date(section, "dateinstalled") ?? (before && date(before, "dateremoved"));
    if (from !== undefined) return { from, until: date(section, "dateremoved") ?? Infinity };
    const place = { file, line: lineOf(section, "dateinstalled") };
    throw new UsageError(`section ${section.number} needs a date of installation`, place);
  };
  const entries = (chapter: string, key: string): Section[] =>
    sections.filter((section) => new RegExp(`^${chapter}\\.\\d+$`).test(section.number) && value(section, key));

  const [identity, location] = ["1.", "2."].map((chapter) => sections.find((section) => section.number === chapter));
  const id = (value(identity, "ninecharacterid") || value(identity, "fourcharacterid")).toUpperCase();
  if (!STATION_ID.test(id)) {
    const cause = text.startsWith("\x1f")
      ? "it is packed; unpack it first"
      : "section 1 has no Four or Nine Character ID";
    throw new UsageError(`this is no IGS site log: ${cause}`, {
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
  return {
    station: nameInTitle ?? id,
    domes: value(identity, "iersdomesnumber"),
    position: hasPosition && isOnEarth ? [x, y, z] : undefined,
    warnings,
    receivers: receivers.map((section, index, all) => ({
      ...dates(section, all[index - 1]),
      values: {
        model: value(section, "receivertype"),
        number: value(section, "serialnumber"),
        firmware: value(section, "firmwareversion"),
      },
    })),
    antennas: antennas.map((section, index, all) => {
      const { model, radome } = splitAntennaType(value(section, "antennatype"), value(section, "antennaradometype"));
      const [h, n, e] = ["up", "north", "east"].map((direction) => number(section, `markerarp${direction}`));
      const values = { model, number: value(section, "serialnumber"), radome, h, e, n };
      return { ...dates(section, all[index - 1]), values };
    }),
  };
}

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
