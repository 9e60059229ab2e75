import { stream } from "hono/streaming";
import type * as z from "zod";
import { checkAndRepair, checkRequestSchema } from "../../core/archive/operate/check-and-repair.ts";
import { MAINTENANCE, type Maintenance } from "../../core/archive/operate/maintain.ts";
import type { RetentionSettings } from "../../core/archive/retention/due.ts";
import { dueFilesPageSchema, listDueFiles } from "../../core/archive/retention/schedule.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { asFileError } from "../../core/rinex/errors.ts";
import { ApiError, type ErrorBody, toErrorBody } from "./errors.ts";
import { defineRoute, parseBody, parsePositiveInteger, queryParameter, type Route } from "./route.ts";

const MAX_KEPT_DAYS = 100_000;
const JSON_LINES = "application/x-ndjson";
/**
 * The interval between the empty lines of `/api/check`. Proxies and clients close a response that is silent for a
 * minute.
 */
const HEARTBEAT_MILLISECONDS = 15_000;

const SUMMARIES: Readonly<Record<Maintenance["operation"], string>> = {
  sweep: "Runs the sweep immediately. The sweep does all work that has become due, and normally runs on a schedule.",
  reindex: "Runs one step of rebuilding the catalogs from the index records.",
  recover: "Lists one page of the drop bucket, and sends each object that has no receipt to the bulk queue.",
  redrive: "Sends the dead letters back to their queues.",
};

function maintenanceRoute(operation: Maintenance["operation"]): Route {
  const request: z.ZodType<object> = MAINTENANCE[operation].request;
  return {
    method: "post",
    path: `/api/${operation}`,
    role: "operator",
    summary: SUMMARIES[operation],
    body: request,
    response: MAINTENANCE[operation].result,
    respond: async ({ host, context }) => host.maintain({ ...(await parseBody(context, request)), operation }),
  };
}

export const MAINTENANCE_ROUTES: readonly Route[] = [
  ...(Object.keys(SUMMARIES) as Array<Maintenance["operation"]>).map(maintenanceRoute),
  defineRoute({
    method: "get",
    path: "/api/retention",
    role: "operator",
    summary:
      "Lists the published files that the settings keepPartsDays and keepHighRateDays would let the next sweep delete.",
    query: {
      keepPartsDays: queryParameter("assume this value of the setting"),
      keepHighRateDays: queryParameter("assume this value of the setting"),
      cursor: queryParameter("the cursor from the previous page"),
    },
    response: dueFilesPageSchema,
    respond({ archive, query }) {
      const daysOf = (setting: keyof RetentionSettings): number | undefined =>
        query[setting] === undefined ? undefined : parsePositiveInteger(setting, query[setting], 1, MAX_KEPT_DAYS);
      const assumed = { keepPartsDays: daysOf("keepPartsDays"), keepHighRateDays: daysOf("keepHighRateDays") };
      return listDueFiles(archive.store, assumed, query.cursor);
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/check",
    role: "operator",
    summary:
      "Checks the whole archive, and responds with lines of JSON. The first line lists the problems. After a repair, a second line lists the remaining problems. If an error occurs, it is the last line. Empty lines only keep the connection open. A deployed archive responds with 501, because the check needs direct access to the storage.",
    body: checkRequestSchema,
    contentTypes: [JSON_LINES],
    async respond({ archive, host: { storage }, context }) {
      if (!storage) {
        const error =
          "a deployed archive cannot be checked through its API; check it with your own AWS credentials: check --outputs FILE";
        throw new ApiError({ error, code: "needs-storage" });
      }
      const request = await parseBody(context, checkRequestSchema);
      const reportUnexpectedError = (error: unknown): ErrorBody => {
        archive.observe(toErrorLogEntry(context.req.path, error));
        return { error: (asFileError(error) as Error).message, code: "fault" };
      };
      context.header("Content-Type", JSON_LINES);
      // Without this header, nginx would buffer the empty lines that keep the connection open.
      context.header("X-Accel-Buffering", "no");
      return stream(context, async (output) => {
        const heartbeat = setInterval(() => output.writeln(""), HEARTBEAT_MILLISECONDS);
        try {
          for await (const report of checkAndRepair(storage, request)) await output.writeln(JSON.stringify(report));
        } catch (error) {
          await output.writeln(JSON.stringify(toErrorBody(error) ?? reportUnexpectedError(error)));
        } finally {
          clearInterval(heartbeat);
        }
      });
    },
  }),
];
