import * as z from "zod";
import { JOB_ID, jobKey } from "../../core/archive/bucket/keys.ts";
import { jobSpecSchema, jobStateSchema, readJobState, submitJob } from "../../core/archive/jobs/job.ts";
import { download } from "./download.ts";
import { bodyOf, found, idOf, parameter, type Route, route, wholeNumber } from "./route.ts";

/** These stay within the 6 MB that Lambda may answer with. */
const OUTPUTS_PER_ANSWER = 30_000;
const MESSAGES_PER_ANSWER = 1000;
export const MOST_PER_JOB_PAGE = 5000;

const jobPageSchema = jobStateSchema.extend({ cursor: z.string().optional().describe("present if there is more") });
export type JobPage = z.infer<typeof jobPageSchema>;

function firstOf(messages: readonly string[]): string[] {
  const more = messages.length - MESSAGES_PER_ANSWER;
  return [
    ...messages.slice(0, MESSAGES_PER_ANSWER),
    ...(more > 0 ? [`and ${more} more; rnx-archive job --id shows all`] : []),
  ];
}

export const JOB_ROUTES: readonly Route[] = [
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
    summary: `A job's state, and once it has ended ${OUTPUTS_PER_ANSWER} of its outputs at a time, and its first ${MESSAGES_PER_ANSWER} messages.`,
    query: {
      cursor: parameter("where the last answer ended"),
      limit: parameter(`up to ${MOST_PER_JOB_PAGE}: gives outputs, warnings and refusals alike in pages of this many`),
    },
    answer: jobPageSchema,
    async respond({ archive, context, query: { cursor, limit } }) {
      const from = wholeNumber("cursor", cursor, 1, Number.MAX_SAFE_INTEGER) - 1;
      const pagesAll = limit !== undefined;
      const until = from + (pagesAll ? wholeNumber("limit", limit, 1, MOST_PER_JOB_PAGE) : OUTPUTS_PER_ANSWER);
      const id = idOf(context, JOB_ID, "job");
      const state = found(await readJobState(archive.store, id), `job ${id}`);
      const { outputs, warnings, refused } = state;
      const paged = pagesAll ? [outputs, warnings, refused] : [outputs];
      return {
        ...state,
        outputs: outputs.slice(from, until),
        warnings: pagesAll ? warnings.slice(from, until) : firstOf(warnings),
        refused: pagesAll ? refused.slice(from, until) : firstOf(refused),
        cursor: paged.some((list) => list.length > until) ? String(until + 1) : undefined,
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
