// The archive's configuration: the settings, and the configuration files (station table, crux rules and site logs).
//
// `config/settings.json` contains the settings and the checksum of each active file, so one write changes the whole
// configuration atomically. Each version of a file is stored under its checksum in `config/versions/`. Old versions are
// kept, because an upload's products are regenerated with the versions that the upload was ingested with.
// `config/stations.txt`, `config/rules.crux` and the site logs next to them are only copies for people to read.
//
// A file is stored in this order: its version, the settings, the copy. So the settings never refer to a version that
// does not exist, and a crash leaves at most an unused version or an outdated copy.

import pMap from "p-map";
import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { decodeTextFile } from "../../rinex/input/encoding.ts";
import { MAX_SAME_SITE_METRES, parseCrux, parseStationTable } from "../../toolbox/index.ts";
import { DocumentError, isContentMismatch } from "../bucket/errors.ts";
import { CURRENT_FORMAT, describeIssues, readRequired, schemaVersion } from "../bucket/json.ts";
import { API_KEYS_KEY, PREFIX, SETTINGS_KEY, STATION_SETTINGS_KEY, sha256Prefix } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Attribution, type AuditedChange, storedAuditEntrySchema, updateAudited } from "./audit.ts";
import { MASK, maskSecrets } from "./secrets.ts";

const settingFields = {
  quietMinutes: z
    .number()
    .min(0)
    .default(120)
    .describe("how many minutes after its last part an incomplete day is spliced, once the day is over"),
  splitDailyToHourly: z.boolean().default(false).describe("also split uploaded daily files into hourly files"),
  sampleHighRate: z
    .boolean()
    .default(false)
    .describe("also publish a 30 s daily file of each stream with a higher rate"),
  quality: z.boolean().default(true).describe("measure signal quality, and compare daily files with the orbits"),
  network: z
    .string()
    .regex(/^[A-Z]{3}$/, "must be three capital letters")
    .default("NET")
    .describe("the three letters that name the merged navigation file, as in BRDC00NET"),
  correctFromSiteLog: z
    .boolean()
    .default(false)
    .describe("correct headers from the site log, instead of only comparing them"),
  hold: z
    .boolean()
    .default(true)
    .describe("hold a suspect file for the operator, instead of publishing it with a warning"),
  holdMetres: z
    .number()
    .positive()
    .default(MAX_SAME_SITE_METRES)
    .describe("the maximum distance in metres between a file's position and its station's position"),
  stationFolders: z
    .boolean()
    .default(false)
    .describe("a file in stations/NAME/ of the drop bucket must belong to that station"),
  silentMinutes: z
    .number()
    .min(0)
    .default(120)
    .describe("how many minutes a station's next file may be overdue before the station counts as silent"),
  keepPartsDays: z
    .int()
    .min(0)
    .default(0)
    .describe("delete hourly and shorter files after this many days, once a daily file has their values; 0 keeps them"),
  keepHighRateDays: z
    .int()
    .min(0)
    .default(0)
    .describe(
      "delete observations faster than 5 s with their originals after this many days, and keep a 30 s daily file; 0 keeps them",
    ),
  webhook: z
    .string()
    .refine(
      (url) => url === "" || (/^https?:\/\/\S+$/.test(url) && URL.canParse(url)),
      "must be an http or https address, or empty",
    )
    .default("")
    .describe("the URL to which events that need attention are posted"),
  publicRead: z.boolean().default(false).describe("let anyone search and download the open data without a key"),
};

/** The settings that the operator can change, without `revision` and `files`. */
export const operatorSettingsSchema = z.object(settingFields);

/** Maps the key of each configuration file in `config/` to the SHA-256 of its active version. */
const configFilesSchema = z.record(z.string(), z.string().regex(/^[0-9a-f]{64}$/));
export type ConfigFiles = z.infer<typeof configFilesSchema>;

