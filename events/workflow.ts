import * as z from "zod";
import { taskSchema, workflowInputSchema } from "../core/archive/documents/request.ts";

export const planEvent = workflowInputSchema;
export const taskEvent = taskSchema;
export const finishEvent = workflowInputSchema.extend({
  failure: z.object({ Error: z.string().optional(), Cause: z.unknown().optional() }).optional(),
});
