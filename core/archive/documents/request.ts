// A request names a piece of background work. Each request is carried out by one execution of the workflow, which
// divides it into tasks. runtime/work.ts describes how work is requested.

import * as z from "zod";
import { JOB_ID } from "../bucket/keys.ts";
import { PRODUCT_NAME } from "../bucket/names.ts";

/** Splices the parts of one day of a stream. In all requests, `day` is the start of the day in seconds since 1970. */
const day = z.object({
  kind: z.literal("day"),
  stream: z.string().regex(/^\w+$/),
  day: z.int(),
  unlessAfter: z
    .string()
    .optional()
    .describe("never set; it remains for clients that were generated from an earlier schema"),
});
/** Splits the daily file `name` into hourly files. */
const hours = z.object({ kind: z.literal("hours"), name: z.string().regex(PRODUCT_NAME) });
/** The ID of an upload. */
const receipt = z.string().regex(/^[0-9a-f-]+$/);
/** The checksum of an upload's original. It is needed to find the upload record while there is no receipt. */
const original = z
  .string()
  .regex(/^[0-9a-f]{64}$/)
  .optional();
const jobId = z.string().regex(JOB_ID);
/** Merges the navigation data of all stations for one day. */
const network = z.object({ kind: z.literal("network"), day: z.int() });
/** Compares the daily observation files of one day with the orbits. */
const sky = z.object({ kind: z.literal("sky"), day: z.int() });

/** Applies the retention settings to one day of a stream. */
const expire = day.pick({ stream: true, day: true }).extend({ kind: z.literal("expire") });

/**
 * Moves the files of the former ID `station` to its current ID. In a request, `day` is the last of a range of days, and
 * in a task the only one. operate/rename-files.ts has the details.
 */
const rename = z.object({ kind: z.literal("rename"), station: z.string().regex(/^\w{9}$/), day: z.int().optional() });

/** The requests that consist of one task. */
const SINGLE_TASK_REQUESTS = [
  day,
  hours,
  network,
  expire,
  // Ingests an upload again from its original.
  z.object({ kind: z.literal("upload"), receipt, original }),
  // Applies the operator's decisions on a name.
  z.object({ kind: z.literal("name"), name: z.string().regex(PRODUCT_NAME) }),
  // Applies the operator's release of an upload.
  z.object({ kind: z.literal("release"), receipt }),
] as const;

/** Any piece of background work. A `job` is work that a user has submitted: see jobs/. */
export const requestSchema = z.discriminatedUnion("kind", [
  ...SINGLE_TASK_REQUESTS,
  sky,
  z.object({ kind: z.literal("job"), id: jobId }),
  rename,
]);
export type Request = z.infer<typeof requestSchema>;

/** Work on a whole day. Many files can each request it, and requests that arrive close together share one execution. */
export type DebouncedRequest = Extract<Request, { kind: "day" | "network" | "sky" | "expire" }>;

export function isDebounced(request: Request): request is DebouncedRequest {
  return ["day", "network", "sky", "expire"].includes(request.kind);
}

/** The input of one execution of the workflow. */
export const workflowInputSchema = z.object({
  request: requestSchema,
  /** The delay before the work starts, in seconds. */
  wait: z.int().optional(),
  /** The number of earlier attempts that have failed. */
  attempts: z.int().optional(),
  /** The ID of the work marker. */
  note: z
    .string()
    .regex(/^[\w-]+$/)
    .optional(),
});
export type WorkflowInput = z.infer<typeof workflowInputSchema>;

/**
 * Step Functions limits the history of an execution to 25,000 entries. This many tasks fit even if each uses all
 * retries, including those for throttling.
 */
export const MAX_TASKS_PER_EXECUTION = 200;

/** One step of the workflow's Map state. */
export const taskSchema = z.discriminatedUnion("kind", [
  ...SINGLE_TASK_REQUESTS,
  // The files of a day are divided among several tasks. `of` is how many, and `share` is this task's index, from 0.
  sky.extend({ share: z.int().min(0), of: z.int().min(1) }),
  // A job's tasks are stored in the bucket, so only the task's number is passed.
  z.object({ kind: z.literal("job"), id: jobId, task: z.int().min(0) }),
  rename,
]);
export type Task = z.infer<typeof taskSchema>;
