// The routes that read site logs, and that preview new ones. config.ts has those that store and remove them.

import * as z from "zod";
import { STATION_NAME } from "../../core/archive/bucket/names.ts";
import { listSiteLogVersions, readRequestedLog, siteLogVersionSchema } from "../../core/archive/documents/site-logs.ts";
import { previewSiteLogs, siteLogPreviewSchema } from "../../core/archive/operate/site-log-preview.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { stationParameter } from "./aliases.ts";
import { configFileSchema } from "./config.ts";
import { type ApiCall, defineRoute, parseBody, queryParameter, type Route, requireFound } from "./route.ts";

const previewRequestSchema = z.strictObject({
  files: z.array(configFileSchema).min(1).describe("logs of one station, in the order in which they would be stored"),
  cursor: z.string().optional().describe("the cursor from the previous page"),
});

async function stationOf(call: ApiCall): Promise<string> {
  const station = await stationParameter(call);
  if (!STATION_NAME.test(station)) throw new UsageError(`"${station}" is not a station such as POTS or POTS00DEU`);
  return station.toUpperCase();
}

export const SITE_LOG_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/stations/{station}/site-log",
    role: "anonymous",
    summary: "Returns the station's site log in force, which is the one with the latest Date Prepared, as text.",
    query: { version: queryParameter("the ID of a version, to get that one instead") },
    contentTypes: ["text/plain"],
    async respond(call) {
      const station = await stationOf(call);
      const { version } = call.query;
      const description = `${version === undefined ? "" : `version "${version}" of the `}site log of ${station}`;
      const log = requireFound(await readRequestedLog(call.archive.store, station, version), description);
      // GeodesyML is sent as plain text too, since a browser would run the scripts in an XML document.
      return call.context.body(log.text, 200, { "Content-Type": "text/plain; charset=utf-8" });
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/stations/{station}/site-log/versions",
    role: "anonymous",
    summary: "Returns every version of the station's site log, in the order in which they were stored.",
    response: z.array(siteLogVersionSchema),
    respond: async (call) => listSiteLogVersions(call.archive.store, await stationOf(call)),
  }),
  defineRoute({
    method: "post",
    path: "/api/config/site-log-preview",
    role: "operator",
    summary: "Returns one page of the files that new site logs would change. This request changes nothing.",
    body: previewRequestSchema,
    response: siteLogPreviewSchema,
    async respond({ archive, context }) {
      const { files, cursor } = await parseBody(context, previewRequestSchema);
      return previewSiteLogs(archive.store, files, cursor);
    },
  }),
];
