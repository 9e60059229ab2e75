import * as z from "zod";
import { eventSchema } from "../../core/archive/documents/event.ts";
import { EVENT_RETENTION_DAYS, readChanges } from "../../core/archive/documents/event-log.ts";
import { readStatus, statusSchema } from "../../core/archive/operate/status.ts";
import { ALL_PARAMETER, defineRoute, maxListLength, queryParameter, type Route } from "./route.ts";

const MAX_LISTED_ENTRIES = 20;

const changesSchema = z.object({ events: z.array(eventSchema), cursor: z.string() });
export type ChangesPage = z.infer<typeof changesSchema>;

export const MONITORING_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/status",
    summary: `What needs the operator. It has all stations, and of each other list the first ${MAX_LISTED_ENTRIES}.`,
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
    summary: `The events of the last ${EVENT_RETENTION_DAYS} days, in order. Ask again with the cursor; no events means no more for now.`,
    query: { cursor: queryParameter("where the last answer ended") },
    response: changesSchema,
    respond: ({ archive, query }) => readChanges(archive.store, query.cursor || undefined),
  }),
];
