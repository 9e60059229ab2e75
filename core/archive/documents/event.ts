import { randomBytes } from "node:crypto";
import * as z from "zod";

export const eventSchema = z.object({
  id: z.string().describe("the ID of the event; it stays the same if the event is delivered again"),
  /** The time at which the event was raised. */
  time: z.string().meta({ format: "date-time" }),
  /** What has happened. The first four kinds are about a file, and the others about a station. */
  kind: z.enum([
    "published",
    "withdrawn",
    "held",
    "refused",
    "station-silent",
    "station-back",
    "equipment-changed",
    "metadata-invalid",
  ]),
  station: z
    .string()
    .nullable()
    .describe("the station; * for the whole network, or null for an upload whose station is unknown"),
  /** The name of the product, or the file name of a held or refused upload. */
  name: z.string().optional(),
  key: z
    .string()
    .optional()
    .describe("the key in the archive bucket, or in the drop bucket for a held or refused upload"),
  /** The checksum of the product, or of the held or refused upload. */
  sha256: z.string().optional(),
  /** The ID of the upload's receipt. */
  receipt: z.string().optional(),
  /** An explanation for people. */
  message: z.string().optional(),
  backfill: z
    .literal(true)
    .optional()
    .describe("set for an event about old data or bulk work, which is not sent to the webhook"),
});
/** An event as the log stores it, and as the API, the topic and the webhook report it. The API calls it a change. */
export type ArchiveEvent = z.infer<typeof eventSchema>;

export const WHOLE_NETWORK = "*";

/** In a reader's view of the log, a hidden event has only these facts. No real event is `published` without a station. */
export const HIDDEN_EVENT = { kind: "published", station: null } as const;

export function isHiddenEvent({ kind, station }: ArchiveEvent): boolean {
  return kind === HIDDEN_EVENT.kind && station === HIDDEN_EVENT.station;
}

/**
 * The `outbox` field of a document: the events that its writes have caused and that are not yet in the log. See
 * outbox.ts.
 */
export const outboxFieldSchema = z.array(eventSchema).optional();

export function newEvent(facts: Omit<ArchiveEvent, "id" | "time">, id = randomBytes(12).toString("hex")): ArchiveEvent {
  return { id, time: new Date().toISOString(), ...facts };
}

/**
 * Returns the `outbox` field with both lists of events, to be spread into a document. The field is omitted if it would
 * be empty.
 */
export function withOutbox(
  earlier: readonly ArchiveEvent[] = [],
  more: readonly ArchiveEvent[],
): { outbox?: ArchiveEvent[] } {
  return earlier.length + more.length > 0 ? { outbox: [...earlier, ...more] } : {};
}