export const settingsSchema = z.object({
  schemaVersion,
  /**
   * A number that increases with every change. It is part of an upload's rank, so a reprocessed file outranks its
   * earlier result.
   */
  revision: z.int().min(0).default(0),
  ...settingFields,
  /** The active version of each configuration file. */
  files: configFilesSchema,
  lastChange: storedAuditEntrySchema.optional(),
});
export type Settings = z.infer<typeof settingsSchema>;

export const DEFAULT_SETTINGS = settingsSchema.parse({ schemaVersion: CURRENT_FORMAT, files: {} });

export const SETTING_HELP = Object.fromEntries(
  Object.entries(settingFields).map(([name, field]) => [name, field.description]),
);

export interface ConfigFile {
  name: string;
  text: string;
}

const CONFIG_KEYS = { stations: `${PREFIX.config}stations.txt`, crux: `${PREFIX.config}rules.crux` };
export const CONFIG_KINDS = ["stations", "crux", "site-log"] as const;
export type ConfigKind = (typeof CONFIG_KINDS)[number];
/** The kinds of which the whole network has one file. site-logs.ts has the logs of the stations. */
export type NetworkFileKind = keyof typeof CONFIG_KEYS;

/** Returns the key of a configuration file's readable copy. It is also the file's key in `Settings.files`. */
export function configKey(kind: NetworkFileKind): string {
  return CONFIG_KEYS[kind];
}

export function configVersionKey(sha256: string): string {
  return PREFIX.configVersions + sha256;
}

export async function readSettings(store: Store): Promise<Settings> {
  return (await readRequired(store, SETTINGS_KEY, settingsSchema)).document;
}

/** Returns the bytes of one version of a configuration file. Throws if the version is missing or damaged. */
export async function readConfigVersion(store: Store, sha256: string): Promise<Buffer> {
  const key = configVersionKey(sha256);
  const object = await store.read(key);
  if (!object) throw new DocumentError(key, "missing", "it is missing");
  if (sha256Prefix(object.bytes, 64) !== sha256)
    throw new DocumentError(key, "damaged", "its bytes fail their checksum");
  return object.bytes;
}

export async function storeVersion(store: Store, bytes: Uint8Array): Promise<string> {
  const sha256 = sha256Prefix(bytes, 64);
  await store.write(configVersionKey(sha256), bytes);
  return sha256;
}

/**
 * Stores the copy of each configuration file in `config/` as a version, and returns the checksums. A damaged copy is
 * skipped.
 */
export async function storeVersionsOfCopies(store: Store): Promise<ConfigFiles> {
  const siteLogs = (await store.listAll(PREFIX.siteLogs)).map(({ key }) => key);
  const storeOne = async (key: string): Promise<Array<[string, string]>> => {
    const copy = await store.read(key).catch((error) => (isContentMismatch(error) ? undefined : Promise.reject(error)));
    return copy ? [[key, await storeVersion(store, copy.bytes)]] : [];
  };
  const entries = await pMap(
    [...Object.values(CONFIG_KEYS), API_KEYS_KEY, STATION_SETTINGS_KEY, ...siteLogs],
    storeOne,
    { concurrency: 16 },
  );
  return Object.fromEntries(entries.flat());
}

const MAX_CACHED_VERSIONS = 1000;
/** The text of versions by checksum. A version never changes, so a process needs to read it only once. */
const cachedVersions = new WeakMap<object, Map<string, string>>();

/** Reads the version that `files` lists for a key. Returns undefined if `files` does not have the key. */
export async function readConfigFile(store: Store, files: ConfigFiles, key: string): Promise<ConfigFile | undefined> {
  const sha256 = files[key];
  if (sha256 === undefined) return undefined;
  const cache = cachedVersions.get(store.identity) ?? new Map<string, string>();
  cachedVersions.set(store.identity, cache);
  const text = cache.get(sha256) ?? decodeTextFile(await readConfigVersion(store, sha256));
  if (cache.size >= MAX_CACHED_VERSIONS) cache.clear();
  cache.set(sha256, text);
  return { name: key, text };
}

