// Which archived files a cut reads.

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
/** A file of more bytes takes seconds to read, as a day at 1 Hz does. Its parts are then the better way to an hour. */
const LARGE_FILE_BYTES = 16e6;

/** The seconds from one up to the other. Lists of them are ascending and do not overlap. */
type Span = readonly [number, number];

interface Candidate {
  row: Row;
  /** When it has data, within the cut. Until its record is read, that is taken to be all of its period. */
  spans: Span[];
  /** Those of its systems that are asked for. */
  systems: string[];
  confirmed: boolean;
}

export interface CutSources {
  /** In order of time, and never none. */
  rows: Row[];
  /** The seconds between the cut's epochs, where they are to be sampled. */
  sampling?: number;
  /** The rates of files that cannot give the one asked for, but lie where the cut has no data. */
  otherRates: string[];
}

/**
 * The fewest files that give the time at the rate asked for. A faster stream serves only where no slower one has data.
 * Each file is checked against its record, since the catalog may be some seconds behind a correction or a withdrawal.
 */
export async function chooseSources(store: Store, request: CutRequest): Promise<CutSources> {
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
    });
  };

  for (;;) {
    const chosen = cheapestCover(candidates);
    const picked = chosen.map(({ row }) => row).sort(compareRows);
    if (chosen.length === 0) throw await buildNotFoundError(store, request);
    const unconfirmed = chosen.filter(({ confirmed }) => !confirmed);
    // A file that is too large may yet turn out to have no more of the time than its parts have.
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
      return { rows: picked, sampling: options.sampling ?? (hasFasterSource ? interval : undefined), otherRates };
    }
    await pMap(unconfirmed, confirm, { concurrency: 16 });
  }
}

async function findObservations(store: Store, { station, from, to }: CutRequest): Promise<Row[]> {
  const until = Math.min(to, from + CUT_LIMITS.days * DAY);
  const rows = await findAll(store, { station: [station], type: ["obs"], from, to: until });
  const stations = [...new Set(rows.map((row) => row.station))];
  if (stations.length > 1)
    throw new UsageError(`this may be ${stations.join(" or ")}; say which`, { option: "station" });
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

/** Undefined for a file of a single epoch. */
function intervalOf({ rate }: Row): number | undefined {
  return parseSpan(rate ?? "");
}

function intervalsOf(rows: readonly Row[]): number[] {
  return [...new Set(rows.flatMap((row) => intervalOf(row) ?? []))].sort((a, b) => a - b);
}

/** The one nearest to 30 s. One that gives under half as much of the time as another is a stray, and does not count. */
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

function canBeSampledTo(interval: number | undefined, wanted: number): boolean {
  const steps = interval ? wanted / interval : 1;
  return Math.round(steps) >= 1 && Math.abs(steps - Math.round(steps)) < 1e-6;
}

/** The slowest stream first, and the receiver's own (R) before one that was recorded from afar (S). */
function byPreference(a: Row, b: Row): number {
  const source = ({ name }: Row): string => parseProductName(name).source;
  return (intervalOf(b) ?? 0) - (intervalOf(a) ?? 0) || source(a).localeCompare(source(b));
}

function spansOf({ firstEpoch, lastEpoch, intervalSeconds, gaps }: IndexRecord): Span[] {
  const second = (time: string): number => Date.parse(time.replace(":60", ":59")) / 1000;
  const step = intervalSeconds ?? 1;
  // Rounded to its grid, so that a clock that is not steered leaves no sliver to be filled from another file.
  const grid = Math.min(1, step);
  const roundToGrid = (time: number): number => Math.round(Math.round(time / grid) * grid * 1000) / 1000;
  return subtractSpans(
    [[roundToGrid(second(firstEpoch)), roundToGrid(second(lastEpoch) + step)]],
    gaps.map(({ since, until }) => [roundToGrid(second(since)), roundToGrid(second(until))]),
  );
}

/** The fewest files, unless large ones among them have parts that give as much for clearly fewer bytes. */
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
 * Stream by stream, takes the file that adds most, and of equals the smaller. A splice joins files only if they have no
 * system in common, so a file adds nothing at a time at which another has one of its systems. Stops past the limit.
 */
function greedyCover(candidates: readonly Candidate[]): { chosen: Candidate[]; seconds: number } {
  const chosen: Candidate[] = [];
  let remaining = candidates.map((candidate) => ({ candidate, adds: candidate.spans }));
  const gainOf = ({ candidate, adds }: (typeof remaining)[number]): number => candidate.systems.length * lengthOf(adds);
  let seconds = 0;
  while (chosen.length <= CUT_LIMITS.files) {
    remaining = remaining.filter((each) => gainOf(each) > 0);
    if (remaining.length === 0) break;
    const best = remaining.reduce((a, b) => {
      const [one, other] = [a.candidate.row, b.candidate.row];
      return (byPreference(one, other) || gainOf(b) - gainOf(a) || one.size - other.size) <= 0 ? a : b;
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
