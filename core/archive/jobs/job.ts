// This folder runs the toolbox on archived files for users. A job runs in the background, in the workflow (job.ts,
// divide.ts, task.ts, expiry.ts). A cut is generated while the user waits (cut*.ts), and is cached (on-demand.ts).
//
// The objects of a job are stored under its ID, in this order:
//
// 1. `submitJob` stores a work marker and `job.json`, and starts the work. The job is "waiting".
// 2. `divideJob` stores the `tasks/`, and then the division, `plan.json`. The job is "running".
// 3. `runJobTask` stores the outputs of one task in `files/`, and then its result in `results/`.
//
// The job has "succeeded" when every task has a result. It has "failed" if it could not be divided, if a result lists
// a refusal, or if `failure.json` was stored before all tasks had a result. The state is not stored, but is computed
// from these objects. Steps 2 and 3 are repeated after a crash, and are skipped once their last object exists.

import { randomBytes } from "node:crypto";
import pMap from "p-map";
import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import type { Options } from "../../toolbox/index.ts";
import { COMPRESSIONS, validateOptions } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { jobKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { parseQuery } from "../catalog/filters.ts";
import type { Attribution } from "../documents/audit.ts";
import { reviseSettings } from "../documents/config.ts";
import { RECEIPT_ID } from "../documents/receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { checkJobLimits, ownerPartOfJobId, timePartOfJobId, validateReaderOptions } from "./reader-limits.ts";

const select = z.record(z.string(), z.string()).describe("the filters of a query, as text");

export const jobSpecSchema = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("toolbox"),
    select,
    options: z.record(z.string(), z.unknown()).default({}).describe("the library's Options"),
    eachFile: z
      .boolean()
      .default(false)
      .describe("process each file separately, instead of splicing the files of each stream"),
    compression: z.enum(COMPRESSIONS).default("crx.gz"),
    names: z
      .string()
      .regex(/^::RX[234][LSD]?::[\w,]*(\.parquet)?$/)
      .optional()
      .describe("by default ::RX3::, or ::RX2:: for version 2"),
  }),
  z.strictObject({
    kind: z.literal("reprocess"),
    select,
    refused: z.boolean().default(false).describe("also try the refused uploads again"),
    receipts: z
      .array(z.string().regex(RECEIPT_ID, "must be the ID of a receipt"))
      .min(1)
      .max(1000)
      .optional()
      .describe("reprocess only the uploads with these receipt IDs; select must then be empty"),
  }),
]);
export type JobSpec = z.infer<typeof jobSpecSchema>;

const submittedSchema = z.object({ schemaVersion, id: z.string(), submittedAt: z.string(), spec: jobSpecSchema });
/** The schema of `job.json`. */
export const jobSchema = submittedSchema.extend({
  /** In a continuation job, the cursor at which the search for its files continues. */
  cursor: z.string().optional(),
  /** The name of a reader's or a sender's key. The job then reads only what that key sees, and has limits. */
  reader: z.string().optional(),
});
/** The schema of `plan.json`: the numbers of files and tasks, or the `error` that prevented the division. */
export const divisionSchema = z.object({
  schemaVersion,
  files: z.int(),
  tasks: z.int(),
  error: z.string().optional(),
  /** The ID of the continuation job, which processes the files that did not fit into this job. */
  next: z.string().optional(),
});
/** The result of one task. `refused` has a message for each work unit or output that failed. */
export const jobResultSchema = z.object({
  schemaVersion,
  outputs: z.array(z.object({ name: z.string(), size: z.int(), sha256: z.string() })),
  warnings: z.array(z.string()),
  refused: z.array(z.string()),
});
export type JobResult = z.infer<typeof jobResultSchema>;
export const jobFailureSchema = z.object({ schemaVersion, error: z.string() });

export const jobStateSchema = submittedSchema.extend({
  state: z.enum(["waiting", "running", "succeeded", "failed"]),
  error: z.string().nullable(),
  files: z.int(),
  tasks: z.int(),
  tasksDone: z.int(),
  ...jobResultSchema.omit({ schemaVersion: true }).shape,
});
export type JobState = z.infer<typeof jobStateSchema>;

