// Converts corrections to and from the header lines of RINEX versions 2 and 3.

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
/** An ionosphere line gives the hour of the broadcast as a letter, from A for hour 0 to X for hour 23. */
const HOUR_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWX";
/** The realisations of UTC, indexed by the number that a header line uses for them. */
const UTC_NAMES = ["", "UTC(NIST)", "UTC(USNO)", "UTC(SU)", "UTC(BIPM)", "UTC(OP)", "UTC(NICT)", "UTC(NTSC)"];
/** RINEX defines this number as "a European laboratory". It means UTC(OP) for EGNOS, and UTCGAL for Galileo. */
const EUROPEAN_UTC_ID = 5;
/** A header line has four digits for the week. */
const MAX_WEEK = 9999;

type Fields = Record<string, string>;

export function isCorrection({ label }: HeaderRecord): boolean {
  return CORRECTION_LABELS.includes(label);
}

/**
 * Reads the corrections from a header. `period` is the period that the file covers. It dates the corrections, and
 * resolves week numbers that were written with too few bits.
 */
export function readHeaderCorrections(
  { records, system }: Header,
  period: Period,
  report: FindingReporter,
): Correction[] {
  const { start: date } = period;
  const middle = date + Math.min(period.duration, DAY) / 2;
  const fileSystem =
    BROADCASTING_SYSTEMS.find((broadcaster) => broadcaster.system === system) ?? BROADCASTING_SYSTEMS[0];
  const corrections: Correction[] = [];
  for (const entry of records.filter(isCorrection)) {
    const fields = readFields(entry);
    if (!entry.label.startsWith("ION")) {
      // GPGA is the name that versions before 3.04 use for GAGP.
      const name = fields.name?.replace("GPGA", "GAGP") ?? correctionNameOfLabel(entry.label, fileSystem.time);
      corrections.push({ ...readTimeCorrection(name, fields, middle, report), since: date, lines: [entry] });
      continue;
    }
    // Version 2 lines have no name. The fifth character of "ION ALPHA" or "ION BETA" supplies the suffix A or B.
    const written = fields.name ?? fileSystem.ionosphere + (fileSystem.system === "E" ? "" : entry.label[4]);
    const half = readIonosphereLine(written, fields, date, floorTo(middle, DAY), entry);
    // The nth alpha line is paired with the nth beta line that has the same hour and satellite.
    const otherHalfIndex = corrections.findIndex((other) => isOtherHalfOf(half, other));
    if (otherHalfIndex < 0) corrections.push(half);
    else corrections[otherHalfIndex] = joinHalves(corrections[otherHalfIndex], half);
  }
  return corrections;
}

/** Derives the name of a version 2 time correction, whose line has no name field, from the line's label. */
function correctionNameOfLabel(label: string, timePrefix: string): string {
  if (label === SBAS_UTC_LABEL) return "SBUT";
  return label === SYSTEM_TIME_LABEL && timePrefix !== "SB" ? "GLUT" : `${timePrefix}UT`;
}

function readTimeCorrection(
  name: string,
  fields: Fields,
  middle: number,
  report: FindingReporter,
): Omit<Correction, "since" | "lines"> {
  const broadcaster = broadcastingSystemOf({ kind: "time", name });
  const satellite = /^[A-Z][ \d]\d$/.test(fields.source ?? "") ? fields.source.replace(" ", "0") : undefined;
  const utcId = Number(fields.utc ?? 0);
  const utc = (utcId !== EUROPEAN_UTC_ID || name !== "GAUT") && UTC_NAMES[utcId];
  return {
    kind: "time",
    name,
    values: [fields.a0, fields.a1 ?? ""].map((text) => parseReal(text) || 0),
    reference: readReferenceTime(name, fields, middle, report),
    satellite,
    provider: satellite ? undefined : fields.source || undefined,
    utc: name.endsWith("UT") ? utc || broadcaster?.utc : undefined,
  };
}

/**
 * Returns the reference time of a time correction, or undefined if the line has none. `middle` is the middle of the
 * file's period, or of its first day if the period is longer.
 */
function readReferenceTime(name: string, fields: Fields, middle: number, report: FindingReporter): number | undefined {
  if ("year" in fields) return secondsOf(Number(fields.year), Number(fields.month), Number(fields.day)) || undefined;
  const written = Number(fields.week);
  const second = Number(fields.second);
  const origin = firstWeekOf(name);
  const week = resolveWeek(written, origin, middle);
  // Zeros mean that there is no reference time, as in a GLONASS correction.
  if (!fields.week || (written === 0 && (second === 0 || week === undefined))) return undefined;
  if (week !== undefined && week !== written + origin)
    report(
      "week-resolved",
      `${name}: week ${written} was read as week ${week - origin}, which matches the time of the data`,
    );
  const declaredWeek = written < BEIDOU_FIRST_WEEK ? written + origin : written;
  if (week === undefined && written < ROLLOVER_WEEKS)
    report(
      "correction-doubtful",
      `${name}: week ${written} is far from the time of the data, even allowing for rollovers; kept it unchanged`,
    );
  return GPS_ORIGIN + (week ?? declaredWeek) * WEEK + second;
}

/** Returns the GPS week from which a correction's weeks are counted. */
function firstWeekOf(name: string): number {
  return name.startsWith("BD") ? BEIDOU_FIRST_WEEK : 0;
}

