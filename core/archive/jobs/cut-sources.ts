// Chooses the archived files that a cut reads.

import pMap from "p-map";
import { UsageError } from "../../rinex/errors.ts";
import { parseSpan } from "../../rinex/file-name.ts";
import { DAY } from "../../rinex/time.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { parseProductName, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { compareRows, type Row, rowOf } from "../catalog/row.ts";
import { findAll } from "../catalog/search.ts";
import { listStations } from "../catalog/stations.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { readRecord } from "../publish/publish.ts";
import { CUT_LIMITS, type CutRequest, checkCutLimits } from "./cut-request.ts";
import { groupRows } from "./divide.ts";

const DEFAULT_INTERVAL_SECONDS = 30;
/**
 * A file of this size, such as a day at 1 Hz, takes seconds to read. For a brief cut, reading a few parts is faster.
 */
const LARGE_FILE_BYTES = 16e6;

/** A start and an excluded end, in seconds. In a list, the spans are in ascending order and do not overlap. */
type Span = readonly [number, number];

interface Candidate {
  row: Row;
  /** The spans within the cut in which the file has data. Until the file is confirmed, its whole period is assumed. */
  spans: Span[];
  /** The systems of the file that the request selects. */
  systems: string[];
  /** Whether the other fields have been updated from the file's index record. */
  confirmed: boolean;
  /** Whether the file has more gaps than `spans` shows. */
  hasUnlistedGaps?: boolean;
}

export interface CutSources {
  /** The files to read, in order of time. There is at least one. */
  rows: Row[];
  /** The interval to sample the data to, in seconds, or undefined if it needs no sampling. */
  sampling?: number;
  /** The rates of the files that overlap the gaps of the cut, but cannot be sampled to its interval. */
  otherRates: string[];
}

/** What the index records say about the data of a cut. `interval` is the time between its epochs, in seconds. */
export interface CutCoverage {
  interval: number;
  gaps: Span[];
  hasUnlistedGaps: boolean;
}

/**
 * Chooses the fewest files that cover the cut at the requested interval. A faster stream is used only where no slower
 * stream has data.
 *
 * Each chosen file is confirmed by reading its index record, since the catalog can be some seconds behind a correction
 * or a withdrawal. The record also shows the file's gaps. The choice is repeated until all chosen files are confirmed.
 */
export async function chooseSources(
  store: Store,
  request: CutRequest,
): Promise<CutSources & { coverage: CutCoverage }> {
  const { from, to, options } = request;
  const rows = await findObservations(store, request);
  const interval = options.sampling ?? chooseDefaultInterval(rows, request);
  const usable = rows.filter((row) => canBeSampledTo(intervalOf(row), interval)).sort(byPreference);
  checkCutLimits(request, [], usable[0]?.rate);
  if (rows.length === 0) throw await buildNotFoundError(store, request);
  if (usable.length === 0) {
    const cause = `the data of that time has an epoch every ${intervalsOf(rows).join(" s or ")} s; ask for a multiple of that`;
    throw new UsageError(cause, { option: "sampling" });
  }

  const requestedSystems = (row: Row): string[] =>
    [...row.systems].filter((system) => options.systems?.toUpperCase().includes(system) ?? true);
  const clipToCut = (spans: readonly Span[]): Span[] =>
    subtractSpans(spans, subtractSpans([[-Infinity, Infinity]], [[from, to]]));
  const candidates = usable.map(
    (row): Candidate => ({
      row,
      spans: clipToCut([[row.start, row.end]]),
      systems: requestedSystems(row),
      confirmed: false,
    }),
  );
  if (candidates.every(({ systems }) => systems.length === 0)) {
    const present = [...new Set(usable.flatMap(({ systems }) => [...systems]))].sort().join("");
    throw new UsageError(`the data of that time has only ${present}`, { option: "systems" });
  }
  const confirm = async (candidate: Candidate): Promise<void> => {
    const record = await readRecord({ store }, candidate.row.name);
    const row = record ? rowOf(record) : candidate.row;
    Object.assign(candidate, {
      row,
      spans: record ? clipToCut(spansOf(record)) : [],
      systems: requestedSystems(row),
      confirmed: true,
      hasUnlistedGaps: record && record.gapCount > record.gaps.length,
    });
  };

  for (;;) {
    const chosen = cheapestCover(candidates);
    const picked = chosen.map(({ row }) => row).sort(compareRows);
    if (chosen.length === 0) throw await buildNotFoundError(store, request);
    const unconfirmed = chosen.filter(({ confirmed }) => !confirmed);
    // The size limit is checked only after all files are confirmed. A large file may turn out to have no more data than
    // its parts, which are then used instead.
    if (unconfirmed.length === 0 || chosen.length > CUT_LIMITS.files)
      checkCutLimits(request, picked, chosen[0].row.rate);
    if (unconfirmed.length === 0) {
      const hasFasterSource = picked.some((row) => (intervalOf(row) ?? interval) !== interval);
      const gaps = chosen.reduce((left, { spans }) => subtractSpans(left, spans), [[from, to]] as Span[]);
      const others = rows.filter(
        (row) =>
          !canBeSampledTo(intervalOf(row), interval) &&
          gaps.some(([since, until]) => row.start < until && row.end > since),
      );
      const otherRates = [...new Set(others.flatMap(({ rate }) => rate ?? []))];
      return {
        rows: picked,
        sampling: options.sampling ?? (hasFasterSource ? interval : undefined),
        otherRates,
        coverage: { interval, gaps, hasUnlistedGaps: chosen.some(({ hasUnlistedGaps }) => hasUnlistedGaps) },
      };
    }
    await pMap(unconfirmed, confirm, { concurrency: 16 });
  }
}

