import { formatReal, parseReal } from "../number.ts";
import { compareTimes, gpsWeek, type Time, WEEK } from "../time.ts";

/** One navigation record. Its numbers stay the text that they were, so none can change. */
export interface NavigationRecord {
  /** EPH, or in version 4 also STO, EOP and ION. */
  readonly type: string;
  /** As in `G01`, or a system's letter alone. */
  readonly satellite: string;
  /** As in `LNAV`, with its subtype if it has one. For versions 2 and 3 it is what version 4 would say. */
  readonly message: string;
  readonly time: Time;
  /** Fields of 19 columns: three from the first line, then four from each further one. */
  readonly fields: string;
  /** Of the file that it came from. */
  readonly version: number;
  /** Where it starts in that file. */
  readonly line?: number;
  /** For a record that was a header line, the second from which its file used it. */
  readonly since?: number;
}

/** What is wrong with a record. Those that break the same rule are reported together. */
export interface RecordDefect {
  rule: string;
  cause: string;
}

export const FIELD_WIDTH = 19;
export const FIRST_LINE_WIDTH = 3 * FIELD_WIDTH;
export const CONTINUATION_LINE_WIDTH = 4 * FIELD_WIDTH;

const EPHEMERIS_LINE_COUNTS: Readonly<Record<string, number>> = {
  ...{ LNAV: 8, INAV: 8, FNAV: 8, D1: 8, D2: 8, FDMA: 4, SBAS: 4 },
  ...{ CNAV: 9, CNV1: 10, CNV2: 10, CNV3: 9, L1OC: 9, L3OC: 9 },
};
const LEGACY_MESSAGES = ["LNAV", "INAV", "FNAV", "D1", "D2", "FDMA", "SBAS"];
const LEGACY_CORRECTION_MESSAGES = [...LEGACY_MESSAGES, "IFNV", "D1D2", "LEG"];
const GALILEO_SOURCES_FIELD = 20;
/** The field after an ionosphere model's eight coefficients. */
export const REGION_FIELD = 8;

/** The fewest lines that a whole record has; undefined for a message whose length is not known for certain. */
export function minLineCount({
  type,
  message,
  satellite,
}: Pick<NavigationRecord, "type" | "message" | "satellite">): number | undefined {
  if (type === "EPH") return Object.hasOwn(EPHEMERIS_LINE_COUNTS, message) ? EPHEMERIS_LINE_COUNTS[message] : undefined;
  if (type === "ION") return satellite[0] === "R" ? 1 : satellite[0] === "E" ? 2 : 3;
  return type === "STO" ? 2 : type === "EOP" ? 3 : undefined;
}

/** Whether versions 2 and 3 can hold the record. */
export function isLegacy({ type, message }: NavigationRecord): boolean {
  return type === "EPH" && LEGACY_MESSAGES.includes(message);
}

/**
 * Whether it is a correction from a message that versions 2 and 3 know. Each system has only one such set, so it does
 * not matter that some writers use another system's label, or that of the ephemeris.
 */
export function isLegacyCorrection({ type, satellite, message }: NavigationRecord): boolean {
  const hasModel = type === "STO" || (type === "ION" && !"RS".includes(satellite[0]));
  return hasModel && LEGACY_CORRECTION_MESSAGES.includes(message.split(" ")[0]);
}

/** The message type of a record from before version 4. */
export function legacyMessage(satellite: string, fields: string): string {
  const number = Number(satellite.slice(1));
  switch (satellite[0]) {
    case "R":
      return "FDMA";
    case "S":
      return "SBAS";
    case "E":
      return (fieldValue({ fields }, GALILEO_SOURCES_FIELD) & 0b111) === 0b010 ? "FNAV" : "INAV";
    case "C":
      return number <= 5 || number >= 59 ? "D2" : "D1";
    default:
      return "LNAV";
  }
}

export function fieldText({ fields }: Pick<NavigationRecord, "fields">, index: number): string {
  return fields.slice(index * FIELD_WIDTH, (index + 1) * FIELD_WIDTH);
}

/** A blank field counts as zero. */
export function fieldValue(record: Pick<NavigationRecord, "fields">, index: number): number {
  return parseReal(fieldText(record, index)) || 0;
}

/** Joins numbers and texts into fields; undefined makes a blank one. */
export function joinFields(values: ReadonlyArray<number | string | undefined>): string {
  return values
    .map((value) =>
      typeof value === "number" ? formatReal(value, FIELD_WIDTH, 12) : (value ?? "").padEnd(FIELD_WIDTH),
    )
    .join("");
}

export function withField(record: NavigationRecord, index: number, value: number | undefined): NavigationRecord {
  const { fields } = record;
  return {
    ...record,
    fields: fields.slice(0, index * FIELD_WIDTH) + joinFields([value]) + fields.slice((index + 1) * FIELD_WIDTH),
  };
}

/** Where the record says which data source it is from. Galileo's I/NAV has two. */
export function dataSource(record: NavigationRecord): number {
  return record.type === "EPH" && record.satellite[0] === "E" ? fieldValue(record, GALILEO_SOURCES_FIELD) : 0;
}

/** The index of the field that says when the receiver got the message, if there is one. */
export function transmissionField({ type, message, fields }: NavigationRecord): number | undefined {
  if (type !== "EPH") return type === "STO" ? 3 : type === "EOP" ? 7 : undefined;
  if (message === "FDMA" || message === "SBAS") return 2;
  return message === "L1OC" || message === "L3OC" ? fields.length / FIELD_WIDTH - 1 : fields.length / FIELD_WIDTH - 4;
}

/** The second from which a correction was to be had. An offset's own epoch is that of its polynomial, days away. */
export function transmissionTime(record: NavigationRecord): number {
  const { time, since } = record;
  const field = transmissionField(record);
  const ofWeek = field !== undefined && fieldText(record, field).trim() ? fieldValue(record, field) : NaN;
  return since ?? (Math.abs(ofWeek) <= 2 * WEEK ? time.seconds - gpsWeek(time.seconds).second + ofWeek : time.seconds);
}

/** QZSS sends one ionosphere model for Japan and one for a wide area. 4.00 tells them by a code, 4.02 by a subtype. */
export function isJapanRegionModel(record: NavigationRecord): boolean {
  const { type, satellite, message } = record;
  return type === "ION" && satellite[0] === "J" && (message.endsWith("JAPN") || fieldValue(record, REGION_FIELD) === 1);
}

/** What a correction is about. A later one on the same subject takes its place, whichever satellite sends it. */
export function correctionSubject(record: NavigationRecord): string {
  const { type, satellite, message, fields } = record;
  const detail = type === "STO" ? fields.slice(0, FIRST_LINE_WIDTH).replaceAll(" ", "") : isJapanRegionModel(record);
  return [type, satellite[0], message, detail].join();
}

const TYPE_ORDER = ["STO", "EOP", "ION", "EPH"];
const byText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
const byType = (a: NavigationRecord, b: NavigationRecord): number =>
  TYPE_ORDER.indexOf(a.type) - TYPE_ORDER.indexOf(b.type) || byText(a.type, b.type);

export function bySatellite(a: NavigationRecord, b: NavigationRecord): number {
  return (
    byType(a, b) || byText(a.satellite, b.satellite) || compareTimes(a.time, b.time) || byText(a.message, b.message)
  );
}

export function byTime(a: NavigationRecord, b: NavigationRecord): number {
  return compareTimes(a.time, b.time) || bySatellite(a, b);
}
