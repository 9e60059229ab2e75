import * as z from "zod";
import {
  FORMAT,
  readDocument,
  readTagged,
  schemaVersion,
  type Tagged,
  updateDocument,
  writeDocument,
} from "../bucket/json.ts";
import { digest, PREFIX, receiptKey, uploadsTo } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Verdict } from "./contest.ts";
import { findingSchema } from "./record.ts";

/** One version of one object in the drop bucket. */
export const uploadSchema = z.object({
  key: z.string(),
  time: z.iso.datetime(),
  version: z.string().optional(),
  sequencer: z.string().regex(/^[0-9A-Fa-f]*$/),
});
export type Upload = z.infer<typeof uploadSchema>;

export const RECEIPT_ID = /^[0-9a-f]{24}-\d{17}-[0-9a-f]{8}$/;

const productSchema = z.object({
  name: z.string(),
  key: z.string(),
  outcome: z.enum(["published", "superseded", "withdrawn"]),
  reason: z.string().optional(),
  rank: z.string(),
  sha256: z.string().optional(),
  file: z.string().optional().describe("the file in the upload that it was made of"),
});

/** What became of one upload. */
export const receiptSchema = z.object({
  schemaVersion,
  id: z.string(),
  outcome: z.enum(["published", "superseded", "withdrawn", "refused"]),
  reason: z.string().nullable().describe("why it, or a file in it, is not published"),
  upload: uploadSchema,
  original: z.object({ key: z.string(), sha256: z.string(), size: z.int() }).nullable(),
  products: z.array(productSchema),
  retired: z
    .array(productSchema.pick({ name: true, rank: true, file: true }))
    .describe("what was made of it before, and is no longer"),
  refusals: z.array(z.object({ code: z.string(), message: z.string() })),
  findings: z.array(findingSchema),
  rules: z.int(),
  revision: z.int().default(0).describe("rises when it is taken in again with another result"),
});
export type Receipt = z.infer<typeof receiptSchema>;
export type ReceiptDraft = Omit<Receipt, "schemaVersion" | "outcome" | "reason" | "retired" | "revision">;

export function receiptId({ key, time, version, sequencer }: Upload): string {
  return `${uploadsTo(key)}-${new Date(time).toISOString().replace(/\D/g, "")}-${digest(`${version} ${sequencer}`, 8)}`;
}

function conclude(receipt: Omit<Receipt, "schemaVersion" | "outcome" | "reason">): Receipt {
  const { products, refusals } = receipt;
  const outcomes = products.map(({ outcome }) => outcome);
  const outcome = (["published", "superseded", "withdrawn"] as const).find((each) => outcomes.includes(each));
  const reasons = [
    ...refusals.map(({ message }) => message),
    ...products.flatMap(({ name, reason }) => (reason ? [`${name}: ${reason}`] : [])),
  ];
  const reason = reasons.slice(0, 5).join("; ") || null;
  return receiptSchema.parse({ ...receipt, schemaVersion: FORMAT, outcome: outcome ?? "refused", reason });
}

/** Newest first in a listing. */
function refusalKey(id: string): string {
  const time = id.split("-")[1];
  return `${PREFIX.refusals}${time.replace(/\d/g, (digit) => String(9 - Number(digit)))}-${id}`;
}

export function readReceipt(store: Store, id: string): Promise<Receipt | undefined> {
  return readDocument(store, receiptKey(id), receiptSchema);
}

export function readTaggedReceipt(store: Store, id: string): Promise<Tagged<Receipt> | undefined> {
  return readTagged(store, receiptKey(id), receiptSchema);
}

/** All that the upload and the rules decide, and other uploads do not. */
function substanceOf({ original, products, refusals, rules }: ReceiptDraft): string {
  return JSON.stringify([original?.sha256, products.map(({ name, sha256 }) => name + sha256), refusals, rules]);
}

/** Stores what came of an upload, unless its receipt says so already. "lost" if that is no longer `prior`. */
export async function writeReceipt(
  store: Store,
  draft: ReceiptDraft,
  prior: Tagged<Receipt> | undefined,
): Promise<Receipt | "lost"> {
  const old = prior?.document;
  const before = new Map([...(old?.retired ?? []), ...(old?.products ?? [])].map((entry) => [entry.name, entry]));
  const retired = [...before.values()].filter(({ name }) => !draft.products.some((product) => product.name === name));
  const same = old && substanceOf(old) === substanceOf(draft);
  const receipt = same ? old : conclude({ ...draft, retired, revision: (old?.revision ?? 0) + 1 });
  // Before the write, since afterwards nothing would remember that it was listed.
  if (old?.refusals.length && !receipt.refusals.length) await store.remove(refusalKey(receipt.id));
  if (!same && !(await writeDocument(store, receiptKey(draft.id), receipt, prior ?? "absent"))) return "lost";
  if (receipt.refusals.length > 0) await store.write(refusalKey(receipt.id), "");
  return receipt;
}

/** Tells an upload's receipt what has become of its claim to a name. */
export async function tellReceipt(store: Store, id: string, name: string, verdict: Verdict): Promise<void> {
  await updateDocument(store, receiptKey(id), receiptSchema, (current) => {
    const told = current?.products.find((product) => product.name === name && product.outcome !== verdict.outcome);
    if (!current || !told) return undefined;
    const products = current.products.map((each) =>
      each === told ? { ...each, reason: undefined, ...verdict } : each,
    );
    return conclude({ ...current, products });
  });
}

/** The ids of uploads of which something was refused, newest first. */
export async function refusedIds(store: Store, limit = Infinity): Promise<string[]> {
  return (await store.listAll(PREFIX.refusals, limit)).map(({ key }) => key.slice(key.indexOf("-") + 1));
}

/** The ids of all uploads to one key of the drop bucket, oldest first. */
export async function receiptIdsFor(store: Store, dropKey: string): Promise<string[]> {
  return (await store.listAll(PREFIX.receipts + uploadsTo(dropKey))).map(({ key }) =>
    key.slice(PREFIX.receipts.length, -".json".length),
  );
}

export async function readReceipts(store: Store, ids: readonly string[]): Promise<Receipt[]> {
  return (await Promise.all(ids.map((id) => readReceipt(store, id)))).filter((receipt) => receipt !== undefined);
}
