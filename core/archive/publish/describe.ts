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
import type { ProductFile } from "./product-file.ts";

const MAX_LISTED_GAPS = 100;
const TIMELINE_BINS = 96;

/** What a record says that the file itself cannot. */
export type Provenance = Pick<
  IndexRecord,
  | "origin"
  | "convertedFrom"
  | "uploadedAt"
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
  /** By default the period of its name. */
  covers?: Period;
  partWarnings?: number;
  missing?: readonly Period[];
};

export function formatIsoSecond(second: number): string {
  return formatIso({ ...timeAt(Math.floor(second)), picoseconds: Math.round((second % 1) * 1000) * 1e9 });
}

export function toTimeSpan({ start, duration }: Period): { since: string; until: string } {
  return { since: formatIsoSecond(start), until: formatIsoSecond(start + duration) };
}

export function describeProduct(
  { name, product, size, sha256, md5 }: ProductFile,
  provenance: Provenance,
): IndexRecord {
  const { header, summary } = product;
  const { findings, partWarnings = 0, missing = [], covers: declaredCoverage, ...given } = provenance;
  const period = periodOfName(name);
  const covers = declaredCoverage ?? period;
  const { station, source, period: periodCode, rate } = parseProductName(name);
  const interval = summary.kind === "nav" ? undefined : chooseInterval(name, summary);
  const gaps = interval ? findGaps(covers, summary, interval) : [];
  const uncovered = missing.reduce((sum, { duration }) => sum + duration, 0) / period.duration;
  const share =
    summary.kind === "nav"
      ? 1 - uncovered
      : interval
        ? 1 - Math.min(1, (countMissingEpochs(gaps) * interval) / covers.duration)
        : undefined;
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
    // Rounded down, so that only a whole file is 1.
    completeness: share === undefined ? null : Math.floor(share * 1e6 + 1e-6) / 1e6,
    complete: share === 1 && missing.length === 0,
    covers: toTimeSpan(covers),
    gapCount: gaps.length,
    gaps: gaps.slice(0, MAX_LISTED_GAPS).map((gap) => ({ ...toTimeSpan(gap), epochs: gap.epochs })),
    missingParts: missing.map(toTimeSpan),
    warnings: partWarnings + countWarnings(findings),
    findings: [...findings],
    ...(summary.quality && { quality: summary.quality }),
    timeline: timelineOf(product, period),
    size,
    sha256,
    md5,
    ...given,
    meta: { ...describeHeader(header, name, md5), data: describeData(summary, false) },
  };
}

/** Two digits cannot state every interval, so the name's stands only where it is not merely the data's, rounded. */
export function chooseInterval(name: string, { interval }: Summary): number | undefined {
  const named = parseFileName(name)?.interval;
  return named && interval && Math.abs(interval / named - 1) < 0.4 ? interval : named;
}

function countMissingEpochs(gaps: ReadonlyArray<{ epochs: number }>): number {
  return gaps.reduce((sum, { epochs }) => sum + epochs, 0);
}

/** The stretches without data, those at the period's start and end too. */
export function findGaps(
  { start, duration }: Period,
  summary: Summary,
  interval: number,
): Array<Period & { epochs: number }> {
  const [first, last] = [toMilliseconds(summary.first) / 1000, toMilliseconds(summary.last) / 1000];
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

/** Where a few epochs lie further apart than their stream's rate, every step is a gap. */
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

function codesOf({ counts, types }: Summary): string[] {
  const codes = Object.entries(counts).flatMap(([[system], row]) =>
    types[system].filter((_, at) => row[at] > 0).map((type) => `${system}:${type}`),
  );
  return [...new Set(codes)].sort();
}

function describeEquipment({ kind, records }: Header): Pick<IndexRecord, "receiver" | "antenna" | "position"> {
  const number = (text: string): number | null => (text && Number.isFinite(Number(text)) ? Number(text) : null);
  const [x, y, z] = Object.values(findFields(records, kind === "met" ? "SENSOR POS XYZ/H" : "APPROX POSITION XYZ")).map(
    Number,
  );
  const place = toGeodetic(x, y, z);
  const position = place ? { x, y, z, ...place } : null;
  if (kind !== "obs") return { receiver: null, antenna: null, position };
  const [receiver, antenna, delta] = ["REC # / TYPE / VERS", "ANT # / TYPE", "ANTENNA: DELTA H/E/N"].map((label) =>
    findFields(records, label),
  );
  return {
    receiver: { model: receiver.model, serial: receiver.number, firmware: receiver.firmware },
    antenna: {
      model: antenna.model,
      radome: antenna.radome,
      serial: antenna.number,
      up: number(delta.h),
      east: number(delta.e),
      north: number(delta.n),
    },
    position,
  };
}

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
