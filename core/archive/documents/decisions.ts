// What the operator has decided about names, uploads and stations, and what the clock has decided about days. These
// documents are sources. Claims and receipts hold copies of the decisions on them.

import * as z from "zod";
import {
  CURRENT_FORMAT,
  readDocument,
  readRequired,
  schemaVersion,
  updateDocument,
  updateRequired,
} from "../bucket/json.ts";
import { dayDecisionKey, nameDecisionsKey, RETIREMENTS_KEY, uploadDecisionsKey } from "../bucket/keys.ts";
import { type StreamDay, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { mergeDecisions, type NameDecision, nameDecisionSchema } from "./claims.ts";
import { isSpliced, type Manifest } from "./manifest.ts";
import { type UploadDecision, uploadDecisionSchema } from "./receipt.ts";
import type { Request } from "./request.ts";

export const nameDecisionsSchema = z.object({ schemaVersion, decisions: z.array(nameDecisionSchema) });
export const uploadDecisionsSchema = z.object({ schemaVersion, decisions: z.array(uploadDecisionSchema) });

export async function readNameDecisions(store: Store, name: string): Promise<NameDecision[]> {
  return (await readDocument(store, nameDecisionsKey(name), nameDecisionsSchema))?.decisions ?? [];
}

export async function readUploadDecisions(store: Store, id: string): Promise<UploadDecision[]> {
  return (await readDocument(store, uploadDecisionsKey(id), uploadDecisionsSchema))?.decisions ?? [];
}

/** Stores the decisions that `decide` returns beside those that are stored, and returns all of them. */
export function addNameDecisions(
  store: Store,
  name: string,
  decide: (stored: NameDecision[]) => NameDecision[],
): Promise<NameDecision[]> {
  return addDecisions(store, nameDecisionsKey(name), nameDecisionsSchema, decide);
}

export function addUploadDecisions(
  store: Store,
  id: string,
  decisions: readonly UploadDecision[],
): Promise<UploadDecision[]> {
  return addDecisions(store, uploadDecisionsKey(id), uploadDecisionsSchema, () => decisions);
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
 * Says that a day is spliced whatever parts it has, and whether it gets a sampled file too. The parts alone do not
 * show either. A day that is covered and is not sampled needs no such document.
 */
export const dayDecisionSchema = z.object({ schemaVersion, stream: z.string(), day: z.int(), sampled: z.boolean() });
export type DayDecision = z.infer<typeof dayDecisionSchema>;

/** Whether a day has been spliced although it has gaps. */
export function needsDayDecision(manifest: Manifest): boolean {
  return isSpliced(manifest) && !manifest.covered && manifest.parts.length > 0;
}

/** Whether a product is the sampled file of a faster stream's day. */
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

export const retirementSchema = z.object({ time: z.string(), reason: z.string().nullable() });
export type Retirement = z.infer<typeof retirementSchema>;
export const retirementsSchema = z.object({ schemaVersion, retired: z.record(z.string(), retirementSchema) });
export type Retirements = z.infer<typeof retirementsSchema>["retired"];

export async function readRetirements(store: Store): Promise<Retirements> {
  return (await readRequired(store, RETIREMENTS_KEY, retirementsSchema)).document.retired;
}

/** Retires a station, or without `retirement` undoes that. */
export async function setRetirement(store: Store, station: string, retirement: Retirement | undefined): Promise<void> {
  await updateRequired(store, RETIREMENTS_KEY, retirementsSchema, ({ retired: { [station]: _old, ...others } }) => ({
    schemaVersion: CURRENT_FORMAT,
    retired: retirement ? { ...others, [station]: retirement } : others,
  }));
}