async function findObservations(store: Store, { station, from, to }: CutRequest): Promise<Row[]> {
  const until = Math.min(to, from + CUT_LIMITS.days * DAY);
  const rows = await findAll(store, { station: [station], type: ["obs"], from, to: until });
  const stations = [...new Set(rows.map((row) => row.station))];
  if (stations.length > 1)
    throw new UsageError(`this may be ${stations.join(" or ")}; give the full name`, { option: "station" });
  return rows;
}

async function buildNotFoundError(store: Store, { station, from, to }: CutRequest): Promise<NotFoundError> {
  const known = (await listStations(store)).find((each) => each.station.startsWith(station));
  if (!known) return new NotFoundError(`the archive has no station ${station}`);
  if (known.latest.type !== "obs") return new NotFoundError(`the archive has no observations of ${known.station}`);
  const outside = to <= known.first || from >= known.last;
  const span = outside
    ? `its files run from ${formatIsoSecond(known.first)} to ${formatIsoSecond(known.last)}`
    : "that time lies in a gap";
  return new NotFoundError(
    `${known.station} has no observations from ${formatIsoSecond(from)} to ${formatIsoSecond(to)}; ${span}`,
  );
}

/** Returns the interval in a file's name, in seconds, or undefined for a file with a single epoch. */
function intervalOf({ rate }: Row): number | undefined {
  return parseSpan(rate ?? "");
}

function intervalsOf(rows: readonly Row[]): number[] {
  return [...new Set(rows.flatMap((row) => intervalOf(row) ?? []))].sort((a, b) => a - b);
}

/**
 * Chooses the interval for a request that gives none: the available interval that is nearest to 30 s, by ratio. A
 * series of files does not count if it covers less than half as much of the cut as another series.
 */
function chooseDefaultInterval(rows: readonly Row[], { from, to }: CutRequest): number {
  const series = groupRows(rows, ({ name, period }) => [`${streamOf(name)} ${period}`]).map(([, seriesRows]) => ({
    interval: intervalOf(seriesRows[0]),
    seconds: seriesRows.reduce(
      (sum, row) => sum + (row.completeness ?? 0) * (Math.min(to, row.end) - Math.max(from, row.start)),
      0,
    ),
  }));
  const enough = series.filter(({ seconds }) => series.every((other) => seconds >= other.seconds / 2));
  const distance = (interval: number): number => Math.abs(Math.log(interval / DEFAULT_INTERVAL_SECONDS));
  const candidates = intervalsOf(rows).filter((wanted) =>
    enough.some(({ interval }) => canBeSampledTo(interval, wanted)),
  );
  return candidates.sort((a, b) => distance(a) - distance(b))[0] ?? DEFAULT_INTERVAL_SECONDS;
}

/** Returns whether `wanted` is a whole multiple of `interval`. A file without an interval fits any sampling. */
function canBeSampledTo(interval: number | undefined, wanted: number): boolean {
  const steps = interval ? wanted / interval : 1;
  return Math.round(steps) >= 1 && Math.abs(steps - Math.round(steps)) < 1e-6;
}

/**
 * Orders the slowest stream first. At the same rate, files from the receiver (source R) come before files that were
 * recorded from a data stream (source S).
 */