/**
 * Validates the operator's input, and returns only the settings that it contains. Throws on an unknown name or an
 * invalid value.
 */
export function parseSettingChanges(changes: unknown): Partial<Settings> {
  const known = z.strictObject(settingFields).partial().safeParse(changes);
  if (!known.success)
    throw new UsageError(`${describeIssues(known.error)}; the settings are ${Object.keys(settingFields).join(", ")}`);
  return Object.fromEntries(Object.entries(known.data).filter(([name]) => Object.hasOwn(changes as object, name)));
}

/** Returns the settings that the operator can change, without their secrets. */
export function displayedSettings(settings: Settings): z.infer<typeof operatorSettingsSchema> {
  return { ...operatorSettingsSchema.parse(settings), webhook: maskSecrets(settings.webhook) };
}

/** The changed fields of the settings, and the description of the change for the audit log. */
type Revision = AuditedChange & { fields?: Partial<Settings> };

/** Stores a new revision of the settings, and records it in the audit log. */
export function reviseSettings(
  store: Store,
  attribution: Attribution,
  revise: (current: Settings) => Revision | Promise<Revision>,
): Promise<Settings> {
  return updateAudited(store, SETTINGS_KEY, settingsSchema, attribution, async (current) => {
    const { fields, ...change } = await revise(current);
    const document = { ...current, ...fields, schemaVersion: CURRENT_FORMAT, revision: current.revision + 1 };
    return { document, change };
  });
}

/** Describes a change of the settings for the audit log. */
export function describeSettingChanges(current: Settings, given: Partial<Settings>): AuditedChange {
  const before: Record<string, unknown> = displayedSettings(current);
  const after: Record<string, unknown> = displayedSettings({ ...current, ...given });
  const names = Object.keys(given);
  const details = names.map((name) => `${name}: ${JSON.stringify(before[name])} → ${JSON.stringify(after[name])}`);
  return { action: "config-set", subject: names.join(", "), detail: details.join("; ") };
}

export async function changeSettings(store: Store, changes: unknown, attribution: Attribution = {}): Promise<Settings> {
  const given = parseSettingChanges(changes);
  return reviseSettings(store, attribution, (current) => {
    const fields = { ...given };
    // A script may read the settings, change one and send all of them back. That must not replace the secret.
    if (fields.webhook === maskSecrets(current.webhook)) fields.webhook = current.webhook;
    else if (fields.webhook?.includes(MASK))
      throw new UsageError(`webhook: ${MASK} stands for a secret that is not shown; give the complete address`);
    return { fields, ...describeSettingChanges(current, fields) };
  });
}

/** Validates the station table or the crux rules, and stores and activates them. */
export async function storeConfigFile(
  store: Store,
  kind: NetworkFileKind,
  file: ConfigFile,
  attribution: Attribution = {},
): Promise<void> {
  if (kind === "stations") parseStationTable(file);
  else parseCrux([file]);
  const key = configKey(kind);
  const sha256 = await storeVersion(store, Buffer.from(file.text));
  await reviseSettings(store, attribution, ({ files }) => ({
    fields: { files: { ...files, [key]: sha256 } },
    action: "config-store",
    subject: key,
    detail: `${file.name}, stored as ${configVersionKey(sha256)}`,
  }));
  await store.write(key, file.text);
}

/** Deactivates a configuration file. Its version is kept for the uploads that were ingested with it. */
export async function removeConfigFile(store: Store, key: string, attribution: Attribution = {}): Promise<void> {
  await reviseSettings(store, attribution, ({ files: { [key]: removed, ...files } }) => ({
    fields: { files },
    action: "config-remove",
    subject: key,
    detail: `it remains stored as ${configVersionKey(removed)}`,
  }));
  await store.remove(key);
}
