import * as z from "zod";
import { stationFolderOf } from "../../core/archive/bucket/drop-keys.ts";
import { catchLostDocument } from "../../core/archive/bucket/json.ts";
import { STATION_NAME } from "../../core/archive/bucket/names.ts";
import { folderPolicy } from "../../core/archive/bucket/station-policy.ts";
import { equipmentEntrySchema, findEquipmentHistory } from "../../core/archive/catalog/equipment-history.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import { listStations, stationSchema } from "../../core/archive/catalog/stations.ts";
import { formerIdsOf } from "../../core/archive/documents/aliases.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import {
  readStationSettings,
  settingsOfStation,
  stationSettingsSchema,
} from "../../core/archive/documents/station-settings.ts";
import { retire, stationStatusSchema } from "../../core/archive/watch/stations.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { DAY } from "../../core/rinex/time.ts";
import { stationParameter } from "./aliases.ts";
import { reasonSchema } from "./decisions.ts";
import { MAX_PAGE_SIZE, PAGING_PARAMETERS } from "./files.ts";
import { defineRoute, parseBody, parsePositiveInteger, type Route, requireFound, setNextPageLink } from "./route.ts";

/** A longer range could mean more index records than one request has time to read. */
const MAX_HISTORY_DAYS = 400;

/** The settings are absent while their document is lost. */
const listedStationSchema = stationSchema.extend(stationSettingsSchema.partial().shape).extend({
  formerIds: z.array(z.string()).optional().describe("present if the station was renamed"),
});
export type ListedStation = z.infer<typeof listedStationSchema>;

const retireRequestSchema = reasonSchema.extend({
  undo: z.boolean().optional().describe("true to monitor the station again"),
});

const policySchema = z.object({
  policy: z.object({ Version: z.string(), Statement: z.array(z.unknown()) }),
  stationFolders: z
    .boolean()
    .describe("the value of this setting; while it is false, the folder accepts files of any station"),
});
export type StationPolicy = z.infer<typeof policySchema>;

export const STATION_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/stations",
    role: "anonymous",
    summary:
      "Returns the stations sorted by name, each with the time span of its data, its latest file and its settings. With a limit or a cursor, it returns one page, and the Link header has the URL of the next page.",
    query: { station: FILTERS.station, ...PAGING_PARAMETERS },
    response: z.array(listedStationSchema),
    async respond({ archive, context, query: { limit, cursor, ...filters } }) {
      if (cursor !== undefined && !STATION_NAME.test(cursor))
        throw new UsageError("this is not a cursor that this route returned", { option: "cursor" });
      const isPaged = limit !== undefined || cursor !== undefined;
      const pageSize = isPaged ? parsePositiveInteger("limit", limit, MAX_PAGE_SIZE, MAX_PAGE_SIZE) : Infinity;
      const prefixes = parseQuery(filters).station ?? [""];
      const stations = (await listStations(archive.store)).filter(
        ({ station }) => station > (cursor ?? "") && prefixes.some((prefix) => station.startsWith(prefix)),
      );
      if (stations.length > pageSize) setNextPageLink(context, stations[pageSize - 1].station);
      const settings = await catchLostDocument(readStationSettings(archive.store), undefined);
      return stations.slice(0, pageSize).map((each) => {
        if (!settings) return each;
        const formerIds = formerIdsOf(settings, each.station);
        return { ...each, ...settingsOfStation(settings, each.station), ...(formerIds.length > 0 && { formerIds }) };
      });
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/stations/{station}/equipment",
    role: "anonymous",
    summary: `Returns a station's equipment at the start of a time range, and each change with its epoch. The range is at most ${MAX_HISTORY_DAYS} days, and by default ends with the latest observation file.`,
    query: { from: FILTERS.from, to: FILTERS.to },
    response: z.array(equipmentEntrySchema),
    async respond(call) {
      const { archive, query } = call;
      const name = await stationParameter(call);
      const { station, latest } = requireFound(
        (await listStations(archive.store)).find((each) => each.station === name.toUpperCase()),
        `station with the nine-character ID "${name}"`,
      );
      const { to = latest.end, from = to - MAX_HISTORY_DAYS * DAY } = parseQuery(query);
      if (to - from > MAX_HISTORY_DAYS * DAY)
        throw new UsageError(`the range is longer than ${MAX_HISTORY_DAYS} days`, { option: "from" });
      return findEquipmentHistory(archive.store, station, { from, to });
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/stations/{station}/retire",
    role: "operator",
    summary: "Stops monitoring a station. Its files are kept.",
    body: retireRequestSchema,
    response: stationStatusSchema,
    respond: async (call) =>
      retire(call.archive.store, await stationParameter(call), {
        ...(await parseBody(call.context, retireRequestSchema)),
        actor: call.caller.name,
      }),
  }),
  defineRoute({
    method: "get",
    path: "/api/stations/{station}/policy",
    role: "operator",
    summary: "Returns the IAM policy that lets a station upload into its own folder.",
    response: policySchema,
    async respond({ archive, host, context }) {
      const station = context.req.param("station") ?? "";
      if (!STATION_NAME.test(station)) throw new UsageError(`"${station}" is not a station such as POTS or POTS00DEU`);
      const { stationFolders } = await readSettings(archive.store);
      return { policy: folderPolicy(host.dropBucketArn, stationFolderOf(station)), stationFolders };
    },
  }),
];
