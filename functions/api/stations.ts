import * as z from "zod";
import { stationFolderOf } from "../../core/archive/bucket/drop-keys.ts";
import { STATION_NAME } from "../../core/archive/bucket/names.ts";
import { folderPolicy } from "../../core/archive/bucket/station-policy.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import { listStations, stationSchema } from "../../core/archive/catalog/stations.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import { retire, stationStatusSchema } from "../../core/archive/watch/stations.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { why } from "./decisions.ts";
import { MAX_LIMIT, PAGING } from "./files.ts";
import { bodyOf, linkToNextPage, type Route, route, wholeNumber } from "./route.ts";

const retirement = why.extend({ undo: z.boolean().optional().describe("watch it again") });

const policySchema = z.object({
  policy: z.object({ Version: z.string(), Statement: z.array(z.unknown()) }),
  stationFolders: z.boolean().describe("the setting; until it is true, a file in the folder may be any station's"),
});
export type StationPolicy = z.infer<typeof policySchema>;

export const STATION_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/stations",
    summary:
      "The stations in order, each with the time that it spans and its latest file. With a limit or a cursor it gives one page, and names the next in the Link header.",
    query: { station: FILTERS.station, ...PAGING },
    answer: z.array(stationSchema),
    async respond({ archive, context, query: { limit, cursor, ...filters } }) {
      if (cursor !== undefined && !STATION_NAME.test(cursor))
        throw new UsageError("this is not a cursor that this route gave", { option: "cursor" });
      const isPaged = limit !== undefined || cursor !== undefined;
      const most = isPaged ? wholeNumber("limit", limit, MAX_LIMIT, MAX_LIMIT) : Infinity;
      const wanted = parseQuery(filters).station ?? [""];
      const stations = (await listStations(archive.store)).filter(
        ({ station }) => station > (cursor ?? "") && wanted.some((start) => station.startsWith(start)),
      );
      if (stations.length > most) linkToNextPage(context, stations[most - 1].station);
      return stations.slice(0, most);
    },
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
  route({
    method: "get",
    path: "/api/stations/{station}/policy",
    summary: "The IAM policy that lets a station upload into its own folder.",
    needsToken: true,
    answer: policySchema,
    async respond({ archive, host, context }) {
      const station = context.req.param("station") ?? "";
      if (!STATION_NAME.test(station)) throw new UsageError(`"${station}" is not a station such as POTS or POTS00DEU`);
      const { stationFolders } = await readSettings(archive.store);
      return { policy: folderPolicy(host.dropBucketArn, stationFolderOf(station)), stationFolders };
    },
  }),
];
