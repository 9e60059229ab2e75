// The routes for the operator's decisions on uploads, and for the history of a file name. A decision is stored before
// the response is sent, and takes effect shortly afterwards.

import * as z from "zod";
import type { Attribution } from "../../core/archive/documents/audit.ts";
import { receiptSchema, releaseSchema } from "../../core/archive/documents/receipt.ts";
import { releasePreviewSchema } from "../../core/archive/ingest/preview.ts";
import { dismiss, dryRunRelease, findReceipt, prefer, release, withdraw } from "../../core/archive/operate/decide.ts";
import {
  dismissalRequestSchema,
  dismissalStepSchema,
  dismissRefused,
} from "../../core/archive/operate/dismiss-refused.ts";
import { historySchema, readHistory } from "../../core/archive/operate/history.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { fileNameParameter } from "./aliases.ts";
import { ALL_PARAMETER, defineRoute, maxListLength, parseBody, type Route } from "./route.ts";

const MAX_LISTED_UPLOADS = 100;

export const reasonSchema = z.strictObject({ reason: z.string().max(100_000).optional() });
const withdrawRequestSchema = reasonSchema.extend({
  receipt: z.string().optional().describe("a receipt ID; withdraw only if this upload is the published one"),
});

const dismissRefusedRequestSchema = reasonSchema.extend(dismissalRequestSchema.shape);

const withdrawResponseSchema = historySchema.extend({
  withdrawn: z.string().describe("the receipt ID of the withdrawn upload"),
});
export type WithdrawResponse = z.infer<typeof withdrawResponseSchema>;

const preferResponseSchema = receiptSchema.extend({
  names: z.array(z.string()).describe("the file names for which the upload is preferred"),
});
export type PreferResponse = z.infer<typeof preferResponseSchema>;

const releaseResponseSchema = receiptSchema.extend({
  isRepeat: z
    .boolean()
    .describe("true if the upload was already released with the same options, so that nothing was changed"),
  preview: releasePreviewSchema.optional().describe("for a dry run, what the release would publish"),
});
export type ReleaseResponse = z.infer<typeof releaseResponseSchema>;

/** A decision that is posted to `/api/receipts/{id}/ACTION`. */
interface ReceiptDecision<Body> {
  action: string;
  summary: string;
  body: z.ZodType<Body>;
  response: z.ZodType;
  /** Stores the decision, and returns the fields that the response has in addition to those of the receipt. */
  decide(archive: Archive, id: string, body: Body & Attribution): Promise<object>;
}

function receiptDecisionRoute<Body>({ action, summary, body, response, decide }: ReceiptDecision<Body>): Route {
  return {
    method: "post",
    path: `/api/receipts/{id}/${action}`,
    role: "operator",
    summary,
    body,
    response,
    async respond({ archive, context, caller }) {
      const id = context.req.param("id") ?? "";
      const result = await decide(archive, id, { ...(await parseBody(context, body)), actor: caller.name });
      return { ...(await findReceipt(archive.store, id)), ...result };
    },
  };
}

export const DECISION_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files/{name}/history",
    role: "anonymous",
    summary: `Returns the latest ${MAX_LISTED_UPLOADS} uploads that have claimed a file name, and the decisions on them.`,
    query: ALL_PARAMETER,
    response: historySchema,
    respond: async (call) =>
      readHistory(call.archive.store, await fileNameParameter(call), maxListLength(call, MAX_LISTED_UPLOADS)),
  }),
  defineRoute({
    method: "post",
    path: "/api/files/{name}/withdraw",
    role: "operator",
    summary: "Withdraws the upload that is published under a name. The next best upload is published instead.",
    body: withdrawRequestSchema,
    response: withdrawResponseSchema,
    async respond(call) {
      const { archive, context, caller } = call;
      const name = await fileNameParameter(call);
      const withdrawn = await withdraw(archive, name, {
        ...(await parseBody(context, withdrawRequestSchema)),
        actor: caller.name,
      });
      return { ...(await readHistory(archive.store, name, MAX_LISTED_UPLOADS)), withdrawn };
    },
  }),
  receiptDecisionRoute({
    action: "prefer",
    summary:
      "Publishes an upload under its file names, in preference to all uploads so far. This also undoes a withdrawal.",
    body: reasonSchema.extend({ name: z.string().optional().describe("prefer the upload only for this file name") }),
    response: preferResponseSchema,
    decide: async (archive, id, body) => ({ names: await prefer(archive, id, body) }),
  }),
  receiptDecisionRoute({
    action: "release",
    summary: "Publishes a held upload, or an upload that was refused because it has no station name.",
    body: reasonSchema.extend({
      ...releaseSchema.shape,
      dryRun: z.boolean().optional().describe("true to change nothing, and to return a preview"),
    }),
    response: releaseResponseSchema,
    decide: async (archive, id, { dryRun, ...body }) =>
      dryRun ? dryRunRelease(archive, id, body) : { isRepeat: !(await release(archive, id, body)) },
  }),
  receiptDecisionRoute({
    action: "dismiss",
    summary: "Removes an upload from the list of held or refused uploads. The original is kept.",
    body: reasonSchema.extend({
      undo: z.boolean().optional().describe("true to put the upload back on the list"),
      dryRun: z.boolean().optional().describe("true to change nothing"),
    }),
    response: receiptSchema,
    decide: (archive, id, body) => dismiss(archive, id, body).then(() => ({})),
  }),
  defineRoute({
    method: "post",
    path: "/api/receipts/dismiss",
    role: "operator",
    summary:
      "Dismisses all refused uploads that match, or undoes that, in steps. Repeat the request with each returned cursor.",
    body: dismissRefusedRequestSchema,
    response: dismissalStepSchema,
    respond: async ({ archive, context, caller }) =>
      dismissRefused(archive, { ...(await parseBody(context, dismissRefusedRequestSchema)), actor: caller.name }),
  }),
];
