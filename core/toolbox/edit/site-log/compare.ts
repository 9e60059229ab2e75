import { encodeText, type HeaderRecord } from "../../../rinex/header/header.ts";
import { fieldsOf, findFields } from "../../../rinex/header/labels.ts";
import { ALWAYS, type Span, type Update } from "../crux/rules.ts";
import type { Installed, SiteLog } from "./parse.ts";

export interface Difference {
  /** As in `antenna height`. */
  item: string;
  label: string;
  header: string;
  log: string;
  /** The header fields that would put it right. */
  correction: Record<string, string>;
}

/** A header's position is often the receiver's own fix, which is good to a few metres. */
const POSITION_METRES = 10;
/** Half of the last digit that a header prints. */
const ECCENTRICITY_METRES = 0.00005;
/** The form gives a firmware version no more room than this. */
const FIRMWARE_LENGTH = 11;

const RECEIVER = "REC # / TYPE / VERS";
const ANTENNA = "ANT # / TYPE";
const ECCENTRICITY = "ANTENNA: DELTA H/E/N";
const POSITION = "APPROX POSITION XYZ";
const ITEMS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  "MARKER NUMBER": { number: "marker number" },
  [RECEIVER]: { model: "receiver", number: "receiver serial number", firmware: "firmware" },
  [ANTENNA]: { model: "antenna", radome: "radome", number: "antenna serial number" },
  [ECCENTRICITY]: { h: "antenna height", e: "east eccentricity", n: "north eccentricity" },
};

export function inForce<Entry extends Installed<string>>(entries: readonly Entry[], second: number): Entry | undefined {
  return entries.findLast(({ from, until }) => from <= second && second < until);
}

/** Whether the log names both a receiver and an antenna for this time. */
export function covers(log: SiteLog, second: number): boolean {
  return inForce(log.receivers, second) !== undefined && inForce(log.antennas, second) !== undefined;
}

export function compareWithLog(records: readonly HeaderRecord[], log: SiteLog, second: number): Difference[] {
  const antenna = inForce(log.antennas, second)?.values;
  const stated: Record<string, Record<string, string> | undefined> = {
    "MARKER NUMBER": { number: log.domes },
    [RECEIVER]: inForce(log.receivers, second)?.values,
    [ANTENNA]: antenna,
    [ECCENTRICITY]: antenna,
  };
  const differences: Difference[] = Object.entries(ITEMS).flatMap(([label, items]) => {
    const fields = findFields(records, label);
    return Object.entries(items).flatMap(([field, item]) => {
      const [header, value] = [fields[field], fitted(label, field, stated[label]?.[field] ?? "")];
      return !value || agree(label, field, header, value)
        ? []
        : [{ item, label, header, log: value, correction: { [field]: encodeText(value) } }];
    });
  });
  if (!log.position) return differences;

  const given = Object.values(findFields(records, POSITION));
  const [x, y, z] = log.position.map((metres) => metres.toFixed(4));
  const far = !(Math.hypot(...log.position.map((metres, axis) => metres - Number(given[axis]))) <= POSITION_METRES);
  const position = {
    item: "position",
    label: POSITION,
    header: given.join(" ").trim(),
    log: `${x} ${y} ${z}`,
    correction: { x, y, z },
  };
  return far ? [...differences, position] : differences;
}

/** A log's text as far as the header has room for it. */
function fitted(label: string, field: string, value: string): string {
  return value.slice(0, fieldsOf(label).find(({ name }) => name === field)?.width).trim();
}

function agree(label: string, field: string, header: string, log: string): boolean {
  if (label === ECCENTRICITY) return header !== "" && Math.abs(Number(header) - Number(log)) <= ECCENTRICITY_METRES;
  const [a, b] = [header, log].map((text) => text.toUpperCase().replace(/\s+/g, " "));
  return a === b || (field === "firmware" && log.length === FIRMWARE_LENGTH && a.startsWith(b));
}

/** One height is 000.0070 in a text log and 0.007 in its XML. */
function spelt(label: string, value: string): string {
  return label === ECCENTRICITY && value ? Number(value).toFixed(4) : value;
}

/** The log as crux rules. Unlike a correction by the log, they set a position however near the header's is. */
export function asRules(log: SiteLog): Update[] {
  const rule = (label: string, values: Readonly<Record<string, string>>, span: Span): Update[] => {
    const given = fieldsOf(label).map(({ name }, index): [number, string] => [
      index,
      encodeText(fitted(label, name, spelt(label, values[name] ?? ""))),
    ]);
    const elements = new Map(given.filter(([, value]) => value));
    return elements.size > 0
      ? [{ kinds: ["obs"], stations: [log.station], span, where: "site log", label, elements }]
      : [];
  };
  const dated = (label: string, entries: ReadonlyArray<Installed<string>>): Update[] =>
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
