import * as z from "zod";
import { eventSchema } from "../../core/archive/documents/event.ts";
import { EVENT_RETENTION_DAYS, readChanges } from "../../core/archive/documents/event-log.ts";
import { readStatus, statusSchema } from "../../core/archive/operate/status.ts";
import { ALL, listLength, parameter, type Route, route } from "./route.ts";

const LISTED = 20;

const changesSchema = z.object({ events: z.array(eventSchema), cursor: z.string() });
export type ChangesPage = z.infer<typeof changesSchema>;

export const WATCHING_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/status",
    summary: `What needs the operator. It has all stations, and of each other list the first ${LISTED}.`,
    query: ALL,
    answer: statusSchema,
    async respond(call) {
      const [queued, stored] = await Promise.all([
        call.host.backlog(),
        readStatus(call.archive, listLength(call, LISTED)),
      ]);
      return { ...queued, ...stored };
    },
  }),
  route({
    method: "get",
    path: "/api/changes",
    summary: `The events of the last ${EVENT_RETENTION_DAYS} days, in order. Ask again with the cursor; no events means no more for now.`,
    query: { cursor: parameter("where the last answer ended") },
    answer: changesSchema,
    respond: ({ archive, query }) => readChanges(archive.store, query.cursor || undefined),
  }),
];
