// Stores decisions: the operator's decisions on names, uploads and stations, and the archive's own decision to splice
// an incomplete day or to sample a day. These documents are sources, because nothing else can reproduce them. The
// claims and the receipts contain copies of the decisions that concern them.

import * as z from "zod";
import {
  CURRENT_FORMAT,
  catchLostDocument,
  readDocument,
  readRequired,
  schemaVersion,
  updateDocument,
} from "../bucket/json.ts";
import { dayDecisionKey, nameDecisionsKey, RETIREMENTS_KEY, uploadDecisionsKey } from "../bucket/keys.ts";
import { type StreamDay, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Attribution, storeAuditEntry, storedAuditEntrySchema, updateAudited } from "./audit.ts";
import { mergeDecisions, type NameDecision, nameDecisionSchema } from "./claims.ts";
import { entryOfNameDecision, entryOfUploadDecision } from "./decision-entries.ts";
import { isSpliced, type Manifest } from "./manifest.ts";
import { type UploadDecision, uploadDecisionSchema } from "./receipt.ts";
import { readReceipt } from "./receipt-store.ts";
import type { Request } from "./request.ts";

/** All decisions on the claims to one name, oldest first. */
export const nameDecisionsSchema = z.object({ schemaVersion, decisions: z.array(nameDecisionSchema) });
/** All decisions on one held or refused upload, oldest first. */
export const uploadDecisionsSchema = z.object({ schemaVersion, decisions: z.array(uploadDecisionSchema) });

export async function readNameDecisions(store: Store, name: string): Promise<NameDecision[]> {
  return (await readDocument(store, nameDecisionsKey(name), nameDecisionsSchema))?.decisions ?? [];
}

export async function readUploadDecisions(store: Store, id: string): Promise<UploadDecision[]> {
  return (await readDocument(store, uploadDecisionsKey(id), uploadDecisionsSchema))?.decisions ?? [];
}

/** Adds the decisions that `decide` returns to the stored decisions on a name, and returns the complete list. */
export async function addNameDecisions(
  store: Store,
  name: string,
  decide: (stored: NameDecision[]) => NameDecision[],
): Promise<NameDecision[]> {
  const decisions = await addDecisions(store, nameDecisionsKey(name), nameDecisionsSchema, decide);
  await auditNameDecisions(store, name, decisions);
  return decisions;
}

/** Stores the entries that the audit log still lacks for these decisions. */
export async function auditNameDecisions(
  store: Store,
  name: string,
  decisions: readonly NameDecision[],
): Promise<void> {
  for (const decision of decisions) await storeAuditEntry(store, entryOfNameDecision(name, decision));
}

export async function addUploadDecisions(
  store: Store,
  id: string,
  added: readonly UploadDecision[],
): Promise<UploadDecision[]> {
  const decisions = await addDecisions(store, uploadDecisionsKey(id), uploadDecisionsSchema, () => added);
  await auditUploadDecisions(store, id, decisions);
  return decisions;
}

/** Stores the entries that the audit log still lacks for these decisions. */
export async function auditUploadDecisions(
  store: Store,
  id: string,
  decisions: readonly UploadDecision[],
): Promise<void> {
  const receipt = await catchLostDocument(readReceipt(store, id), undefined);
  for (const decision of decisions) await storeAuditEntry(store, entryOfUploadDecision(id, receipt, decision));
}

async function addDecisions<Each extends NameDecision | UploadDecision>(
  store: Store,
  key: string,
  schema: z.ZodType<{ schemaVersion: number; decisions: Each[] }>,
  decide: (stored: Each[]) => readonly Each[],
): Promise<Each[]> {
  const document = await updateDocument(store, key, schema, (current) => {
    const stored = current?.decisions ?? [];
    const decisions = mergeDecisions(stored, decide(stored));
    return decisions.length > stored.length ? { schemaVersion: CURRENT_FORMAT, decisions } : undefined;
  });
  return document?.decisions ?? [];
}

/**
 * A day decision records that a day is spliced even if parts are missing, and whether it also gets a sampled file. A
 * rebuild cannot infer either fact from the parts. A day that is completely covered and not sampled needs no decision.
 */
export const dayDecisionSchema = z.object({
  schemaVersion,
  /** The name of the stream. */
  stream: z.string(),
  /** The start of the day, in seconds. */
  day: z.int(),
  /** Whether a 30 s file is sampled from the day. Once it is true, it stays true. */
  sampled: z.boolean(),
});
export type DayDecision = z.infer<typeof dayDecisionSchema>;

/** Whether a day has been spliced although it has gaps. */
export function needsDayDecision(manifest: Manifest): boolean {
  return isSpliced(manifest) && !manifest.covered && manifest.parts.length > 0;
}

/** Whether a product is a 30 s daily file that was sampled from a faster stream. */
export function isSampledDay(name: string, madeBy: Request): madeBy is Extract<Request, { kind: "day" }> {
  return madeBy.kind === "day" && madeBy.stream !== streamOf(name);
}

export function readDayDecision(store: Store, day: StreamDay): Promise<DayDecision | undefined> {
  return readDocument(store, dayDecisionKey(day), dayDecisionSchema);
}

export async function recordDayDecision(store: Store, { stream, day }: StreamDay, sampled: boolean): Promise<void> {
  await updateDocument(store, dayDecisionKey({ stream, day }), dayDecisionSchema, (current) =>
    current && (current.sampled || !sampled) ? undefined : { schemaVersion: CURRENT_FORMAT, stream, day, sampled },
  );
}

export const retirementSchema = z.object({
  /** The time at which the operator retired the station, in ISO 8601. */
  time: z.string(),
  /** The operator's explanation, or null if none was given. */
  reason: z.string().nullable(),
  actor: z.string().optional().describe("who retired the station, if that was recorded"),
});
export type Retirement = z.infer<typeof retirementSchema>;
export const retirementsSchema = z.object({
  schemaVersion,
  /** The retired stations by name. No files are expected from a retired station. */
  retired: z.record(z.string(), retirementSchema),
  lastChange: storedAuditEntrySchema.optional(),
});
export type Retirements = z.infer<typeof retirementsSchema>["retired"];

export async function readRetirements(store: Store): Promise<Retirements> {
  return (await readRequired(store, RETIREMENTS_KEY, retirementsSchema)).document.retired;
}

/** Retires a station, or makes it active again. Returns its retirement, if it has one afterwards. */
export async function setRetirement(
  store: Store,
  station: string,
  isRetired: boolean,
  { actor, reason }: Attribution,
): Promise<Retirement | undefined> {
  const retirement = { time: new Date().toISOString(), reason: reason || null, actor };
  const action = isRetired ? "retire" : "unretire";
  await updateAudited(store, RETIREMENTS_KEY, retirementsSchema, { actor, reason }, ({ retired }) => {
    const { [station]: _old, ...others } = retired;
    return {
      document: { schemaVersion: CURRENT_FORMAT, retired: isRetired ? { ...others, [station]: retirement } : others },
      change: { action, subject: station, stations: [station] },
    };
  });
  return isRetired ? retirement : undefined;
}
