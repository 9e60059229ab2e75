import * as z from "zod";
import { changeSchema } from "../../core/archive/documents/change.ts";
import { KEPT_DAYS, readChanges } from "../../core/archive/documents/changes.ts";
import { type Backlog, readStatus, statusSchema } from "../../core/archive/operate/status.ts";
import { retire, stationStatusSchema } from "../../core/archive/watch/stations.ts";
import { why } from "./decisions.ts";
import { bodyOf, parameter, type Route, route } from "./route.ts";

const LISTED = 20;

const retirement = why.extend({ undo: z.boolean().optional().describe("watch it again") });

export const watchingRoutes = (backlog: () => Promise<Backlog>): Route[] => [
  route({
    method: "get",
    path: "/api/status",
    summary: `What needs the operator. It has all stations, and of each other list the first ${LISTED}.`,
    answer: statusSchema,
    async respond({ archive }) {
      const [queued, stored] = await Promise.all([backlog(), readStatus(archive, LISTED)]);
      return { ...queued, ...stored };
    },
  }),
  route({
    method: "get",
    path: "/api/changes",
    summary: `The events of the last ${KEPT_DAYS} days, in order. Ask again with the cursor; no events means no more for now.`,
    query: { cursor: parameter("where the last answer ended") },
    answer: z.object({ events: z.array(changeSchema), cursor: z.string() }),
    respond: ({ archive, query }) => readChanges(archive.store, query.cursor || undefined),
  }),
  route({
    method: "post",
    path: "/api/stations/{station}/retire",
    summary: "Ends the watch on a station. Its files stay.",
    body: retirement,
    answer: stationStatusSchema,
    respond: async ({ archive, context }) =>
      retire(archive.store, context.req.param("station") ?? "", await bodyOf(context, retirement)),
  }),
];
