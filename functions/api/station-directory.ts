// The routes that describe stations, and that export their equipment history.

import pMap from "p-map";
import * as z from "zod";
import { readVisibleDirectory } from "../../core/archive/access/directory.ts";
import { STATION_NAME } from "../../core/archive/bucket/names.ts";
import { EXPORT_FORMATS, exportEquipment } from "../../core/archive/catalog/export/equipment.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import { resolveStation } from "../../core/archive/catalog/known-stations.ts";
import {
  readStationHistory,
  readStationOverview,
  type StationDirectory,
  selectStations,
  stationHistorySchema,
  stationOverviewSchema,
} from "../../core/archive/catalog/station-directory.ts";
import { listSiteLogVersions, siteLogVersionSchema } from "../../core/archive/documents/site-logs.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { stationParameter } from "./aliases.ts";
import { formatAttachmentHeader } from "./download.ts";
import { type ApiCall, defineRoute, parsePositiveInteger, queryParameter, type Route } from "./route.ts";

/** This many histories, each with a hundred entries, fit into Lambda's response limit of 6 MB. */
const MAX_PAGE_STATIONS = 250;
/** A page starts no further station after this time. That leaves the slowest station most of Lambda's two minutes. */
const PAGE_MILLISECONDS = 20_000;
const CONCURRENT_STATIONS = 4;
const EXPORT_NAMES = { csv: "stations.csv", "station.info": "station.info", sinex: "stations.snx" };

const PAGE_PARAMETERS = {
  station: FILTERS.station,
  limit: queryParameter(`the maximum number of stations, up to ${MAX_PAGE_STATIONS}`),
  cursor: queryParameter("the cursor from the previous page"),
};

/** A page ends at its limit or when its time is used up, so it can be short and still have a cursor. */
export interface StationPage<Entry> {
  network: string;
  stations: Entry[];
  cursor?: string;
}

function pageSchemaOf<Entry>(entry: z.ZodType<Entry>): z.ZodType<StationPage<Entry>> {
  return z.object({
    network: z.string().describe("the setting network, which is the agency in a SINEX file"),
    stations: z.array(entry),
    cursor: z.string().optional(),
  });
}

const stationDetailsSchema = stationHistorySchema.extend({ siteLogs: z.array(siteLogVersionSchema) });
export type StationDetails = z.infer<typeof stationDetailsSchema>;

async function readPage<Entry>(
  { archive, caller, query: { station, limit, cursor } }: ApiCall,
  read: (directory: StationDirectory, station: string) => Promise<Entry>,
  maxStations = parsePositiveInteger("limit", limit, MAX_PAGE_STATIONS, MAX_PAGE_STATIONS),
): Promise<StationPage<Entry>> {
  if (cursor !== undefined && !STATION_NAME.test(cursor))
    throw new UsageError("this is not a cursor that this route returned", { option: "cursor" });
  const deadline = performance.now() + PAGE_MILLISECONDS;
  const directory = await readVisibleDirectory(archive.store, caller);
  const ids = selectStations(directory, parseQuery({ station }).station).filter((id) => id > (cursor ?? ""));
  function* whileTimeRemains(): Iterable<string> {
    for (const id of ids.slice(0, maxStations)) {
      yield id;
      if (performance.now() > deadline) return;
    }
  }
  const stations = await pMap(whileTimeRemains(), (id) => read(directory, id), { concurrency: CONCURRENT_STATIONS });
  const next = stations.length < ids.length ? ids[stations.length - 1] : undefined;
  return { network: directory.settings.network, stations, cursor: next };
}

export const STATION_DIRECTORY_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/station-directory",
    role: "anonymous",
    summary:
      "Returns one page of the stations that have files, settings or a site log, with their identity, position and access.",
    query: PAGE_PARAMETERS,
    response: pageSchemaOf(stationOverviewSchema),
    respond: (call) => readPage(call, readStationOverview),
  }),
  defineRoute({
    method: "get",
    path: "/api/stations/{station}",
    role: "anonymous",
    summary: "Returns a station's identity, position, access, equipment history and the versions of its site log.",
    response: stationDetailsSchema,
    async respond(call) {
      const { store } = call.archive;
      const directory = await readVisibleDirectory(store, call.caller);
      const [station] = selectStations(directory, [resolveStation(await stationParameter(call), directory.ids)]);
      const history = await readStationHistory(directory, station);
      return { ...history, siteLogs: await listSiteLogVersions(store, station) };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/equipment",
    role: "anonymous",
    summary:
      "Returns one page of stations with all receivers and antennas of their life. These come from the site log in force, or else from the headers.",
    query: PAGE_PARAMETERS,
    response: pageSchemaOf(stationHistorySchema),
    respond: (call) => readPage(call, readStationHistory),
  }),
  defineRoute({
    method: "get",
    path: "/api/equipment/export",
    role: "anonymous",
    summary:
      "Returns the equipment history as one file. It is an error if one request has no time for all the stations.",
    query: { station: FILTERS.station, format: queryParameter(`${EXPORT_FORMATS.join(", ")}; the default is csv`) },
    contentTypes: ["text/csv", "text/plain"],
    async respond(call) {
      const { format: given = "csv" } = call.query;
      const format = EXPORT_FORMATS.find((each) => each === given);
      if (!format) throw new UsageError(`"${given}" is not one of ${EXPORT_FORMATS.join(", ")}`, { option: "format" });
      const { network, stations, cursor } = await readPage(call, readStationHistory, Infinity);
      // A program would mistake a part of the file for the whole.
      if (cursor) {
        const advice = "name fewer, or use rnx-archive station export, which divides the work";
        throw new UsageError(`one request had time for only ${stations.length} stations; ${advice}`, {
          option: "station",
        });
      }
      return call.context.body(exportEquipment(stations, format, network).text, 200, {
        "Content-Type": `${format === "csv" ? "text/csv" : "text/plain"}; charset=utf-8`,
        "Content-Disposition": formatAttachmentHeader(EXPORT_NAMES[format]),
      });
    },
  }),
];
