import { encodeText, type HeaderRecord } from "../../../rinex/header/header.ts";
import { fieldsOf, findFields } from "../../../rinex/header/labels.ts";
import { ALWAYS, type Span, type Update } from "../crux/rules.ts";
import type { Installation, SiteLog } from "./parse.ts";

/** One value in which a header differs from the site log. */
export interface SiteLogDifference {
  /** The name of the value for messages, such as `antenna height`. */
  item: string;
  label: string;
  /** The value in the header. */
  header: string;
  /** The value in the site log. */
  log: string;
  /** The new values of the header record's fields that would remove the difference, by field name. */
  correction: Record<string, string>;
}

/** The position in a header is often the receiver's own position fix, which is accurate to only a few metres. */
const POSITION_TOLERANCE_METRES = 10;
/** This is half a unit of the last digit that a header prints. */
const ECCENTRICITY_TOLERANCE_METRES = 0.00005;
/** The site log form has only this many characters for a firmware version, so a longer version may be truncated. */
const MAX_FIRMWARE_LENGTH = 11;

const RECEIVER = "REC # / TYPE / VERS";
const ANTENNA = "ANT # / TYPE";
const ECCENTRICITY = "ANTENNA: DELTA H/E/N";
const POSITION = "APPROX POSITION XYZ";
/** The header fields that are compared, by label and field name, each with its name for messages. */
const COMPARED_FIELDS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  "MARKER NUMBER": { number: "marker number" },
  [RECEIVER]: { model: "receiver", number: "receiver serial number", firmware: "firmware" },
  [ANTENNA]: { model: "antenna", radome: "radome", number: "antenna serial number" },
  [ECCENTRICITY]: { h: "antenna height", e: "east eccentricity", n: "north eccentricity" },
};

/** Returns the equipment that was installed at a time. If entries overlap, the last one in the log is returned. */
export function installedAt<Entry extends Installation<string>>(
  entries: readonly Entry[],
  second: number,
): Entry | undefined {
  return entries.findLast(({ from, until }) => from <= second && second < until);
}

/** Checks whether the site log has both a receiver and an antenna for a time. */
export function hasEquipmentAt(log: SiteLog, second: number): boolean {
  return installedAt(log.receivers, second) !== undefined && installedAt(log.antennas, second) !== undefined;
}

/** Compares header records with the site log at the time `second`. Values that the log lacks are not compared. */
export function compareWithSiteLog(
  records: readonly HeaderRecord[],
  log: SiteLog,
  second: number,
): SiteLogDifference[] {
  const antenna = installedAt(log.antennas, second)?.values;
  const logValues: Record<string, Record<string, string> | undefined> = {
    "MARKER NUMBER": { number: log.domes },
    [RECEIVER]: installedAt(log.receivers, second)?.values,
    [ANTENNA]: antenna,
    [ECCENTRICITY]: antenna,
  };
  const differences: SiteLogDifference[] = Object.entries(COMPARED_FIELDS).flatMap(([label, items]) => {
    const fields = findFields(records, label);
    return Object.entries(items).flatMap(([field, item]) => {
      const header = fields[field];
      const value = truncateToField(label, field, logValues[label]?.[field] ?? "");
      return !value || valuesAgree(label, field, header, value)
        ? []
        : [{ item, label, header, log: value, correction: { [field]: encodeText(value) } }];
    });
  });
  if (!log.position) return differences;

  const headerPosition = Object.values(findFields(records, POSITION));
  const [x, y, z] = log.position.map((metres) => metres.toFixed(4));
  const distance = Math.hypot(...log.position.map((metres, axis) => metres - Number(headerPosition[axis])));
  // The negated test also treats a distance of NaN as too far.
  const isTooFar = !(distance <= POSITION_TOLERANCE_METRES);
  const position = {
    item: "position",
    label: POSITION,
    header: headerPosition.join(" ").trim(),
    log: `${x} ${y} ${z}`,
    correction: { x, y, z },
  };
  return isTooFar ? [...differences, position] : differences;
}

/** Truncates a value from the site log to the width of its header field. */
function truncateToField(label: string, field: string, value: string): string {
  return value.slice(0, fieldsOf(label).find(({ name }) => name === field)?.width).trim();
}

function valuesAgree(label: string, field: string, header: string, log: string): boolean {
  if (label === ECCENTRICITY)
    return header !== "" && Math.abs(Number(header) - Number(log)) <= ECCENTRICITY_TOLERANCE_METRES;
  const [a, b] = [header, log].map((text) => text.toUpperCase().replace(/\s+/g, " "));
  return a === b || (field === "firmware" && log.length === MAX_FIRMWARE_LENGTH && a.startsWith(b));
}

/** Formats an eccentricity uniformly. The same height may be 000.0070 in a text log and 0.007 in GeodesyML. */
function normalizeValue(label: string, value: string): string {
  return label === ECCENTRICITY && value ? Number(value).toFixed(4) : value;
}

/**
 * Converts a site log to crux rules, for `-show_crux`. The rules always set their values. A correction by the log is
 * more tolerant: it keeps a value that is close enough, such as a position within `POSITION_TOLERANCE_METRES`.
 */
export function siteLogToRules(log: SiteLog): Update[] {
  const rule = (label: string, values: Readonly<Record<string, string>>, span: Span): Update[] => {
    const given = fieldsOf(label).map(({ name }, index): [number, string] => [
      index,
      encodeText(truncateToField(label, name, normalizeValue(label, values[name] ?? ""))),
    ]);
    const elements = new Map(given.filter(([, value]) => value));
    return elements.size > 0
      ? [{ kinds: ["obs"], stations: [log.station], span, location: "site log", label, elements }]
      : [];
  };
  const dated = (label: string, entries: ReadonlyArray<Installation<string>>): Update[] =>
    entries.flatMap(({ from, until, values }, index) => {
      const to = Math.min(until, entries[index + 1]?.from ?? Infinity) - 1;
      return to < from ? [] : rule(label, values, { from, to });
    });
  const [x, y, z] = log.position?.map((metres) => String(Number(metres.toFixed(4)))) ?? [];
  return [
    ...rule("MARKER NUMBER", { number: log.domes }, ALWAYS),
    ...rule(POSITION, { x, y, z }, ALWAYS),
    ...dated(RECEIVER, log.receivers),
    ...dated(ANTENNA, log.antennas),
    ...dated(ECCENTRICITY, log.antennas),
  ];
}
