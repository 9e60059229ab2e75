// The routes for the settings, the station table, the crux rules and the site logs.

import * as z from "zod";
import { PREFIX } from "../../core/archive/bucket/keys.ts";
import { STATION_NAME } from "../../core/archive/bucket/names.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import { resolveAlias } from "../../core/archive/catalog/resolve-aliases.ts";
import {
  CONFIG_KINDS,
  type ConfigKind,
  changeSettings,
  configKey,
  displayedSettings,
  operatorSettingsSchema,
  readConfigFile,
  readSettings,
  removeConfigFile,
  storeConfigFile,
} from "../../core/archive/documents/config.ts";
import { findListedLog, removeSiteLog, storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { readRequestedLog, siteLogKey } from "../../core/archive/documents/site-logs.ts";
import { replaceLostSettings } from "../../core/archive/operate/restore.ts";
import { describeChoice, describePlace, UsageError } from "../../core/rinex/errors.ts";
import { parseSiteLog } from "../../core/toolbox/index.ts";
import { type ApiCall, defineRoute, parseBody, queryParameter, type Route } from "./route.ts";

const configSchema = z.object({
  settings: operatorSettingsSchema,
  files: z
    .array(z.object({ key: z.string(), modified: z.string() }))
    .describe("the files that are stored under config/"),
});
export type Config = z.infer<typeof configSchema>;

const changedConfigSchema = configSchema.extend({
  wereLost: z
    .boolean()
    .describe("true if the stored settings were lost; the settings that the request omitted then have their defaults"),
});
export type ChangedConfig = z.infer<typeof changedConfigSchema>;

export const configFileSchema = z.strictObject({
  name: z.string().describe("the file's name, which is used in messages"),
  text: z.string(),
});
const storeRequestSchema = configFileSchema.extend({
  skipListed: z
    .boolean()
    .optional()
    .describe("for a site log, true to change nothing if the archive already lists these bytes, in force or not"),
});
const storedFileSchema = z.object({
  key: z.string(),
  station: z
    .string()
    .optional()
    .describe("for a site log, its station; a reprocess job validates that station's files again"),
  version: z.string().optional().describe("for a site log, the ID of this version"),
  inForce: z.boolean().optional().describe("for a site log, false if its station has one that was prepared later"),
  skipped: z
    .enum(["listed", "removed"])
    .optional()
    .describe("present if skipListed has applied; removed means that the log was taken back"),
  warnings: z.array(z.string()),
});
export type StoredConfigFile = z.infer<typeof storedFileSchema>;

const STATION_DESCRIPTION = "for a site log, its station";
const removalSchema = z.strictObject({
  station: z.string().optional().describe(STATION_DESCRIPTION),
  version: z.string().optional().describe("for a site log, the one version to take back; without it, all are"),
});
const removedFileSchema = z.object({
  key: z.string(),
  station: z.string().optional().describe(STATION_DESCRIPTION),
  versionInForce: z.string().optional().describe("the version of the site log that is in force now, if there is one"),
});
export type RemovedConfigFile = z.infer<typeof removedFileSchema>;

async function readConfig(store: Store): Promise<Config> {
  const settings = displayedSettings(await readSettings(store));
  const files = (await store.listAll(PREFIX.config)).filter(({ key }) => !key.startsWith(PREFIX.configVersions));
  return { settings, files: files.map(({ key, modified }) => ({ key, modified: modified.toISOString() })) };
}

function configKindOf({ context }: ApiCall): ConfigKind {
  const given = context.req.param("kind") ?? "";
  const kind = CONFIG_KINDS.find((each) => each === given);
  if (!kind) throw new UsageError(describeChoice({ given, valid: CONFIG_KINDS }), { option: "kind" });
  return kind;
}

function requireStation(station = ""): string {
  if (!STATION_NAME.test(station))
    throw new UsageError("a site log is identified by its station, such as POTS or POTS00DEU", { option: "station" });
  return station.toUpperCase();
}

const notStoredError = (key: string): UsageError => new UsageError(`${key} is not stored`);

const KINDS_DESCRIPTION = "The kind is stations, crux or site-log.";

export const CONFIG_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/config",
    role: "operator",
    summary: "Returns the settings and the list of stored configuration files.",
    response: configSchema,
    respond: ({ archive }) => readConfig(archive.store),
  }),
  defineRoute({
    method: "post",
    path: "/api/config/settings",
    role: "admin",
    summary: "Changes the settings that the body names.",
    body: operatorSettingsSchema.partial(),
    response: changedConfigSchema,
    async respond({ archive: { store }, host, context, caller }) {
      // The values are validated in `core/archive/`, where the error message lists the valid settings.
      const changes = await parseBody(context, z.unknown());
      const wereLost = await replaceLostSettings(store, changes, { actor: caller.name });
      // While the settings were lost, uploads could not be ingested. The sweep retries them.
      if (wereLost) await host.maintain({ operation: "sweep", retryFailed: true });
      else await changeSettings(store, changes, { actor: caller.name });
      return { ...(await readConfig(store)), wereLost };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/config/files/{kind}",
    role: "operator",
    summary: `Returns the active configuration file. ${KINDS_DESCRIPTION}`,
    query: {
      station: queryParameter(STATION_DESCRIPTION),
      version: queryParameter("for a site log, the ID of a version"),
    },
    response: configFileSchema,
    async respond(call) {
      const { store } = call.archive;
      const kind = configKindOf(call);
      if (kind === "site-log") {
        const station = requireStation(call.query.station);
        const { version } = call.query;
        const log = await readRequestedLog(store, station, version);
        if (!log)
          throw notStoredError(`${version === undefined ? "a" : `version "${version}" of the`} site log of ${station}`);
        return { name: log.name, text: log.text };
      }
      const file = await readConfigFile(store, (await readSettings(store)).files, configKey(kind));
      if (!file) throw notStoredError(configKey(kind));
      return file;
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/config/files/{kind}",
    role: "admin",
    summary: `Validates a configuration file and activates it. ${KINDS_DESCRIPTION}`,
    body: storeRequestSchema,
    response: storedFileSchema,
    async respond(call) {
      const kind = configKindOf(call);
      const { skipListed, ...file } = await parseBody(call.context, storeRequestSchema);
      const { store } = call.archive;
      const attribution = { actor: call.caller.name };
      if (kind !== "site-log") {
        await storeConfigFile(store, kind, file, attribution);
        return { key: configKey(kind), warnings: [] };
      }
      const listed = skipListed ? await findListedLog(store, file) : undefined;
      if (listed) return { ...listed, key: siteLogKey(listed.station) };
      const stored = await storeSiteLog(store, file, attribution);
      const warnings = parseSiteLog(file).warnings.map(({ cause, place }) => describePlace(place) + cause);
      return { ...stored, key: siteLogKey(stored.station), warnings: [...warnings, ...stored.warnings] };
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/config/files/{kind}/remove",
    role: "admin",
    summary: `Deactivates a configuration file. ${KINDS_DESCRIPTION}`,
    body: removalSchema,
    response: removedFileSchema,
    async respond(call) {
      const { store } = call.archive;
      const kind = configKindOf(call);
      const { station, version } = await parseBody(call.context, removalSchema);
      if (kind === "site-log") {
        const removed = await removeSiteLog(store, await resolveAlias(store, requireStation(station)), version, {
          actor: call.caller.name,
        });
        return { key: siteLogKey(removed.station), ...removed };
      }
      const key = configKey(kind);
      if (!(await readSettings(store)).files[key]) throw notStoredError(key);
      await removeConfigFile(store, key, { actor: call.caller.name });
      return { key };
    },
  }),
];
