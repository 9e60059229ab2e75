import pMap from "p-map";
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import type { Options } from "../../toolbox/index.ts";
import { parseDateTime } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { jobKey, sha256Prefix } from "../bucket/keys.ts";
import { streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { parseQuery, type Query } from "../catalog/filters.ts";
import { type Row, withoutSplicedParts } from "../catalog/row.ts";
import { type SearchPage, search } from "../catalog/search.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { listReviewIds, readReviewList } from "../documents/receipt-store.ts";
import { divisionSchema, type JobSpec, jobSchema } from "./job.ts";

/** The state of a job is read from the results of all its tasks, so their number is bounded. Several executions run them. */
const MAX_TASKS = 900;
const MAX_FILES = 200_000;
const ROWS_PER_PAGE = 20_000;
/** Of a job that a user started. Those that continue it have a suffix. */
const BASE_ID_LENGTH = 23;
/** A day's hours in one task, so that the day is spliced again once and not for each. */
const UPLOADS_PER_TASK = 24;

/** One call of the toolbox, or one upload to take in again. */
const workUnitSchema = z.union([
  z.object({ files: z.array(z.string()), start: z.int().optional(), duration: z.int().optional() }),
  z.object({ receipt: z.string() }),
]);
export type WorkUnit = z.infer<typeof workUnitSchema>;
export const jobTaskSchema = z.object({ schemaVersion, units: z.array(workUnitSchema) });

/**
 * Chooses a job's files and divides the work. A second call finds the first one's division. Gives the number of tasks.
 * Uploads that are too many for one job are left to a job that continues it.
 */
export async function divideJob(store: Store, id: string, maxUploads = MAX_TASKS * UPLOADS_PER_TASK): Promise<number> {
  const earlier = await readDocument(store, jobKey(id, "plan.json"), divisionSchema);
  const job = earlier ? undefined : await readDocument(store, jobKey(id, "job.json"), jobSchema);
  if (!job) return earlier?.tasks ?? 0;

  const query = parseQuery(job.spec.select);
  const { spec } = job;
  const { rows, cursor } = await findRows(store, query, spec.kind === "toolbox" ? MAX_FILES : maxUploads, job.cursor);
  let units: WorkUnit[] = [];
  let error: string | undefined;
  let next: string | undefined;
  if (spec.kind === "reprocess") {
    const waiting = job.cursor ? [] : await findUploadsToRetry(store, spec.refused, query);
    units = [...new Set([...uploadsOf(rows), ...waiting])].map((receipt) => ({ receipt }));
    next = cursor && `${id.slice(0, BASE_ID_LENGTH)}-${sha256Prefix(cursor, 8)}`;
    if (next) await writeDocument(store, jobKey(next, "job.json"), { ...job, id: next, cursor });
  } else if (cursor || rows.length === 0) {
    error = cursor ? `more than ${MAX_FILES} files match; divide the job` : "no file matches";
  } else {
    units = toolboxUnits(rows, spec, query);
  }

  const size = Math.max(spec.kind === "reprocess" ? UPLOADS_PER_TASK : 1, Math.ceil(units.length / MAX_TASKS));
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
    files: Math.max(rows.length, spec.kind === "reprocess" ? units.length : 0),
    tasks: tasks.length,
    error,
    next,
  });
  return tasks.length;
}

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

function uploadsOf(rows: readonly Row[]): string[] {
  return groupRows(rows, ({ name }) => [streamOf(name)]).flatMap(([, streamRows]) =>
    streamRows.flatMap(({ receipt }) => receipt ?? []),
  );
}

/** A held upload has no row. It is tried again with the refused ones, or with all of its station's files. */
async function findUploadsToRetry(store: Store, refused: boolean, query: Query): Promise<string[]> {
  const { station = [""], ...narrower } = query;
  const held = refused || Object.keys(narrower).length === 0 ? await readReviewList(store, "held") : [];
  const waiting = held
    .filter((receipt) => refused || receipt.held.some((file) => station.some((name) => file.station.startsWith(name))))
    .map(({ id }) => id);
  return [...waiting, ...(refused ? await listReviewIds(store, "refusals") : [])];
}

/** Each stream is spliced by itself, and day by day where a split keeps the days apart. */
function toolboxUnits(rows: readonly Row[], spec: JobSpec & { kind: "toolbox" }, { from, to }: Query): WorkUnit[] {
  const { split, begin, duration } = spec.options as Options;
  if (spec.eachFile) return rows.map(({ name }) => ({ files: [name] }));
  return groupRows(rows, ({ name }) => [streamOf(name)]).flatMap(([, stream]): WorkUnit[] => {
    const navigation = stream[0].type === "nav";
    const start = begin ? parseDateTime(begin) : Math.max(from ?? -Infinity, stream[0].start);
    const end = begin
      ? start + (duration ?? DAY)
      : Math.min(
          to ?? Infinity,
          stream.reduce((latest, row) => Math.max(latest, row.end), 0),
        );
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
