// The routes for the operator's decisions on uploads, and for the history of a file name. A decision is stored before
// the response is sent, and takes effect shortly afterwards.

import * as z from "zod";
import { receiptSchema, releaseSchema } from "../../core/archive/documents/receipt.ts";
import { dismiss, findReceipt, prefer, release, withdraw } from "../../core/archive/operate/decide.ts";
import { historySchema, readHistory } from "../../core/archive/operate/history.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { ALL_PARAMETER, defineRoute, maxListLength, parseBody, type Route } from "./route.ts";

const MAX_LISTED_UPLOADS = 100;

export const reasonSchema = z.strictObject({ reason: z.string().max(100_000).optional() });
const withdrawRequestSchema = reasonSchema.extend({
  receipt: z.string().optional().describe("withdraw only if this upload holds the name"),
});

const withdrawResponseSchema = historySchema.extend({ withdrawn: z.string().describe("the receipt of that upload") });
export type WithdrawResponse = z.infer<typeof withdrawResponseSchema>;

const preferResponseSchema = receiptSchema.extend({ names: z.array(z.string()).describe("those that it is given") });
export type PreferResponse = z.infer<typeof preferResponseSchema>;

const releaseResponseSchema = receiptSchema.extend({
  isRepeat: z.boolean().describe("true if an earlier release said the same, so that nothing is done"),
});
export type ReleaseResponse = z.infer<typeof releaseResponseSchema>;

/** A decision that is posted to `/api/receipts/{id}/ACTION`. */
interface ReceiptDecision<Body> {
  action: string;
  summary: string;
  body: z.ZodType<Body>;
  response: z.ZodType;
  /** Stores the decision, and returns the fields that the response has in addition to those of the receipt. */
  decide(archive: Archive, id: string, body: Body): Promise<object>;
}

function receiptDecisionRoute<Body>({ action, summary, body, response, decide }: ReceiptDecision<Body>): Route {
  return {
    method: "post",
    path: `/api/receipts/{id}/${action}`,
    summary,
    body,
    response,
    async respond({ archive, context }) {
      const id = context.req.param("id") ?? "";
      const result = await decide(archive, id, await parseBody(context, body));
      return { ...(await findReceipt(archive.store, id)), ...result };
    },
  };
}

export const DECISION_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files/{name}/history",
    summary: `The latest ${MAX_LISTED_UPLOADS} uploads that have claimed a name, and the decisions on them.`,
    query: ALL_PARAMETER,
    response: historySchema,
    respond: (call) =>
      readHistory(call.archive.store, call.context.req.param("name") ?? "", maxListLength(call, MAX_LISTED_UPLOADS)),
  }),
  defineRoute({
    method: "post",
    path: "/api/files/{name}/withdraw",
    summary: "Takes out the upload that holds a name. The next best takes its place.",
    body: withdrawRequestSchema,
    response: withdrawResponseSchema,
    async respond({ archive, context }) {
      const name = context.req.param("name") ?? "";
      const withdrawn = await withdraw(archive, name, await parseBody(context, withdrawRequestSchema));
      return { ...(await readHistory(archive.store, name, MAX_LISTED_UPLOADS)), withdrawn };
    },
  }),
  receiptDecisionRoute({
    action: "prefer",
    summary: "Gives an upload its names, over all that have come so far. Undoes a withdrawal.",
    body: reasonSchema.extend({ name: z.string().optional().describe("give it only this one of its names") }),
    response: preferResponseSchema,
    decide: async (archive, id, body) => ({ names: await prefer(archive, id, body) }),
  }),
  receiptDecisionRoute({
    action: "release",
    summary: "Publishes a held upload, or one without a station.",
    body: reasonSchema.extend(releaseSchema.shape),
    response: releaseResponseSchema,
    decide: async (archive, id, body) => ({ isRepeat: !(await release(archive, id, body)) }),
  }),
  receiptDecisionRoute({
    action: "dismiss",
    summary: "Takes a held or refused upload off its list. Its original stays.",
    body: reasonSchema.extend({ undo: z.boolean().optional().describe("put it back on the list") }),
    response: receiptSchema,
    decide: (archive, id, body) => dismiss(archive, id, body).then(() => ({})),
  }),
];
