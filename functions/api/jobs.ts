import * as z from "zod";
import { hasRole } from "../../core/archive/access/caller.ts";
import { JOB_ID, jobKey } from "../../core/archive/bucket/keys.ts";
import { jobSpecSchema, jobStateSchema, readJobState, submitJob } from "../../core/archive/jobs/job.ts";
import { respondWithDownload } from "./download.ts";
import {
  defineRoute,
  parseBody,
  parsePositiveInteger,
  queryParameter,
  type Route,
  requireFound,
  requireIdParameter,
  requireRole,
} from "./route.ts";

/** These three limits keep a response within Lambda's limit of 6 MB. */
const MAX_OUTPUTS_PER_RESPONSE = 30_000;
const MAX_MESSAGES_PER_RESPONSE = 1000;
export const MAX_JOB_PAGE_SIZE = 5000;

const jobPageSchema = jobStateSchema.extend({
  cursor: z.string().optional().describe("present if there is another page"),
});
export type JobPage = z.infer<typeof jobPageSchema>;

function truncateMessages(messages: readonly string[]): string[] {
  const omittedCount = messages.length - MAX_MESSAGES_PER_RESPONSE;
  return [
    ...messages.slice(0, MAX_MESSAGES_PER_RESPONSE),
    ...(omittedCount > 0 ? [`and ${omittedCount} more; rnx-archive job --id shows all`] : []),
  ];
}

export const JOB_ROUTES: readonly Route[] = [
  defineRoute({
    method: "post",
    path: "/api/jobs",
    role: "reader",
    summary: "Starts a job on archived files. Only an operator may reprocess, and the jobs of other roles have limits.",
    body: jobSpecSchema,
    response: z.object({ id: z.string() }),
    async respond({ archive, context, caller }) {
      const spec = await parseBody(context, jobSpecSchema);
      if (spec.kind === "reprocess") requireRole(caller, "operator", "reprocessing");
      const reader = hasRole(caller, "operator") ? undefined : caller.name;
      return { id: await submitJob(archive, spec, { actor: caller.name, reader }) };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/jobs/{id}",
    role: "anonymous",
    summary: `Returns a job's state. After the job has ended, it also returns the outputs in pages of ${MAX_OUTPUTS_PER_RESPONSE}, and the first ${MAX_MESSAGES_PER_RESPONSE} warnings and refusals.`,
    query: {
      cursor: queryParameter("the cursor from the previous response"),
      limit: queryParameter(
        `the page size, up to ${MAX_JOB_PAGE_SIZE}; with it, warnings and refusals are paged like the outputs`,
      ),
    },
    response: jobPageSchema,
    async respond({ archive, context, query: { cursor, limit } }) {
      // The cursor is the position of the page's first entry, counted from 1.
      const from = parsePositiveInteger("cursor", cursor, 1, Number.MAX_SAFE_INTEGER) - 1;
      const pagesAllLists = limit !== undefined;
      const pageSize = pagesAllLists
        ? parsePositiveInteger("limit", limit, 1, MAX_JOB_PAGE_SIZE)
        : MAX_OUTPUTS_PER_RESPONSE;
      const until = from + pageSize;
      const id = requireIdParameter(context, JOB_ID, "job");
      const state = requireFound(await readJobState(archive.store, id), `job ${id}`);
      const { outputs, warnings, refused } = state;
      const pagedLists = pagesAllLists ? [outputs, warnings, refused] : [outputs];
      return {
        ...state,
        outputs: outputs.slice(from, until),
        warnings: pagesAllLists ? warnings.slice(from, until) : truncateMessages(warnings),
        refused: pagesAllLists ? refused.slice(from, until) : truncateMessages(refused),
        cursor: pagedLists.some((list) => list.length > until) ? String(until + 1) : undefined,
      };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/jobs/{id}/files/{name}",
    role: "anonymous",
    summary: "Redirects to a signed link to one of a job's outputs.",
    async respond(call) {
      const { archive, context } = call;
      const name = context.req.param("name") ?? "";
      const key = /^\w+(\.\w+)+$/.test(name)
        ? jobKey(requireIdParameter(context, JOB_ID, "job"), `files/${name}`)
        : undefined;
      const existingKey = key && (await archive.store.head(key)) && key;
      return respondWithDownload(
        call,
        requireFound(existingKey, `output ${name}, or it was made from data that is no longer available`),
      );
    },
  }),
];
