import * as z from "zod";
import { FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { digest, PREFIX, receiptKey, uploadsTo } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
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

/** What became of one upload. */
export const receiptSchema = z.object({
  schemaVersion,
  id: z.string(),
  outcome: z.enum(["published", "superseded", "refused"]),
  reason: z.string().nullable().describe("why it, or a file in it, was refused or superseded"),
  upload: uploadSchema,
  original: z.object({ key: z.string(), sha256: z.string(), size: z.int() }).nullable(),
  products: z.array(
    z.object({
      name: z.string(),
      key: z.string(),
      outcome: z.enum(["published", "superseded"]),
      reason: z.string().optional(),
      rank: z.string(),
    }),
  ),
  /** What earlier rules made of it, and today's do not. */
  retired: z.array(z.object({ name: z.string(), rank: z.string() })),
  refusals: z.array(z.object({ code: z.string(), message: z.string() })),
  findings: z.array(findingSchema),
  rules: z.int(),
});
export type Receipt = z.infer<typeof receiptSchema>;
export type ReceiptDraft = Omit<Receipt, "schemaVersion" | "outcome" | "reason" | "retired">;

export function receiptId({ key, time, version, sequencer }: Upload): string {
  return `${uploadsTo(key)}-${new Date(time).toISOString().replace(/\D/g, "")}-${digest(`${version} ${sequencer}`, 8)}`;
}

function conclude(draft: Omit<Receipt, "schemaVersion" | "outcome" | "reason">): Receipt {
  const { id, upload, original, products, retired, refusals, findings, rules } = draft;
  const outcome =
    products.length === 0
      ? "refused"
      : products.some((product) => product.outcome === "published")
        ? "published"
        : "superseded";
  const reasons = [
    ...refusals.map(({ message }) => message),
    ...products.flatMap(({ name, reason }) => (reason ? [`${name}: ${reason}`] : [])),
  ];
  return {
    schemaVersion: FORMAT,
    id,
    outcome,
    reason: reasons.slice(0, 5).join("; ") || null,
    upload,
    original,
    products,
    retired,
    refusals,
    findings,
    rules,
  };
}

/** Newest first in a listing. */
function refusalKey(id: string): string {
  const time = id.split("-")[1];
  return `${PREFIX.refusals}${time.replace(/\d/g, (digit) => String(9 - Number(digit)))}-${id}`;
}

export function readReceipt(store: Store, id: string): Promise<Receipt | undefined> {
  return readDocument(store, receiptKey(id), receiptSchema);
}

/** A repeated delivery leaves the receipt as it stands; only newer rules, or the original found after all, replace it. */
export async function writeReceipt(store: Store, draft: ReceiptDraft): Promise<Receipt> {
  let replaces = false;
  const receipt = (await updateDocument(store, receiptKey(draft.id), receiptSchema, (current) => {
    replaces = current !== undefined;
    if (current && !(draft.original && (current.rules < draft.rules || !current.original))) return undefined;
    const before = [...(current?.retired ?? []), ...(current?.products ?? [])];
    const retired = before
      .filter(({ name }) => !draft.products.some((product) => product.name === name))
      .map(({ name, rank }) => ({ name, rank }));
    return conclude({ ...draft, retired });
  })) as Receipt;
  if (receipt.refusals.length > 0) await store.write(refusalKey(receipt.id), "");
  else if (replaces) await store.remove(refusalKey(receipt.id));
  return receipt;
}

export function markSuperseded(
  store: Store,
  id: string,
  rank: string,
  name: string,
  reason: string,
): Promise<Receipt | undefined> {
  return updateDocument(store, receiptKey(id), receiptSchema, (current) => {
    const lost = current?.products.find(
      (product) => product.name === name && product.rank === rank && product.outcome === "published",
    );
    return (
      current &&
      lost &&
      conclude({
        ...current,
        products: current.products.map((each) => (each === lost ? { ...each, outcome: "superseded", reason } : each)),
      })
    );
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
