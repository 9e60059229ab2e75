import * as z from "zod";
import { maintenanceSchema } from "../core/archive/operate/maintain.ts";

/** The schedule sends nothing that matters. The API sends an `operation`. `hurry` is for an operator who invokes the function. */
export const sweepEvent = maintenanceSchema
  .partial()
  .extend({ hurry: z.enum(["failed", "days", "all", "unfinished"]).optional() });
