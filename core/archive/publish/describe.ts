// Builds the index record of a product from the toolbox's summary of its data.

import { toGeodetic } from "../../gnss/geodesy.ts";
import { parseFileName } from "../../rinex/file-name.ts";
import { timeSystem } from "../../rinex/header/facts.ts";
import type { Header } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import { formatIso, type Period, timeAt, toMilliseconds } from "../../rinex/time.ts";
import type { Product, Summary } from "../../toolbox/index.ts";
import { describeData, describeHeader } from "../../toolbox/index.ts";
import { CURRENT_FORMAT } from "../bucket/json.ts";
import { productKey } from "../bucket/keys.ts";
import { parseProductName, periodOfName } from "../bucket/names.ts";
import { countWarnings, type Finding, type IndexRecord } from "../documents/index-record.ts";
import { findEquipmentChanges, listEquipmentChanges } from "./equipment.ts";
import type { ProductFile } from "./product-file.ts";

const MAX_LISTED_GAPS = 100;
/** The number of equal intervals into which the timeline divides a product's period. */
const TIMELINE_BINS = 96;

/** The facts for an index record that cannot be read from the product itself. */
export type Provenance = Pick<
  IndexRecord,
  | "origin"
  | "convertedFrom"
  | "uploadedAt"
  | "remadeAt"
  | "receipt"
  | "originals"
  | "parts"
  | "rules"
  | "madeBy"
  | "rank"
  | "metadataStatus"
  | "metadataDifferences"
> & {
  findings: readonly Finding[];
  /** The span that the product covers. The default is the period of its name. */
  covers?: Period;
  /** The total number of warnings of the parts that the product is made from. */
  partWarnings?: number;
  /** For a spliced day, the spans that no part covers. */
  missing?: readonly Period[];
};

/** Formats seconds since 1970 as ISO 8601. A fraction is rounded to milliseconds. */
export function formatIsoSecond(second: number): string {
  return formatIso({ ...timeAt(Math.floor(second)), picoseconds: Math.round((second % 1) * 1000) * 1e9 });
}

export function toTimeSpan({ start, duration }: Period): { since: string; until: string } {
  return { since: formatIsoSecond(start), until: formatIsoSecond(start + duration) };
}

/** Returns the index record of a product. */
export function describeProduct(
  { name, product, size, sha256, md5 }: ProductFile,
  provenance: Provenance,
): IndexRecord {
  const { header, summary } = product;
  const { findings: reported, partWarnings = 0, missing = [], covers: declaredCoverage, ...given } = provenance;
  // A product that is made from other products already has these findings.
  const findings = [...reported, ...(given.origin === "upload" ? findEquipmentChanges(product.setups ?? []) : [])];
  const period = periodOfName(name);
  const covers = declaredCoverage ?? period;
  const { station, source, period: periodCode, rate } = parseProductName(name);
  const interval = summary.kind === "nav" ? undefined : chooseInterval(name, summary);
  const gaps = interval ? findGaps(covers, summary, interval) : [];
  const uncovered = missing.reduce((sum, { duration }) => sum + duration, 0) / period.duration;
  // The completeness, from 0 to 1. It stays undefined for epochs without a known interval.
  let share: number | undefined;
  if (summary.kind === "nav") share = 1 - uncovered;
  else if (interval) share = 1 - Math.min(1, (countMissingEpochs(gaps) * interval) / covers.duration);
  return {
    schemaVersion: CURRENT_FORMAT,
    name,
    key: productKey(name),
    station,
    source,
    type: summary.kind,
    period: periodCode,
    periodStart: formatIsoSecond(period.start),
    periodEnd: formatIsoSecond(period.start + period.duration),
    rate: rate ?? null,
    intervalSeconds: interval ?? null,
    version: header.version,
    timeSystem: timeSystem(header),
    firstEpoch: formatIso(summary.first),
    lastEpoch: formatIso(summary.last),
    epochs: summary.epochs,
    valueCount: summary.values,
    systems: [...summary.systems],
    codes: codesOf(summary),
    ...describeEquipment(header),
    ...(summary.kind === "obs" && { equipmentChanges: listEquipmentChanges(product.setups ?? []) }),
    // The share is rounded down to six decimals, so that only a complete file has the value 1.
    completeness: share === undefined ? null : Math.floor(share * 1e6 + 1e-6) / 1e6,
    complete: share === 1 && missing.length === 0,
    covers: toTimeSpan(covers),
    gapCount: gaps.length,
    gaps: gaps.slice(0, MAX_LISTED_GAPS).map((gap) => ({ ...toTimeSpan(gap), epochs: gap.epochs })),
    missingParts: missing.map(toTimeSpan),
    warnings: partWarnings + countWarnings(findings),
    findings,
    ...(summary.quality && { quality: summary.quality }),
    timeline: timelineOf(product, period),
    size,
    sha256,
    md5,
    ...given,
    meta: { ...describeHeader(header, name, md5), data: describeData(summary, false) },
  };
}

