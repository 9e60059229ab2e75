import * as z from "zod";
import { orderSchema, taskSchema } from "../core/archive/documents/request.ts";

export const planEvent = orderSchema;
export const taskEvent = taskSchema;
export const finishEvent = orderSchema.extend({
  failure: z.object({ Error: z.string().optional(), Cause: z.unknown().optional() }).optional(),
});