/** Validates a job, stores it and starts it. Returns its ID. `reader` is explained in `jobSchema`. */
export async function submitJob(
  archive: Archive,
  spec: JobSpec,
  { reader, ...attribution }: Attribution & { reader?: string } = {},
): Promise<string> {
  const query = parseQuery(spec.select);
  if (spec.kind === "toolbox") {
    validateOptions(spec.options as Options);
    if (reader !== undefined) validateReaderOptions(spec.options as Options);
    if (!spec.select.station) throw new UsageError("a job needs the stations to work on", { option: "station" });
  } else {
    if (spec.receipts && (spec.refused || Object.keys(spec.select).length > 0))
      throw new UsageError("cannot be combined with filters or with refused", { option: "receipts" });
    // This stores a new revision of the settings. The reprocessed files then outrank the earlier ones, even if only the
    // program has changed.
    const filters = Object.entries(spec.select).map(([name, value]) => `${name}=${value}`);
    const { receipts } = spec;
    const chosen =
      receipts && (receipts.length === 1 ? `the upload ${receipts[0]}` : `${receipts.length} chosen uploads`);
    await reviseSettings(archive.store, attribution, () => ({
      action: "reprocess",
      subject: chosen ?? (filters.join(" ") || "all uploads"),
      detail: spec.refused ? "with the held and refused uploads" : undefined,
      stations: query.station,
    }));
  }
  const now = Date.now();
  const id = `${timePartOfJobId(now)}-${randomBytes(4).toString("hex")}${reader === undefined ? "" : ownerPartOfJobId(reader)}`;
  const job = { schemaVersion: CURRENT_FORMAT, id, submittedAt: new Date(now).toISOString(), spec, reader };
  const checkLimits = async (): Promise<void> =>
    reader === undefined ? undefined : checkJobLimits(archive.store, reader, id);
  // If the second check fails, the execution finds no job, and only removes the work marker.
  const first = (): Promise<unknown> =>
    checkLimits().then(() => writeDocument(archive.store, jobKey(id, "job.json"), job));
  await checkLimits();
  await requestWork(archive, { kind: "job", id }, { first });
  return id;
}

export async function storeJobFailure(store: Store, id: string, error: string): Promise<void> {
  await writeDocument(store, jobKey(id, "failure.json"), { schemaVersion: CURRENT_FORMAT, error });
}

/**
 * Returns the state of a job together with its continuation jobs, or undefined if there is no such job. The outputs are
 * listed only after the job has ended.
 */
export async function readJobState(store: Store, id: string): Promise<JobState | undefined> {
  const job = await readDocument(store, jobKey(id, "job.json"), submittedSchema);
  if (!job) return undefined;
  const division = await readDocument(store, jobKey(id, "plan.json"), divisionSchema);
  const done = await store.listAll(jobKey(id, "results/"));
  const finished = division !== undefined && done.length >= division.tasks;
  const error =
    division?.error ??
    (finished ? undefined : (await readDocument(store, jobKey(id, "failure.json"), jobFailureSchema))?.error);
  const results =
    finished || error
      ? await pMap(done, ({ key }) => readDocument(store, key, jobResultSchema), { concurrency: 16 })
      : [];
  const outputs = results.flatMap((result) => result?.outputs ?? []);
  const warnings = results.flatMap((result) => result?.warnings ?? []);
  const refused = results.flatMap((result) => result?.refused ?? []);
  const reason = error ?? refused[0] ?? null;
  let state: JobState["state"] = "waiting";
  if (reason) state = "failed";
  else if (finished) state = "succeeded";
  else if (division) state = "running";
  const continuation = state === "succeeded" && division?.next ? await readJobState(store, division.next) : undefined;
  return {
    ...job,
    state: continuation?.state === "waiting" ? "running" : (continuation?.state ?? state),
    error: reason ?? continuation?.error ?? null,
    files: (division?.files ?? 0) + (continuation?.files ?? 0),
    tasks: (division?.tasks ?? 0) + (continuation?.tasks ?? 0),
    tasksDone: done.length + (continuation?.tasksDone ?? 0),
    outputs,
    warnings,
    refused,
  };
}

/** Returns the numbers of the tasks that have a result. */
export async function listFinishedTasks(store: Store, id: string): Promise<Set<number>> {
  const prefix = jobKey(id, "results/");
  return new Set((await store.listAll(prefix)).map(({ key }) => Number.parseInt(key.slice(prefix.length), 10)));
}
