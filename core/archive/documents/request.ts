import * as z from "zod";
import { JOB_ID } from "../bucket/keys.ts";
import { PRODUCT_NAME } from "../bucket/names.ts";

const day = z.object({
  kind: z.literal("day"),
  stream: z.string().regex(/^\w+$/),
  day: z.int(),
  unlessAfter: z.string().optional().describe("it is never set, and stays for clients that were generated with it"),
});
const hours = z.object({ kind: z.literal("hours"), name: z.string().regex(PRODUCT_NAME) });
const receipt = z.string().regex(/^[0-9a-f-]+$/);
/** The checksum finds the record of an upload that has no receipt yet. */
const original = z
  .string()
  .regex(/^[0-9a-f]{64}$/)
  .optional();
const jobId = z.string().regex(JOB_ID);
const network = z.object({ kind: z.literal("network"), day: z.int() });
const sky = z.object({ kind: z.literal("sky"), day: z.int() });

/**
 * Splice a day, split a day into hours, merge a day's navigation data, take an upload in again, or carry out a
 * decision on a name or an upload.
 */
const SINGLE_TASK_REQUESTS = [
  day,
  hours,
  network,
  z.object({ kind: z.literal("upload"), receipt, original }),
  z.object({ kind: z.literal("name"), name: z.string().regex(PRODUCT_NAME) }),
  z.object({ kind: z.literal("release"), receipt }),
] as const;

/** What the workflow is started with. */
export const requestSchema = z.discriminatedUnion("kind", [
  ...SINGLE_TASK_REQUESTS,
  sky,
  z.object({ kind: z.literal("job"), id: jobId }),
]);
export type Request = z.infer<typeof requestSchema>;

/** Work on a whole day. Many files give cause for it, and it is done once for all that come together. */
export type DebouncedRequest = Extract<Request, { kind: "day" | "network" | "sky" }>;

export function isDebounced(request: Request): request is DebouncedRequest {
  return request.kind === "day" || request.kind === "network" || request.kind === "sky";
}

/**
 * The workflow's input. `note` is the ID of the work's marker, `wait` is the seconds before it starts, and `attempts`
 * counts those that have failed before.
 */
export const workflowInputSchema = z.object({
  request: requestSchema,
  wait: z.int().optional(),
  attempts: z.int().optional(),
  note: z
    .string()
    .regex(/^[\w-]+$/)
    .optional(),
});
export type WorkflowInput = z.infer<typeof workflowInputSchema>;

/** With every retry used, those for throttling too, this many tasks fit the 25,000 events of an execution's history. */
export const MAX_TASKS_PER_EXECUTION = 200;

/** One step of the workflow's Map. A job's tasks lie in the bucket, and only their numbers are passed. */
export const taskSchema = z.discriminatedUnion("kind", [
  ...SINGLE_TASK_REQUESTS,
  sky.extend({ share: z.int().min(0), of: z.int().min(1) }),
  z.object({ kind: z.literal("job"), id: jobId, task: z.int().min(0) }),
]);
export type Task = z.infer<typeof taskSchema>;
