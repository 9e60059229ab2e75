// The routes for the settings of stations, and for their IDs.

import * as z from "zod";
import { siteOf } from "../../core/archive/bucket/names.ts";
import { listKnownStations, resolveStation } from "../../core/archive/catalog/known-stations.ts";
import { resolveAlias } from "../../core/archive/catalog/resolve-aliases.ts";
import { evictSite } from "../../core/archive/documents/cache.ts";
import {
  changeStationSettings,
  readStationSettings,
  settingsOfStation,
  stationChangesSchema,
  stationSettingsSchema,
} from "../../core/archive/documents/station-settings.ts";
import { planRename, renameSchema, renameStation } from "../../core/archive/operate/rename.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { reasonSchema } from "./decisions.ts";
import { defineRoute, parseBody, type Route } from "./route.ts";

const namedSettingsSchema = z.object({ station: z.string(), ...stationSettingsSchema.shape });
export type NamedStationSettings = z.infer<typeof namedSettingsSchema>;

const changeRequestSchema = reasonSchema.extend(stationChangesSchema.shape);
const changeResponseSchema = namedSettingsSchema.extend({ warnings: z.array(z.string()) });
export type ChangedStationSettings = z.infer<typeof changeResponseSchema>;

const renameRequestSchema = reasonSchema.extend({
  to: z.string().describe("the new ID, with nine characters"),
  dryRun: z.boolean().optional().describe("true to change nothing"),
});

export const STATION_SETTINGS_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/station-settings",
    role: "operator",
    summary: "Returns the settings of every station, including the stations that have settings but no files yet.",
    response: z.array(namedSettingsSchema),
    async respond({ archive: { store } }) {
      const [known, all] = await Promise.all([listKnownStations(store), readStationSettings(store)]);
      return known.map((station) => ({ station, ...settingsOfStation(all, station) }));
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/stations/{station}/settings",
    role: "admin",
    summary: "Changes the settings of a station that the body names. The station need not have files yet.",
    body: changeRequestSchema,
    response: changeResponseSchema,
    async respond({ archive: { store }, caller, context }) {
      const { reason, ...changes } = await parseBody(context, changeRequestSchema);
      if (Object.keys(changes).length === 0)
        throw new UsageError(
          "give the access, the days of the embargo, the licence, the DOI or whether headers are corrected",
        );
      const known = await listKnownStations(store);
      const given = await resolveAlias(store, context.req.param("station") ?? "");
      const station = resolveStation(given, known, "; a station without files needs all nine characters");
      const settings = await changeStationSettings(store, station, changes, { actor: caller.name, reason });
      if (changes.access === "restricted" || changes.embargoDays) await evictSite(store, siteOf(station));
      const similar = known.filter((other) => siteOf(other) === siteOf(station));
      const warning = `the archive has no files of ${station} yet${similar.length > 0 ? `, but it has ${similar.join(" and ")}` : ""}`;
      return { station, ...settings, warnings: known.includes(station) ? [] : [warning] };
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/stations/{station}/rename",
    role: "admin",
    summary:
      "Publishes all files of a station under a new ID, in the background. The old ID stays an alias for uploads, searches and links.",
    body: renameRequestSchema,
    response: renameSchema,
    async respond({ archive, caller, context }) {
      const { to, dryRun, reason } = await parseBody(context, renameRequestSchema);
      const from = context.req.param("station") ?? "";
      return dryRun
        ? planRename(archive.store, from, to)
        : renameStation(archive, from, to, { actor: caller.name, reason });
    },
  }),
];
