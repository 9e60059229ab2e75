// Corrections as the header lines of versions 2 and 3.
import type { FindingReporter } from "../../../rinex/findings.ts";
import type { Header, HeaderRecord } from "../../../rinex/header/header.ts";
import { composeRecord, labelsWithRule, readFields, withFields } from "../../../rinex/header/labels.ts";
import { parseReal } from "../../../rinex/number.ts";
import {
  BEIDOU_FIRST_WEEK,
  calendarOf,
  DAY,
  floorTo,
  GPS_ORIGIN,
  gpsWeek,
  HOUR,
  type Period,
  pad,
  ROLLOVER_WEEKS,
  secondsOf,
  WEEK,
} from "../../../rinex/time.ts";
import { resolveWeek } from "../weeks.ts";
import { BROADCASTING_SYSTEMS, broadcastingSystemOf, type Correction, describeCorrection } from "./correction.ts";

const IONOSPHERE_LABEL = "IONOSPHERIC CORR";
const TIME_LABEL = "TIME SYSTEM CORR";
const DELTA_UTC_LABEL = "DELTA-UTC: A0,A1,T,W";
const SYSTEM_TIME_LABEL = "CORR TO SYSTEM TIME";
const SBAS_UTC_LABEL = "D-UTC A0,A1,T,W,S,U";
const CORRECTION_LABELS = labelsWithRule("dated");
const HOUR_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWX";
/** By their numbers in a header. 5 is "a European laboratory": that of EGNOS, or Galileo's own. */
const UTC_NAMES = ["", "UTC(NIST)", "UTC(USNO)", "UTC(SU)", "UTC(BIPM)", "UTC(OP)", "UTC(NICT)", "UTC(NTSC)"];
const EUROPEAN_UTC_ID = 5;
/** A header has four digits for the week. */
const MAX_WEEK = 9999;

type Fields = Record<string, string>;

export function isCorrection({ label }: HeaderRecord): boolean {
  return CORRECTION_LABELS.includes(label);
}

/** The corrections of a header whose file is for this period. */
export function readHeaderCorrections(
  { records, system }: Header,
  period: Period,
  note: FindingReporter,
): Correction[] {
  const { start: date } = period;
  const middle = date + Math.min(period.duration, DAY) / 2;
  const fileSystem = BROADCASTING_SYSTEMS.find((sender) => sender.system === system) ?? BROADCASTING_SYSTEMS[0];
  const corrections: Correction[] = [];
  for (const entry of records.filter(isCorrection)) {
    const fields = readFields(entry);
    if (!entry.label.startsWith("ION")) {
      const name = fields.name?.replace("GPGA", "GAGP") ?? correctionNameOfLabel(entry.label, fileSystem.time);
      corrections.push({ ...readTimeCorrection(name, fields, middle, note), since: date, lines: [entry] });
      continue;
    }
    const written = fields.name ?? fileSystem.ionosphere + (fileSystem.system === "E" ? "" : entry.label[4]);
    const half = readIonosphereLine(written, fields, date, floorTo(middle, DAY), entry);
    // The nth alpha goes with the nth beta of its hour and satellite.
    const otherHalfIndex = corrections.findIndex((other) => isOtherHalfOf(half, other));
    if (otherHalfIndex < 0) corrections.push(half);
    else corrections[otherHalfIndex] = joinHalves(corrections[otherHalfIndex], half);
  }
  return corrections;
}

function correctionNameOfLabel(label: string, timePrefix: string): string {
  if (label === SBAS_UTC_LABEL) return "SBUT";
  return label === SYSTEM_TIME_LABEL && timePrefix !== "SB" ? "GLUT" : `${timePrefix}UT`;
}

function readTimeCorrection(
  name: string,
  fields: Fields,
  middle: number,
  note: FindingReporter,
): Omit<Correction, "since" | "lines"> {
  const sender = broadcastingSystemOf({ kind: "time", name });
  const satellite = /^[A-Z][ \d]\d$/.test(fields.source ?? "") ? fields.source.replace(" ", "0") : undefined;
  const utcId = Number(fields.utc ?? 0);
  const utc = (utcId !== EUROPEAN_UTC_ID || name !== "GAUT") && UTC_NAMES[utcId];
  return {
    kind: "time",
    name,
    values: [fields.a0, fields.a1 ?? ""].map((text) => parseReal(text) || 0),
    reference: readReferenceTime(name, fields, middle, note),
    satellite,
    provider: satellite ? undefined : fields.source || undefined,
    utc: name.endsWith("UT") ? utc || sender?.utc : undefined,
  };
}

function readReferenceTime(name: string, fields: Fields, middle: number, note: FindingReporter): number | undefined {
  if ("year" in fields) return secondsOf(Number(fields.year), Number(fields.month), Number(fields.day)) || undefined;
  const [written, second] = [Number(fields.week), Number(fields.second)];
  const origin = firstWeekOf(name);
  const week = resolveWeek(written, origin, middle);
  // Zeros stand for no time, as GLONASS has none.
  if (!fields.week || (written === 0 && (second === 0 || week === undefined))) return undefined;
  if (week !== undefined && week !== written + origin)
    note("week-resolved", `${name}: week ${written} is taken for week ${week - origin}, by the time of the data`);
  const declaredWeek = written < BEIDOU_FIRST_WEEK ? written + origin : written;
  if (week === undefined && written < ROLLOVER_WEEKS)
    note("correction-doubtful", `${name}: week ${written} is far from the data, however it is counted; kept as it is`);
  return GPS_ORIGIN + (week ?? declaredWeek) * WEEK + second;
}

