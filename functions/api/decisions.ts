import * as z from "zod";
import { receiptSchema, releaseSchema } from "../../core/archive/documents/receipt.ts";
import { dismiss, findReceipt, prefer, release, withdraw } from "../../core/archive/operate/decide.ts";
import { historySchema, readHistory } from "../../core/archive/operate/history.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { ALL, bodyOf, listLength, type Route, route } from "./route.ts";

const LISTED_UPLOADS = 100;

export const why = z.strictObject({ reason: z.string().max(100_000).optional() });
const withdrawal = why.extend({
  receipt: z.string().optional().describe("withdraw only if this upload holds the name"),
});

const withdrawnSchema = historySchema.extend({ withdrawn: z.string().describe("the receipt of that upload") });
export type Withdrawn = z.infer<typeof withdrawnSchema>;

const preferredSchema = receiptSchema.extend({ names: z.array(z.string()).describe("those that it is given") });
export type Preferred = z.infer<typeof preferredSchema>;

const releasedSchema = receiptSchema.extend({
  isRepeat: z.boolean().describe("true if an earlier release said the same, so that nothing is done"),
});
export type Released = z.infer<typeof releasedSchema>;

interface ReceiptDecision<Body> {
  action: string;
  summary: string;
  body: z.ZodType<Body>;
  answer: z.ZodType;
  /** Returns the fields that the answer has beside those of the receipt. */
  decide(archive: Archive, id: string, body: Body): Promise<object>;
}

function onReceipt<Body>({ action, summary, body, answer, decide }: ReceiptDecision<Body>): Route {
  return {
    method: "post",
    path: `/api/receipts/{id}/${action}`,
    summary,
    body,
    answer,
    async respond({ archive, context }) {
      const id = context.req.param("id") ?? "";
      const result = await decide(archive, id, await bodyOf(context, body));
      return { ...(await findReceipt(archive.store, id)), ...result };
    },
  };
}

/** A decision is stored before the answer, and carried out in the moments after it. */
export const DECISION_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/files/{name}/history",
    summary: `The latest ${LISTED_UPLOADS} uploads that have claimed a name, and the decisions on them.`,
    query: ALL,
    answer: historySchema,
    respond: (call) =>
      readHistory(call.archive.store, call.context.req.param("name") ?? "", listLength(call, LISTED_UPLOADS)),
  }),
  route({
    method: "post",
    path: "/api/files/{name}/withdraw",
    summary: "Takes out the upload that holds a name. The next best takes its place.",
    body: withdrawal,
    answer: withdrawnSchema,
    async respond({ archive, context }) {
      const name = context.req.param("name") ?? "";
      const withdrawn = await withdraw(archive, name, await bodyOf(context, withdrawal));
      return { ...(await readHistory(archive.store, name, LISTED_UPLOADS)), withdrawn };
    },
  }),
  onReceipt({
    action: "prefer",
    summary: "Gives an upload its names, over all that have come so far. Undoes a withdrawal.",
    body: why.extend({ name: z.string().optional().describe("give it only this one of its names") }),
    answer: preferredSchema,
    decide: async (archive, id, body) => ({ names: await prefer(archive, id, body) }),
  }),
  onReceipt({
    action: "release",
    summary: "Publishes a held upload, or one without a station.",
    body: why.extend(releaseSchema.shape),
    answer: releasedSchema,
    decide: async (archive, id, body) => ({ isRepeat: !(await release(archive, id, body)) }),
  }),
  onReceipt({
    action: "dismiss",
    summary: "Takes a held or refused upload off its list. Its original stays.",
    body: why.extend({ undo: z.boolean().optional().describe("put it back on the list") }),
    answer: receiptSchema,
    decide: (archive, id, body) => dismiss(archive, id, body).then(() => ({})),
  }),
];
