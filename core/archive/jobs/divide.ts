import pMap from "p-map";
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import type { Options } from "../../toolbox/index.ts";
import { parseMoment } from "../../toolbox/index.ts";
import { FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { jobKey, streamOf } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { parseQuery, type Query } from "../catalog/filters.ts";
import type { Row } from "../catalog/row.ts";
import { searchAll } from "../catalog/search.ts";
import { daysOf } from "../documents/manifest.ts";
import { listedIds, readListed } from "../documents/receipts.ts";
import { divisionSchema, type JobSpec, jobSchema } from "./job.ts";

/** With every retry used, this many tasks stay within the 25,000 events that an execution's history holds. */
export const MAX_TASKS = 900;
const MAX_FILES = 200_000;
/** A day's hours in one task, so that the day is spliced again once and not for each. */
const UPLOADS_PER_TASK = 24;

/** One call of the toolbox, or one upload to take in again. */
const unitSchema = z.union([
  z.object({ files: z.array(z.string()), start: z.int().optional(), duration: z.int().optional() }),
  z.object({ receipt: z.string() }),
]);
export type Unit = z.infer<typeof unitSchema>;
export const jobTaskSchema = z.object({ schemaVersion, units: z.array(unitSchema) });

/** Chooses a job's files and divides the work. A second call finds the first one's division. Gives the number of tasks. */
export async function divideJob(store: Store, id: string): Promise<number> {
  const earlier = await readDocument(store, jobKey(id, "plan.json"), divisionSchema);
  const job = earlier ? undefined : await readDocument(store, jobKey(id, "job.json"), jobSchema);
  if (!job) return earlier?.tasks ?? 0;

  const query = parseQuery(job.spec.select);
  const rows: Row[] = [];
  for await (const row of searchAll(store, query)) if (rows.push(row) > MAX_FILES) break;
  const error =
    rows.length > MAX_FILES
      ? `more than ${MAX_FILES} files match; divide the job`
      : rows.length === 0 && job.spec.kind === "toolbox"
        ? "no file matches"
        : undefined;
  const units = error
    ? []
    : job.spec.kind === "toolbox"
      ? toolboxUnits(rows, job.spec, query)
      : await uploadUnits(store, rows, job.spec.refused, query);

  const size = Math.max(job.spec.kind === "reprocess" ? UPLOADS_PER_TASK : 1, Math.ceil(units.length / MAX_TASKS));
  const tasks = Array.from({ length: Math.ceil(units.length / size) }, (_, index) =>
    units.slice(index * size, (index + 1) * size),
  );
  await pMap(
    tasks,
    (task, index) => writeDocument(store, jobKey(id, `tasks/${index}.json`), { schemaVersion: FORMAT, units: task }),
    { concurrency: 16 },
  );
  await writeDocument(store, jobKey(id, "plan.json"), {
    schemaVersion: FORMAT,
    files: rows.length,
    tasks: tasks.length,
    error,
  });
  return tasks.length;
}

function groupBy(rows: readonly Row[], keysOf: (row: Row) => Array<string | number>): Array<[string | number, Row[]]> {
  const groups = new Map<string | number, Row[]>();
  for (const row of rows) {
    for (const key of keysOf(row)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(row);
    }
  }
  return [...groups];
}

/** A held upload has no row. It is tried again with the refused ones, or with all of its station's files. */
async function uploadUnits(store: Store, rows: readonly Row[], refused: boolean, query: Query): Promise<Unit[]> {
  const ids = groupBy(rows, ({ name }) => [streamOf(name)]).flatMap(([, own]) =>
    own.flatMap(({ receipt }) => receipt ?? []),
  );
  const { station = [""], ...narrower } = query;
  const held = refused || Object.keys(narrower).length === 0 ? await readListed(store, "held") : [];
  const waiting = held
    .filter((receipt) => refused || receipt.held.some((file) => station.some((name) => file.station.startsWith(name))))
    .map(({ id }) => id);
  const all = [...ids, ...waiting, ...(refused ? await listedIds(store, "refusals") : [])];
  return [...new Set(all)].map((receipt) => ({ receipt }));
}

/** Each stream is spliced by itself, and day by day where a split keeps the days apart. */
function toolboxUnits(rows: readonly Row[], spec: JobSpec & { kind: "toolbox" }, { from, to }: Query): Unit[] {
  const { split, begin, duration } = spec.options as Options;
  if (spec.eachFile) return rows.map(({ name }) => ({ files: [name] }));
  return groupBy(rows, ({ name }) => [streamOf(name)]).flatMap(([, stream]): Unit[] => {
    const navigation = stream[0].type === "nav";
    const start = begin ? parseMoment(begin) : Math.max(from ?? -Infinity, stream[0].start);
    const end = begin
      ? start + (duration ?? DAY)
      : Math.min(
          to ?? Infinity,
          stream.reduce((latest, row) => Math.max(latest, row.end), 0),
        );
    const unit = (files: readonly Row[], since: number, until: number): Unit[] => {
      // Where a day was spliced its parts add nothing, and would be read for nothing.
      const spliced = new Set(files.filter((row) => row.origin === "spliced").map((row) => row.start));
      const needed = files.filter(
        (row) =>
          row.end - row.start === DAY ||
          !daysOf({ start: row.start, duration: row.end - row.start }).every((day) => spliced.has(day)),
      );
      const window = navigation && !begin && !split ? {} : { start: since, duration: Math.ceil(until - since) };
      return until > since ? [{ files: needed.map(({ name }) => name), ...window }] : [];
    };
    if (!split || DAY % split !== 0 || start % split !== 0) return unit(stream, start, end);
    return groupBy(stream, (row) => daysOf({ start: row.start, duration: row.end - row.start })).flatMap(
      ([day, files]) => unit(files, Math.max(start, Number(day)), Math.min(end, Number(day) + DAY)),
    );
  });
}