function firstWeekOf(name: string): number {
  return name.startsWith("BD") ? BEIDOU_FIRST_WEEK : 0;
}

function readIonosphereLine(
  written: string,
  fields: Fields,
  date: number,
  day: number,
  entry: HeaderRecord,
): Correction {
  const name = written.replace(/(?<=^...)[AB]$/, "");
  const numbers = [..."abcd"].map((letter) => parseReal(fields[letter]) || 0);
  const hour = fields.hour ? HOUR_LETTERS.indexOf(fields.hour.toUpperCase()) : -1;
  const sender = broadcastingSystemOf({ kind: "ionosphere", name });
  return {
    kind: "ionosphere",
    name,
    values: written === `${name}B` ? [...numbers.map(() => undefined), ...numbers] : numbers,
    since: hour < 0 ? date : day + hour * HOUR,
    hour: hour < 0 ? undefined : hour,
    satellite: sender && Number(fields.satellite) > 0 ? sender.system + pad(Number(fields.satellite) % 100) : undefined,
    lines: [entry],
  };
}

function isOtherHalfOf(half: Correction, other: Correction): boolean {
  const sameMark = (mark: "hour" | "satellite"): boolean => (half[mark] ?? other[mark]) === (other[mark] ?? half[mark]);
  const isOtherHalf = other.lines.length === 1 && other.values.length !== half.values.length;
  return (
    other.kind === half.kind && other.name === half.name && isOtherHalf && sameMark("hour") && sameMark("satellite")
  );
}

function joinHalves(...halves: [Correction, Correction]): Correction {
  const [alpha, beta] = halves.sort((a, b) => a.values.length - b.values.length);
  return {
    ...(alpha.hour === undefined ? beta : alpha),
    satellite: alpha.satellite ?? beta.satellite,
    values: [...alpha.values, ...beta.values.slice(4)],
    lines: [...alpha.lines, ...beta.lines],
  };
}

/** None where the version has no line for it. One that needs no conversion stands as it came, with all its digits. */
export function correctionToHeaderLines(
  correction: Correction,
  version: number,
  note: FindingReporter,
): HeaderRecord[] {
  if (version < 3 && correction.hour !== undefined)
    note("precision-lost", `version 2 does not say in which hour ${describeCorrection(correction)} was sent`);
  const composed =
    correction.kind === "time"
      ? composeTimeLines(correction, version, note)
      : composeIonosphereLines(correction, version);
  return composed.map((entry, index) => {
    const old = correction.lines[index];
    if (old?.label !== entry.label) return entry;
    const [was, is] = [readFields(old), readFields(entry)];
    const changedFields = ["name", ...(correction.reference ? ["week", "second"] : [])].filter(
      (key) => was[key] !== is[key],
    );
    return changedFields.length > 0
      ? withFields(old, Object.fromEntries(changedFields.map((key) => [key, is[key]])))
      : old;
  });
}

function composeIonosphereLines({ name, values, hour, satellite }: Correction, version: number): HeaderRecord[] {
  return [0, 4].flatMap((from) => {
    const [a, b = 0, c = 0, d = 0] = values.slice(from);
    if (a === undefined) return [];
    if (version < 3) return [composeRecord(from ? "ION BETA" : "ION ALPHA", { a, b, c, d })];
    const suffix = name === "GAL" || name.length > 3 ? "" : from ? "B" : "A";
    const line = composeRecord(IONOSPHERE_LABEL, {
      name: name + suffix,
      a,
      b,
      c,
      d,
      hour: hour === undefined ? "" : HOUR_LETTERS[hour],
    });
    return [{ ...line, text: line.text.slice(0, 56) + (satellite?.slice(1) ?? "").padEnd(4) }];
  });
}

function composeTimeLines(correction: Correction, version: number, note: FindingReporter): HeaderRecord[] {
  const { name, values, reference, satellite, provider, utc } = correction;
  const [a0 = 0, a1 = 0] = values;
  const utcId = utc === "UTCGAL" ? EUROPEAN_UTC_ID : UTC_NAMES.indexOf(utc ?? "");
  const isUsual = utc === undefined || utc === broadcastingSystemOf(correction)?.utc;
  if (!isUsual && (utcId < 0 || (version < 3 && name !== "SBUT"))) return [];

  if ((version < 3 && name === "GLUT") || (version < 2.11 && name === "SBUT")) {
    if (a1 !== 0 || (reference ?? 0) % DAY !== 0)
      note(
        "precision-lost",
        `version ${version.toFixed(2)} has neither a rate nor a time of day for the correction ${name}`,
      );
    const { year, month, day } = calendarOf(reference ?? correction.since);
    return [composeRecord(SYSTEM_TIME_LABEL, { year, month, day, a0 })];
  }
  const { week, second } = reference ? gpsWeek(reference) : { week: firstWeekOf(name), second: 0 };
  if (week - firstWeekOf(name) > MAX_WEEK) return [];
  const fits = provider !== undefined && provider.length <= 5;
  if (provider && !fits)
    note("precision-lost", `a header has no room for the name ${provider} of the correction ${name}`);
  const source = (fits ? provider : satellite) ?? "";
  const writtenUtcId = utcId > 0 && (source || !isUsual) ? utcId : "";
  const fields = { a0, a1, second, week: week - firstWeekOf(name), source, utc: writtenUtcId };
  if (version >= 3)
    return [composeRecord(TIME_LABEL, { ...fields, name: name === "GAGP" && version < 3.04 ? "GPGA" : name })];
  return name.endsWith("UT") ? [composeRecord(name === "SBUT" ? SBAS_UTC_LABEL : DELTA_UTC_LABEL, fields)] : [];
}
