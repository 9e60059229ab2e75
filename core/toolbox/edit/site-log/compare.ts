import { encodeText, type HeaderRecord } from "../../../rinex/header/header.ts";
import { fieldsOf, findFields } from "../../../rinex/header/labels.ts";
import { ALWAYS, type Span, type Update } from "../crux/rules.ts";
import type { Installation, SiteLog } from "./parse.ts";

export interface SiteLogDifference {
  /** As in `antenna height`. */
  item: string;
  label: string;
  header: string;
  log: string;
  /** The header fields that would put it right. */
  correction: Record<string, string>;
}

/** A header's position is often the receiver's own fix, which is good to a few metres. */
const POSITION_TOLERANCE_METRES = 10;
/** Half of the last digit that a header prints. */
const ECCENTRICITY_TOLERANCE_METRES = 0.00005;
/** The form gives a firmware version no more room than this. */
const MAX_FIRMWARE_LENGTH = 11;

const RECEIVER = "REC # / TYPE / VERS";
const ANTENNA = "ANT # / TYPE";
const ECCENTRICITY = "ANTENNA: DELTA H/E/N";
const POSITION = "APPROX POSITION XYZ";
const COMPARED_FIELDS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  "MARKER NUMBER": { number: "marker number" },
  [RECEIVER]: { model: "receiver", number: "receiver serial number", firmware: "firmware" },
  [ANTENNA]: { model: "antenna", radome: "radome", number: "antenna serial number" },
  [ECCENTRICITY]: { h: "antenna height", e: "east eccentricity", n: "north eccentricity" },
};

export function installedAt<Entry extends Installation<string>>(
  entries: readonly Entry[],
  second: number,
): Entry | undefined {
  return entries.findLast(({ from, until }) => from <= second && second < until);
}

/** Whether the log names both a receiver and an antenna for this time. */
export function hasEquipmentAt(log: SiteLog, second: number): boolean {
  return installedAt(log.receivers, second) !== undefined && installedAt(log.antennas, second) !== undefined;
}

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
      const [header, value] = [fields[field], truncateToField(label, field, logValues[label]?.[field] ?? "")];
      return !value || valuesAgree(label, field, header, value)
        ? []
        : [{ item, label, header, log: value, correction: { [field]: encodeText(value) } }];
    });
  });
  if (!log.position) return differences;

  const headerPosition = Object.values(findFields(records, POSITION));
  const [x, y, z] = log.position.map((metres) => metres.toFixed(4));
  const isTooFar = !(
    Math.hypot(...log.position.map((metres, axis) => metres - Number(headerPosition[axis]))) <=
    POSITION_TOLERANCE_METRES
  );
  const position = {
    item: "position",
    label: POSITION,
    header: headerPosition.join(" ").trim(),
    log: `${x} ${y} ${z}`,
    correction: { x, y, z },
  };
  return isTooFar ? [...differences, position] : differences;
}

/** A log's text as far as the header has room for it. */
function truncateToField(label: string, field: string, value: string): string {
  return value.slice(0, fieldsOf(label).find(({ name }) => name === field)?.width).trim();
}

function valuesAgree(label: string, field: string, header: string, log: string): boolean {
  if (label === ECCENTRICITY)
    return header !== "" && Math.abs(Number(header) - Number(log)) <= ECCENTRICITY_TOLERANCE_METRES;
  const [a, b] = [header, log].map((text) => text.toUpperCase().replace(/\s+/g, " "));
  return a === b || (field === "firmware" && log.length === MAX_FIRMWARE_LENGTH && a.startsWith(b));
}

/** One height is 000.0070 in a text log and 0.007 in its XML. */
function normalizeValue(label: string, value: string): string {
  return label === ECCENTRICITY && value ? Number(value).toFixed(4) : value;
}

/** The log as crux rules. Unlike a correction by the log, they set a position however near the header's is. */
export function siteLogToRules(log: SiteLog): Update[] {
  const rule = (label: string, values: Readonly<Record<string, string>>, span: Span): Update[] => {
    const given = fieldsOf(label).map(({ name }, index): [number, string] => [
      index,
      encodeText(truncateToField(label, name, normalizeValue(label, values[name] ?? ""))),
    ]);
    const elements = new Map(given.filter(([, value]) => value));
    return elements.size > 0
      ? [{ kinds: ["obs"], stations: [log.station], span, where: "site log", label, elements }]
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