function byPreference(a: Row, b: Row): number {
  const source = ({ name }: Row): string => parseProductName(name).source;
  return (intervalOf(b) ?? 0) - (intervalOf(a) ?? 0) || source(a).localeCompare(source(b));
}

/** Returns the spans in which a file has data. */
function spansOf({ firstEpoch, lastEpoch, intervalSeconds, gaps }: IndexRecord): Span[] {
  // `Date.parse` does not accept a leap second.
  const second = (time: string): number => Date.parse(time.replace(":60", ":59")) / 1000;
  const step = intervalSeconds ?? 1;
  // The epochs of a receiver whose clock is not steered are slightly off the grid. Without rounding, that would leave
  // tiny gaps, and other files would be read to fill them.
  const grid = Math.min(1, step);
  const roundToGrid = (time: number): number => Math.round(Math.round(time / grid) * grid * 1000) / 1000;
  return subtractSpans(
    [[roundToGrid(second(firstEpoch)), roundToGrid(second(lastEpoch) + step)]],
    gaps.map(({ since, until }) => [roundToGrid(second(since)), roundToGrid(second(until))]),
  );
}

/**
 * Returns the fewest files that cover the cut. If some of those are large, it returns smaller files of the same streams
 * instead, provided that they cover as much time with less than 80% of the bytes.
 */
function cheapestCover(candidates: readonly Candidate[]): Candidate[] {
  const fewest = greedyCover(candidates);
  if (fewest.chosen.every(({ row }) => row.size < LARGE_FILE_BYTES)) return fewest.chosen;
  const streams = new Set(fewest.chosen.map(({ row }) => streamOf(row.name)));
  const small = greedyCover(
    candidates.filter(({ row }) => row.size < LARGE_FILE_BYTES && streams.has(streamOf(row.name))),
  );
  const bytes = (chosen: readonly Candidate[]): number => chosen.reduce((sum, { row }) => sum + row.size, 0);
  const fits = small.seconds >= fewest.seconds && small.chosen.length <= CUT_LIMITS.files;
  return (fits && bytes(small.chosen) < 0.8 * bytes(fewest.chosen) ? small : fewest).chosen;
}

/**
 * Chooses files one at a time, and returns them with the number of seconds that they add. Among the files that still
 * add data, each round prefers:
 *
 * 1. a file of the preferred stream; see `byPreference`;
 * 2. then the file that adds the most data;
 * 3. then the smaller file.
 *
 * A splice combines the same epoch from two files only if they have no system in common. So a file adds nothing at a
 * time at which a chosen file has one of its systems. The choice stops as soon as it exceeds the limit on files.
 */
function greedyCover(candidates: readonly Candidate[]): { chosen: Candidate[]; seconds: number } {
  const chosen: Candidate[] = [];
  // `adds` has the spans of a candidate that the chosen files do not cover yet.
  let remaining = candidates.map((candidate) => ({ candidate, adds: candidate.spans }));
  const gainOf = ({ candidate, adds }: (typeof remaining)[number]): number => candidate.systems.length * lengthOf(adds);
  let seconds = 0;
  while (chosen.length <= CUT_LIMITS.files) {
    remaining = remaining.filter((each) => gainOf(each) > 0);
    if (remaining.length === 0) break;
    const best = remaining.reduce((a, b) => {
      const rowA = a.candidate.row;
      const rowB = b.candidate.row;
      const order = byPreference(rowA, rowB) || gainOf(b) - gainOf(a) || rowA.size - rowB.size;
      return order <= 0 ? a : b;
    });
    const { candidate } = best;
    seconds += lengthOf(best.adds);
    chosen.push(candidate);
    for (const each of remaining) {
      if ([...each.candidate.row.systems].some((system) => candidate.row.systems.includes(system)))
        each.adds = subtractSpans(each.adds, candidate.spans);
    }
  }
  return { chosen, seconds };
}

function lengthOf(spans: readonly Span[]): number {
  return spans.reduce((sum, [since, until]) => sum + until - since, 0);
}

function subtractSpans(spans: readonly Span[], holes: readonly Span[]): Span[] {
  return spans.flatMap(([since, until]) => {
    const left: Span[] = [];
    let from = since;
    for (const [start, end] of holes) {
      if (end <= from || start >= until) continue;
      if (start > from) left.push([from, start]);
      from = end;
    }
    return from < until ? [...left, [from, until]] : left;
  });
}
