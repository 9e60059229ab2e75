// Divides a job into tasks. Each task is a list of work units. job.ts describes the order of the writes.

import pMap from "p-map";
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import type { Options } from "../../toolbox/index.ts";
import { parseDateTime } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { jobKey, sha256Prefix } from "../bucket/keys.ts";
import { streamDayOf, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { parseQuery, type Query } from "../catalog/filters.ts";
import { resolveStationList } from "../catalog/resolve-aliases.ts";
import { type Row, withoutSplicedParts } from "../catalog/row.ts";
import { type SearchPage, search } from "../catalog/search.ts";
import { readExpiredFiles } from "../documents/expiry.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { listReviewIds, readReviewList } from "../documents/receipt-store.ts";
import { divisionSchema, type JobSpec, jobSchema } from "./job.ts";
import { describeExcess, READER_JOB_LIMITS } from "./reader-limits.ts";

/**
 * The number of tasks is limited, since the state of a job is read from the results of all of them. The tasks may run
 * in several executions.
 */
const MAX_TASKS = 900;
const MAX_FILES = 200_000;
const ROWS_PER_PAGE = 20_000;
/** The length of the ID of a job that a user submitted. The ID of a continuation job adds a suffix to it. */
const BASE_ID_LENGTH = 23;
/** A task has room for the hourly files of one day, so that the day is spliced again once, and not after each file. */
const UPLOADS_PER_TASK = 24;

/** One call of the toolbox on some files, or one upload to ingest again. `start` and `duration` are in seconds. */
const workUnitSchema = z.union([
  z.object({ files: z.array(z.string()), start: z.int().optional(), duration: z.int().optional() }),
  z.object({ receipt: z.string() }),
]);
export type WorkUnit = z.infer<typeof workUnitSchema>;
export const jobTaskSchema = z.object({ schemaVersion, units: z.array(workUnitSchema) });

interface DivideOptions {
  /** Returns the archive bucket as a reader's key sees it, or undefined if the key is no longer active. */
  viewOf(reader: string): Promise<Store | undefined>;
  maxUploads?: number;
}

type Job = z.infer<typeof jobSchema>;

/** The work of a job. `files` is the number of files or uploads that it processes. */
interface Selection extends Pick<z.infer<typeof divisionSchema>, "files" | "error" | "next"> {
  units: WorkUnit[];
}

/** A job can name a station by a former ID, or have waited while its station was renamed. */
async function readSelection(store: Store, select: JobSpec["select"]): Promise<Query> {
  const query = parseQuery(select);
  return query.station ? { ...query, station: await resolveStationList(store, query.station) } : query;
}

/** If a reprocessing job has too many uploads, the rest are left to a continuation job, which is stored here. */
async function selectUploads(
  store: Store,
  job: Job,
  { select, refused, receipts }: JobSpec & { kind: "reprocess" },
  maxUploads: number,
): Promise<Selection> {
  if (receipts) return { units: [...new Set(receipts)].map((receipt) => ({ receipt })), files: receipts.length };
  const query = await readSelection(store, select);
  const { rows, cursor } = await findRows(store, query, maxUploads, job.cursor);
  const waiting = job.cursor ? [] : await findUploadsToRetry(store, refused, query);
  const expired = await findExpiredParts(store, rows);
  const units = [...new Set([...uploadsOf(rows), ...expired, ...waiting])].map((receipt) => ({ receipt }));
  const next = cursor && `${job.id.slice(0, BASE_ID_LENGTH)}-${sha256Prefix(cursor, 8)}`;
  if (next) await writeDocument(store, jobKey(next, "job.json"), { ...job, id: next, cursor });
  return { units, files: Math.max(rows.length, units.length), next };
}

async function selectFiles(
  view: Store | undefined,
  spec: JobSpec & { kind: "toolbox" },
  isLimited: boolean,
): Promise<Selection> {
  if (!view) return { units: [], files: 0, error: "the key that submitted this job is no longer active" };
  const query = await readSelection(view, spec.select);
  const { rows, cursor } = await findRows(view, query, isLimited ? READER_JOB_LIMITS.files + 1 : MAX_FILES, undefined);
  let error = isLimited ? describeExcess(rows) : undefined;
  if (cursor) error ??= `more than ${MAX_FILES} files match; divide the job`;
  if (rows.length === 0) error = "no file matches";
  return { units: error ? [] : toolboxUnits(rows, spec, query), files: rows.length, error };
}

/**
 * Selects a job's files, stores its tasks and its division, and returns the number of tasks. A repeated call returns
 * the stored number.
 */
export async function divideJob(
  store: Store,
  id: string,
  { viewOf, maxUploads = MAX_TASKS * UPLOADS_PER_TASK }: DivideOptions,
): Promise<number> {
  const earlier = await readDocument(store, jobKey(id, "plan.json"), divisionSchema);
  const job = earlier ? undefined : await readDocument(store, jobKey(id, "job.json"), jobSchema);
  if (!job) return earlier?.tasks ?? 0;

  const { spec, reader } = job;
  const isLimited = reader !== undefined;
  const { units, ...division } =
    spec.kind === "reprocess"
      ? await selectUploads(store, job, spec, maxUploads)
      : await selectFiles(isLimited ? await viewOf(reader) : store, spec, isLimited);

  const maxTasks = isLimited ? READER_JOB_LIMITS.tasks : MAX_TASKS;
  const size = Math.max(spec.kind === "reprocess" ? UPLOADS_PER_TASK : 1, Math.ceil(units.length / maxTasks));
  const tasks = Array.from({ length: Math.ceil(units.length / size) }, (_, index) =>
    units.slice(index * size, (index + 1) * size),
  );
  await pMap(
    tasks,
    (task, index) =>
      writeDocument(store, jobKey(id, `tasks/${index}.json`), { schemaVersion: CURRENT_FORMAT, units: task }),
    { concurrency: 16 },
  );
  await writeDocument(store, jobKey(id, "plan.json"), {
    schemaVersion: CURRENT_FORMAT,
    ...division,
    tasks: tasks.length,
  });
  return tasks.length;
}

/** Returns up to `maxRows` rows, starting at the cursor `from`, and a cursor if there may be more. */
async function findRows(store: Store, query: Query, maxRows: number, from: string | undefined): Promise<SearchPage> {
  const rows: Row[] = [];
  let cursor = from;
  do {
    const page = await search(store, query, { limit: Math.min(ROWS_PER_PAGE, maxRows - rows.length), cursor });
    rows.push(...page.rows);
    cursor = page.cursor;
  } while (cursor && rows.length < maxRows);
  return { rows, cursor };
}

/** Groups rows by key. A row can have several keys, and is then in several groups. */
export function groupRows(
  rows: readonly Row[],
  keysOf: (row: Row) => Array<string | number>,
): Array<[string | number, Row[]]> {
  const groups = new Map<string | number, Row[]>();
  for (const row of rows) {
    for (const key of keysOf(row)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(row);
    }
  }
  return [...groups];
}

/** Returns the upload IDs of these rows, stream by stream, so that the parts of a day are next to each other. */
function uploadsOf(rows: readonly Row[]): string[] {
  return groupRows(rows, ({ name }) => [streamOf(name)]).flatMap(([, streamRows]) =>
    streamRows.flatMap(({ receipt }) => receipt ?? []),
  );
}

/** Returns the upload IDs of the expired parts of these days. They have no rows, but their days are made from them. */
async function findExpiredParts(store: Store, rows: readonly Row[]): Promise<string[]> {
  const days = rows.filter(({ period }) => period === "01D").map(({ name }) => streamDayOf(name));
  const files = await pMap(days, (day) => readExpiredFiles(store, day), { concurrency: 32 });
  // An entry with an original is an upload that has been deleted.
  return files.flat().flatMap(({ receipt, original }) => (receipt && !original ? receipt : []));
}

/**
 * Returns the IDs of the held and refused uploads to reprocess, which a search cannot find because they have no rows.
 * With `refused`, these are all of them. Otherwise they are the held uploads of the selected stations, and only if the
 * query has no filter other than `station`.
 */
async function findUploadsToRetry(store: Store, refused: boolean, query: Query): Promise<string[]> {
  const { station = [""], ...narrower } = query;
  const held = refused || Object.keys(narrower).length === 0 ? await readReviewList(store, "held") : [];
  const waiting = held
    .filter((receipt) => refused || receipt.held.some((file) => station.some((name) => file.station.startsWith(name))))
    .map(({ id }) => id);
  return [...waiting, ...(refused ? await listReviewIds(store, "refusals") : [])];
}

/**
 * Returns the work units of a toolbox job. With `eachFile`, each file is a unit. Otherwise each stream is a unit, or
 * each day of a stream if the `split` option ensures that no output crosses midnight.
 */
function toolboxUnits(rows: readonly Row[], spec: JobSpec & { kind: "toolbox" }, { from, to }: Query): WorkUnit[] {
  const { split, begin, duration } = spec.options as Options;
  if (spec.eachFile) return rows.map(({ name }) => ({ files: [name] }));
  return groupRows(rows, ({ name }) => [streamOf(name)]).flatMap(([, stream]): WorkUnit[] => {
    const navigation = stream[0].type === "nav";
    const start = begin ? parseDateTime(begin) : Math.max(from ?? -Infinity, stream[0].start);
    const streamEnd = stream.reduce((latest, row) => Math.max(latest, row.end), 0);
    const end = begin ? start + (duration ?? DAY) : Math.min(to ?? Infinity, streamEnd);
    const unit = (files: readonly Row[], since: number, until: number): WorkUnit[] => {
      const needed = withoutSplicedParts(files);
      const window = navigation && !begin && !split ? {} : { start: since, duration: Math.ceil(until - since) };
      return until > since ? [{ files: needed.map(({ name }) => name), ...window }] : [];
    };
    if (!split || DAY % split !== 0 || start % split !== 0) return unit(stream, start, end);
    return groupRows(stream, (row) => daysTouchedBy({ start: row.start, duration: row.end - row.start })).flatMap(
      ([day, files]) => unit(files, Math.max(start, Number(day)), Math.min(end, Number(day) + DAY)),
    );
  });
}