/**
 * Returns a product's sampling interval in seconds. A name has only two digits for the rate, so its rate may be
 * rounded. The measured interval is used if it is within 40 % of the name's rate, and otherwise the name's rate is
 * used.
 */
export function chooseInterval(name: string, { interval }: Summary): number | undefined {
  const named = parseFileName(name)?.interval;
  return named && interval && Math.abs(interval / named - 1) < 0.4 ? interval : named;
}

function countMissingEpochs(gaps: ReadonlyArray<{ epochs: number }>): number {
  return gaps.reduce((sum, { epochs }) => sum + epochs, 0);
}

/** Returns the gaps in a period, including those at its start and its end. `epochs` is the number of missing epochs. */
export function findGaps(
  { start, duration }: Period,
  summary: Summary,
  interval: number,
): Array<Period & { epochs: number }> {
  const first = toMilliseconds(summary.first) / 1000;
  const last = toMilliseconds(summary.last) / 1000;
  // Epochs can be a few milliseconds away from their nominal time.
  const slack = Math.min(0.005, interval / 4);
  const before = Math.floor((first - start + slack) / interval);
  const after = Math.floor((start + duration - last - slack) / interval);
  const inner = summary.interval && summary.interval > 1.4 * interval ? sparseGaps(summary, first) : summary.gaps;
  return [
    { start, duration: first - start, epochs: before },
    ...inner.map((gap) => ({
      start: gap.after + interval,
      duration: gap.before - gap.after - interval,
      epochs: Math.round((gap.before - gap.after) / interval) - 1,
    })),
    { start: last + interval, duration: start + duration - last - interval, epochs: after },
  ].filter(({ epochs }) => epochs > 0);
}

/**
 * Returns every step from one epoch to the next as a gap. It is for data whose epochs are further apart than the
 * stream's rate.
 */
function sparseGaps({ epochs, interval = 0, gaps }: Summary, first: number): Array<{ after: number; before: number }> {
  let after = first;
  return Array.from({ length: epochs - 1 }, () => {
    const gap = gaps.find((entry) => Math.abs(entry.after - after) < interval / 2) ?? {
      after,
      before: after + interval,
    };
    after = gap.before;
    return gap;
  });
}

/**
 * Returns the observation types that have values, as in `G:C1C`. `counts` is keyed by satellite, whose first letter is
 * the system.
 */
function codesOf({ counts, types }: Summary): string[] {
  const codes = Object.entries(counts).flatMap(([[system], row]) =>
    types[system].filter((_, column) => row[column] > 0).map((type) => `${system}:${type}`),
  );
  return [...new Set(codes)].sort();
}

function describeEquipment({ kind, records }: Header): Pick<IndexRecord, "receiver" | "antenna" | "position"> {
  const toNumber = (text: string): number | null => (text && Number.isFinite(Number(text)) ? Number(text) : null);
  const positionLabel = kind === "met" ? "SENSOR POS XYZ/H" : "APPROX POSITION XYZ";
  const [x, y, z] = Object.values(findFields(records, positionLabel)).map(Number);
  const place = toGeodetic(x, y, z);
  const position = place ? { x, y, z, ...place } : null;
  if (kind !== "obs") return { receiver: null, antenna: null, position };
  const receiver = findFields(records, "REC # / TYPE / VERS");
  const antenna = findFields(records, "ANT # / TYPE");
  const delta = findFields(records, "ANTENNA: DELTA H/E/N");
  return {
    receiver: { model: receiver.model, serial: receiver.number, firmware: receiver.firmware },
    antenna: {
      model: antenna.model,
      radome: antenna.radome,
      serial: antenna.number,
      up: toNumber(delta.h),
      east: toNumber(delta.e),
      north: toNumber(delta.n),
    },
    position,
  };
}

/**
 * Converts each satellite's ranges of minutes (pairs of first and last minute) into one bit for each bin, written in
 * hex.
 */
function timelineOf({ timeline = {} }: Product, { start, duration }: Period): IndexRecord["timeline"] {
  const binOf = (minute: number): number =>
    Math.min(TIMELINE_BINS, Math.max(0, ((minute * 60 - start) * TIMELINE_BINS) / duration));
  return Object.entries(timeline).map(([satellite, ranges]) => {
    const bits = new Array<number>(TIMELINE_BINS).fill(0);
    for (let index = 0; index < ranges.length; index += 2)
      bits.fill(1, Math.floor(binOf(ranges[index])), Math.ceil(binOf(ranges[index + 1] + 1)));
    return {
      satellite,
      bins: BigInt(`0b${bits.join("")}`)
        .toString(16)
        .padStart(TIMELINE_BINS / 4, "0"),
    };
  });
}
