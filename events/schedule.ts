import * as z from "zod";
import { maintenanceSchema } from "../core/archive/operate/maintain.ts";

/**
 * The input of the `sweep` function, which has three callers:
 * - the schedule, whose event has no field that the function uses;
 * - the API, which sends a maintenance request with an `operation`;
 * - an operator who invokes the function directly, and who may set `hurry` to start work before it is due.
 */
export const sweepEvent = maintenanceSchema
  .partial()
  .extend({ hurry: z.enum(["failed", "days", "all", "unfinished"]).optional() });
