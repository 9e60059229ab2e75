// The inputs of the workflow's three steps: `plan`, `task` and `finish`.

import * as z from "zod";
import { taskSchema, workflowInputSchema } from "../core/archive/documents/request.ts";

export const planEvent = workflowInputSchema;
export const taskEvent = taskSchema;
export const finishEvent = workflowInputSchema.extend({
  /** The error that Step Functions caught in an earlier step. It is absent if all steps succeeded. */
  failure: z.object({ Error: z.string().optional(), Cause: z.unknown().optional() }).optional(),
});
