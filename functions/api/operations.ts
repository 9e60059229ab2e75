import { randomBytes } from "node:crypto";
import type { Context } from "hono";
import * as z from "zod";
import { UPLOADS_BY_LINK } from "../../core/archive/bucket/drop-keys.ts";
import { JOB_ID, jobKey } from "../../core/archive/bucket/keys.ts";
import { RECEIPT_ID, receiptSchema } from "../../core/archive/documents/receipt.ts";
import { readListed, readReceipt, readReceipts, receiptIdsFor } from "../../core/archive/documents/receipts.ts";
import { jobSpecSchema, jobStateSchema, readJobState, submitJob } from "../../core/archive/jobs/job.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { download } from "./download.ts";
import { wholeNumber } from "./files.ts";
import { bodyOf, found, parameter, type Route, route } from "./route.ts";

/** These stay within the 6 MB that Lambda may answer with. */
const OUTPUTS_PER_ANSWER = 30_000;
const MESSAGES_PER_ANSWER = 1000;

const uploadRequest = z.strictObject({
  name: z
    .string()
    .regex(
      /^(?!\.\.?$)[^/\\\p{Cc}\p{Cs}]{1,200}$/u,
      "must be a file's name of at most 200 characters, without folders",
    ),
});

function firstOf(messages: readonly string[]): string[] {
  const more = messages.length - MESSAGES_PER_ANSWER;
  return [
    ...messages.slice(0, MESSAGES_PER_ANSWER),
    ...(more > 0 ? [`and ${more} more; rnx-archive job --id shows all`] : []),
  ];
}

/** Only an id of the right form ever becomes a key. */
function idOf(context: Context, form: RegExp, what: string): string {
  const id = context.req.param("id") ?? "";
  return found(form.test(id) ? id : undefined, `${what} ${id}`);
}

export const OPERATION_ROUTES: readonly Route[] = [
  route({
    method: "post",
    path: "/api/uploads",
    summary: "A signed link to PUT one file into the drop bucket. Follow it by its key under /api/receipts.",
    body: uploadRequest,
    answer: z.object({ key: z.string(), url: z.string() }),
    async respond({ archive, context }) {
      const key = `${UPLOADS_BY_LINK}${randomBytes(8).toString("hex")}/${(await bodyOf(context, uploadRequest)).name}`;
      return { key, url: await archive.drop.uploadLink(key) };
    },
  }),
  route({
    method: "get",
    path: "/api/receipts",
    summary: "The receipts of the uploads to one key, or without a key those that wait for the operator. Newest first.",
    query: {
      key: parameter("a key of the drop bucket"),
      outcome: parameter("without a key: refused (the default) or held"),
      limit: parameter("how many at most, by default 50 and up to 200"),
    },
    answer: z.array(receiptSchema),
    async respond({ archive: { store }, query: { key, outcome = "refused", limit } }) {
      const most = wholeNumber("limit", limit, 50, 200);
      if (outcome !== "refused" && outcome !== "held")
        throw new UsageError(`"${outcome}" is neither refused nor held`, { option: "outcome" });
      if (key === undefined) return readListed(store, outcome === "held" ? "held" : "refusals", most);
      return readReceipts(store, (await receiptIdsFor(store, key)).reverse().slice(0, most));
    },
  }),
  route({
    method: "get",
    path: "/api/receipts/{id}",
    summary: "What became of one upload.",
    answer: receiptSchema,
    respond: async ({ archive, context }) =>
      found(await readReceipt(archive.store, idOf(context, RECEIPT_ID, "receipt")), "such receipt"),
  }),
  route({
    method: "post",
    path: "/api/jobs",
    summary: "Starts a job on archived files.",
    body: jobSpecSchema,
    answer: z.object({ id: z.string() }),
    respond: async ({ archive, context }) => ({ id: await submitJob(archive, await bodyOf(context, jobSpecSchema)) }),
  }),
  route({
    method: "get",
    path: "/api/jobs/{id}",
    summary: `A job's state, and its outputs once it has ended: ${OUTPUTS_PER_ANSWER} at a time.`,
    query: { cursor: parameter("where the last answer's outputs ended") },
    answer: jobStateSchema.extend({ cursor: z.string().optional().describe("present if there are more outputs") }),
    async respond({ archive, context, query: { cursor } }) {
      const from = wholeNumber("cursor", cursor, 1, Number.MAX_SAFE_INTEGER) - 1;
      const state = found(await readJobState(archive.store, idOf(context, JOB_ID, "job")), "such job");
      const until = from + OUTPUTS_PER_ANSWER;
      return {
        ...state,
        outputs: state.outputs.slice(from, until),
        warnings: firstOf(state.warnings),
        refused: firstOf(state.refused),
        cursor: until < state.outputs.length ? String(until + 1) : undefined,
      };
    },
  }),
  route({
    method: "get",
    path: "/api/jobs/{id}/files/{name}",
    summary: "Redirects to a signed link to one of a job's outputs.",
    async respond(call) {
      const { archive, context } = call;
      const name = context.req.param("name") ?? "";
      const key = /^\w+(\.\w+)+$/.test(name) ? jobKey(idOf(context, JOB_ID, "job"), `files/${name}`) : undefined;
      return download(call, found(key && (await archive.store.head(key)) && key, `output ${name}`));
    },
  }),
];
