import * as z from "zod";
import { eventSchema } from "../../core/archive/documents/event.ts";
import { EVENT_RETENTION_DAYS, readChanges } from "../../core/archive/documents/event-log.ts";
import { readStatus, statusSchema } from "../../core/archive/operate/status.ts";
import { ALL_PARAMETER, defineRoute, maxListLength, queryParameter, type Route } from "./route.ts";

const MAX_LISTED_ENTRIES = 20;

const changesSchema = z.object({
  events: z.array(eventSchema),
  cursor: z.string(),
  cursors: z
    .array(z.string())
    .optional()
    .describe("the cursor after each event; present if events that are hidden from the caller were left out"),
});
export type ChangesPage = z.infer<typeof changesSchema>;

export const MONITORING_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/status",
    role: "anonymous",
    summary: `Returns what needs the operator's attention. It lists all stations, and the first ${MAX_LISTED_ENTRIES} entries of each other list.`,
    query: ALL_PARAMETER,
    response: statusSchema,
    async respond(call) {
      const [queued, stored] = await Promise.all([
        call.host.backlog(),
        readStatus(call.archive, maxListLength(call, MAX_LISTED_ENTRIES)),
      ]);
      return { ...queued, ...stored };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/changes",
    role: "anonymous",
    summary: `Returns the events of the last ${EVENT_RETENTION_DAYS} days, in order. Repeat the request with the returned cursor. An empty list with the same cursor means that there are no newer events yet.`,
    query: { cursor: queryParameter("the cursor from the previous response") },
    response: changesSchema,
    respond: ({ archive, query }) => readChanges(archive.store, query.cursor || undefined),
  }),
];
