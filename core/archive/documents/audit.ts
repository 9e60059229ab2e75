// The audit log records who made each decision and each change of the configuration. An entry is one object, whose key
// follows from its content, so storing it twice does no harm. An entry is written in two steps:
//
// 1. The change is stored together with its entry, in one write. A decision on a name or an upload contains all that
//    its entry needs. The settings and the retirements have the entry of their latest change in the field `lastChange`.
// 2. The entry is stored under `audit/`.
//
// So there is no entry for a change that was not made, and a crash between the steps loses no entry. For a decision,
// the work that applies it repeats step 2. `lastChange` is an outbox for one entry: the next change of the document
// repeats step 2 first, and until then readers of the log find the entry there.

import * as z from "zod";
import { CURRENT_FORMAT, schemaVersion, updateRequired, writeDocument } from "../bucket/json.ts";
import { PREFIX, sha256Prefix } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";

export const AUDIT_ACTIONS = [
  "withdraw",
  "prefer",
  "release",
  "dismiss",
  "undismiss",
  "retire",
  "unretire",
  "reprocess",
  "purge",
  "config-set",
  "config-store",
  "config-remove",
  "station-set",
  "station-rename",
  "key-add",
  "key-revoke",
  // A repair puts an entry with this action in the place of one that it cannot restore.
  "lost",
] as const;
export type AuditAction = (typeof AUDIT_ACTIONS)[number];

export const auditEntrySchema = z.object({
  time: z.string().meta({ format: "date-time" }),
  actor: z
    .string()
    .nullable()
    .describe("the name of a key, user:NAME for a system user, or an AWS identity; null if it was not recorded"),
  action: z.enum(AUDIT_ACTIONS),
  subject: z.string().describe("the file name, receipt ID, station, key name, configuration file or settings"),
  reason: z.string().nullable(),
  detail: z.string().optional().describe("what was changed, for people"),
  stations: z.array(z.string()).describe("the stations that the change concerns"),
  receipt: z.string().optional().describe("the upload that a decision is about"),
  isMerge: z.boolean().optional().describe("for a rename, whether the new ID already had files"),
});
export type AuditEntry = z.infer<typeof auditEntrySchema>;

export const storedAuditEntrySchema = auditEntrySchema.extend({
  schemaVersion,
  /** The key of the entry for the previous change of the same document. It shows `check` that an entry is lost. */
  previous: z.string().optional(),
});
export type StoredAuditEntry = z.infer<typeof storedAuditEntrySchema>;

/** Who makes a change, and why. */
export interface Attribution {
  actor?: string;
  reason?: string;
}

/** What a change does, as its entry describes it. */
export type AuditedChange = Pick<AuditEntry, "action" | "subject" | "detail" | "isMerge"> & { stations?: string[] };

function invertDigits(digits: string): string {
  return digits.replace(/\d/g, (digit) => String(9 - Number(digit)));
}

/** The digits of the time are inverted, so that the newest entry is listed first. */
export function auditKey({ time, action, subject }: Pick<AuditEntry, "time" | "action" | "subject">): string {
  const timeDigits = new Date(time).toISOString().replace(/\D/g, "");
  return `${PREFIX.audit}${invertDigits(timeDigits)}-${sha256Prefix(`${action} ${subject}`, 12)}.json`;
}

/** Returns the time in the key of an entry, in ISO 8601. */
export function timeOfAuditKey(key: string): string {
  const digits = invertDigits(key.slice(PREFIX.audit.length, key.indexOf("-")));
  return digits.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})$/, "$1-$2-$3T$4:$5:$6.$7Z");
}

/** Stores an entry, unless it exists. An entry never changes. */
export async function storeAuditEntry(store: Store, entry: Omit<StoredAuditEntry, "schemaVersion">): Promise<void> {
  await writeDocument(store, auditKey(entry), { schemaVersion: CURRENT_FORMAT, ...entry }, "absent");
}

/** Returns the entry for a change of a document, whose latest change so far is `last`. */
export function nextAuditEntry(
  last: StoredAuditEntry | undefined,
  change: AuditedChange,
  { actor, reason }: Attribution,
): StoredAuditEntry {
  // The time is after that of the previous change, even if this machine's clock is behind.
  const time = new Date(Math.max(Date.now(), last ? Date.parse(last.time) + 1 : 0)).toISOString();
  return {
    schemaVersion: CURRENT_FORMAT,
    time,
    actor: actor ?? null,
    reason: reason || null,
    ...change,
    stations: change.stations ?? [],
    ...(last && { previous: auditKey(last) }),
  };
}

/** A changed document, and the description of the change. */
export interface Revised<Document> {
  document: Document;
  change: AuditedChange;
}

/** Works like `updateRequired`, and records the change in the audit log. */
export async function updateAudited<Document extends { lastChange?: StoredAuditEntry }>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
  attribution: Attribution,
  revise: (current: Document) => Revised<Document> | Promise<Revised<Document>>,
): Promise<Document> {
  const updated = await updateRequired(store, key, schema, async (current) => {
    const { document, change } = await revise(current);
    if (current.lastChange) await storeAuditEntry(store, current.lastChange);
    return { ...document, lastChange: nextAuditEntry(current.lastChange, change, attribution) };
  });
  if (updated.lastChange) await storeAuditEntry(store, updated.lastChange);
  return updated;
}