/**
 * Reads one ionosphere line. A line has half of a model, or the whole model for Galileo. `written` is the name with its
 * suffix, such as `GPSA`. `date` is the start of the file's period, and `day` is the midnight from which the line's
 * hour counts.
 */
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
  const broadcaster = broadcastingSystemOf({ kind: "ionosphere", name });
  return {
    kind: "ionosphere",
    name,
    values: written === `${name}B` ? [...numbers.map(() => undefined), ...numbers] : numbers,
    since: hour < 0 ? date : day + hour * HOUR,
    hour: hour < 0 ? undefined : hour,
    satellite:
      broadcaster && Number(fields.satellite) > 0
        ? broadcaster.system + pad(Number(fields.satellite) % 100)
        : undefined,
    lines: [entry],
  };
}

/**
 * Checks whether two corrections are the alpha and beta lines of one model. A missing hour or satellite matches any.
 */
function isOtherHalfOf(half: Correction, other: Correction): boolean {
  const sameMark = (mark: "hour" | "satellite"): boolean => (half[mark] ?? other[mark]) === (other[mark] ?? half[mark]);
  const isOtherHalf = other.lines.length === 1 && other.values.length !== half.values.length;
  return (
    other.kind === half.kind && other.name === half.name && isOtherHalf && sameMark("hour") && sameMark("satellite")
  );
}

function joinHalves(...halves: [Correction, Correction]): Correction {
  // A beta line has the longer list, because its first four values are undefined.
  const [alpha, beta] = halves.sort((a, b) => a.values.length - b.values.length);
  return {
    ...(alpha.hour === undefined ? beta : alpha),
    satellite: alpha.satellite ?? beta.satellite,
    values: [...alpha.values, ...beta.values.slice(4)],
    lines: [...alpha.lines, ...beta.lines],
  };
}

/**
 * Returns the header lines for a correction, or an empty list if the version has no line for it. A line that needs no
 * conversion is returned as it was read, so that it keeps all its digits.
 */
export function correctionToHeaderLines(
  correction: Correction,
  version: number,
  report: FindingReporter,
): HeaderRecord[] {
  if (version < 3 && correction.hour !== undefined)
    report("precision-lost", `version 2 has no field for the hour in which ${describeCorrection(correction)} was sent`);
  const composed =
    correction.kind === "time"
      ? composeTimeLines(correction, version, report)
      : composeIonosphereLines(correction, version);
  return composed.map((entry, index) => {
    const old = correction.lines[index];
    if (old?.label !== entry.label) return entry;
    const oldFields = readFields(old);
    const newFields = readFields(entry);
    const correctableFields = correction.reference ? ["name", "week", "second"] : ["name"];
    const changedFields = correctableFields.filter((key) => oldFields[key] !== newFields[key]);
    if (changedFields.length === 0) return old;
    return withFields(old, Object.fromEntries(changedFields.map((key) => [key, newFields[key]])));
  });
}

function composeIonosphereLines({ name, values, hour, satellite }: Correction, version: number): HeaderRecord[] {
  // The alphas start at index 0 of the values, and the betas at index 4.
  return [0, 4].flatMap((from) => {
    const [a, b = 0, c = 0, d = 0] = values.slice(from);
    if (a === undefined) return [];
    if (version < 3) return [composeRecord(from ? "ION BETA" : "ION ALPHA", { a, b, c, d })];
    const halfLetter = from ? "B" : "A";
    const suffix = name === "GAL" || name.length > 3 ? "" : halfLetter;
    const line = composeRecord(IONOSPHERE_LABEL, {
      name: name + suffix,
      a,
      b,
      c,
      d,
      hour: hour === undefined ? "" : HOUR_LETTERS[hour],
    });
    // The satellite's number goes into the last four columns before the label.
    return [{ ...line, text: line.text.slice(0, 56) + (satellite?.slice(1) ?? "").padEnd(4) }];
  });
}

function composeTimeLines(correction: Correction, version: number, report: FindingReporter): HeaderRecord[] {
  const { name, values, reference, satellite, provider, utc } = correction;
  const [a0 = 0, a1 = 0] = values;
  const utcId = utc === "UTCGAL" ? EUROPEAN_UTC_ID : UTC_NAMES.indexOf(utc ?? "");
  const isUsual = utc === undefined || utc === broadcastingSystemOf(correction)?.utc;
  if (!isUsual && (utcId < 0 || (version < 3 && name !== "SBUT"))) return [];

  if ((version < 3 && name === "GLUT") || (version < 2.11 && name === "SBUT")) {
    if (a1 !== 0 || (reference ?? 0) % DAY !== 0)
      report(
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
    report("precision-lost", `a header has no room for the name ${provider} of the correction ${name}`);
  const source = (fits ? provider : satellite) ?? "";
  const writtenUtcId = utcId > 0 && (source || !isUsual) ? utcId : "";
  const fields = { a0, a1, second, week: week - firstWeekOf(name), source, utc: writtenUtcId };
  if (version >= 3)
    return [composeRecord(TIME_LABEL, { ...fields, name: name === "GAGP" && version < 3.04 ? "GPGA" : name })];
  return name.endsWith("UT") ? [composeRecord(name === "SBUT" ? SBAS_UTC_LABEL : DELTA_UTC_LABEL, fields)] : [];
}
