import { randomBytes } from "node:crypto";
import * as z from "zod";

export const eventSchema = z.object({
  id: z.string().describe("the same each time that this event is delivered"),
  time: z.string().meta({ format: "date-time" }),
  kind: z.enum([
    ...["published", "withdrawn", "held", "refused"],
    ...["station-silent", "station-back", "equipment-changed", "metadata-invalid"],
  ] as const),
  station: z.string().nullable().describe("* for the whole network; null for an upload that names none"),
  name: z.string().optional(),
  key: z.string().optional().describe("in the archive bucket; for a held or refused upload, in the drop bucket"),
  sha256: z.string().optional(),
  receipt: z.string().optional(),
  message: z.string().optional(),
  backfill: z.literal(true).optional().describe("it is about old data or bulk work, and is not sent to the webhook"),
});
/** An event, as people and their programs are told of it. */
export type ArchiveEvent = z.infer<typeof eventSchema>;

export const WHOLE_NETWORK = "*";

/** The events that a document's own write has caused. They stay in it until they are in the log, so no crash can lose one. */
export const outboxFieldSchema = z.array(eventSchema).optional();

export function newEvent(facts: Omit<ArchiveEvent, "id" | "time">, id = randomBytes(12).toString("hex")): ArchiveEvent {
  return { id, time: new Date().toISOString(), ...facts };
}

export function withOutbox(
  earlier: readonly ArchiveEvent[] = [],
  more: readonly ArchiveEvent[],
): { outbox?: ArchiveEvent[] } {
  return earlier.length + more.length > 0 ? { outbox: [...earlier, ...more] } : {};
}
