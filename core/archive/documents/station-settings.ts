// The settings of each station: who may see its data, how to credit it, and whether its headers are corrected.
// All stations are in one document, so that
// a request learns what is hidden from its caller with one read.

import * as z from "zod";
import { CURRENT_FORMAT, catchLostDocument, schemaVersion } from "../bucket/json.ts";
import { STATION_SETTINGS_KEY } from "../bucket/keys.ts";
import { lacksCountry, siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { currentIdOf, formerIdsOf, isAlias } from "./aliases.ts";
import type { Attribution } from "./audit.ts";
import { type ConfigFiles, readSettings } from "./config.ts";
import { type ConfigDocument, readConfigDocument, reviseConfigDocument } from "./config-document.ts";

export const MAX_EMBARGO_DAYS = 36_500;

/** How to credit a station's data. */
export const creditSchema = z.object({
  licence: z.string().optional().describe("the licence of the station's data"),
  doi: z.string().optional().describe("the DOI under which the station's data is cited"),
});
export type Credit = z.infer<typeof creditSchema>;

export const stationSettingsSchema = z.object({
  access: z.enum(["open", "restricted"]).describe("a restricted station exists only for keys that have a right to it"),
  embargoDays: z
    .int()
    .min(0)
    .max(MAX_EMBARGO_DAYS)
    .describe("files whose period ended less than this many days ago are treated as restricted"),
  ...creditSchema.shape,
  correctFromSiteLog: z.boolean().optional().describe("if present, it overrides the archive's setting of this name"),
});
export type StationSettings = z.infer<typeof stationSettingsSchema>;

/** The changes that an admin can ask for. An empty text removes the licence or the DOI. */
export const stationChangesSchema = z
  .strictObject({
    ...stationSettingsSchema.shape,
    correctFromSiteLog: z.boolean().nullable().describe("null makes the station follow the archive's setting again"),
    licence: z
      .string()
      .trim()
      .regex(/^\P{Cc}{0,500}$/u, "must be one line of at most 500 characters"),
    doi: z
      .string()
      .trim()
      .regex(/^((https?:\/\/(dx\.)?doi\.org\/|doi:)?10\.[\d.]+\/[!-~]{1,200})?$/i, "must be a DOI such as 10.1234/abc"),
  })
  .partial();
export type StationChanges = z.infer<typeof stationChangesSchema>;

/** aliases.ts explains `renamedTo`. */
const entrySchema = stationSettingsSchema.extend({ renamedTo: z.string().optional() });
const documentSchema = z.object({ schemaVersion, stations: z.record(z.string(), entrySchema) });
export type StationSettingsDocument = z.infer<typeof documentSchema>;
/** The settings of the stations that have any, by their nine-character IDs. */
export type SettingsByStation = StationSettingsDocument["stations"];

const STATION_SETTINGS: ConfigDocument<StationSettingsDocument> = {
  key: STATION_SETTINGS_KEY,
  schema: documentSchema,
  empty: { schemaVersion: CURRENT_FORMAT, stations: {} },
};

const DEFAULTS: StationSettings = { access: "open", embargoDays: 0 };

export async function readStationSettings(store: Store, files?: ConfigFiles): Promise<SettingsByStation> {
  return (await readConfigDocument(store, files ?? (await readSettings(store)).files, STATION_SETTINGS)).stations;
}

/**
 * Returns the settings that apply to a station. A file whose country is unknown is published as `POTS00XXX`, and may
 * get its country later. Neither may open restricted data. So if one of two IDs of a site lacks its country, an ID
 * without settings gets those of the other, and the strictest if there are several.
 */
export function settingsOfStation(all: SettingsByStation, station: string): StationSettings {
  if (Object.hasOwn(all, station))
    return all[station].renamedTo ? stationSettingsSchema.parse(all[station]) : all[station];
  // An alias without a country has got one, so it no longer stands for the other stations of its site.
  const isRelated = (other: string): boolean =>
    siteOf(other) === siteOf(station) && ((lacksCountry(other) && !isAlias(all, other)) || lacksCountry(station));
  const related = Object.keys(all)
    .filter(isRelated)
    .map((other) => settingsOfStation(all, other));
  if (related.length <= 1) return related[0] ?? DEFAULTS;
  return {
    access: related.some(({ access }) => access === "restricted") ? "restricted" : "open",
    embargoDays: Math.max(...related.map(({ embargoDays }) => embargoDays)),
  };
}

/** Returns the stations of which any setting differs from its default. So resetting a mistyped ID makes it vanish. */
export function listConfiguredStations(all: SettingsByStation): string[] {
  const hasOwnValue = ({ access, embargoDays, ...others }: StationSettings): boolean =>
    access !== DEFAULTS.access ||
    embargoDays !== DEFAULTS.embargoDays ||
    Object.values(others).some((value) => value !== undefined);
  const renamed = Object.values(all).map(({ renamedTo }) => renamedTo);
  return Object.keys(all).filter((station) => hasOwnValue(all[station]) || renamed.includes(station));
}

/** Returns a function that gives the licence and the DOI of a station. If they are lost, it gives none. */
export async function readCredits(store: Store): Promise<(station: string) => Credit> {
  const all = await catchLostDocument(readStationSettings(store), {});
  const known = new Map<string, Credit>();
  return (station) => {
    const credit = known.get(station) ?? creditSchema.parse(settingsOfStation(all, station));
    known.set(station, credit);
    return credit;
  };
}

/** Gives a station new settings, and copies them to its aliases. */
function withSettings(all: SettingsByStation, station: string, settings: StationSettings): SettingsByStation {
  const aliases = formerIdsOf(all, station).map((id) => [id, { ...settings, renamedTo: station }]);
  return { ...all, [station]: settings, ...Object.fromEntries(aliases) };
}

/**
 * Returns the settings after a rename. The station gets the stricter access of its two IDs. For the other settings, a
 * value of the new ID takes precedence. The other `known` stations keep the settings that apply to them.
 */
export function withRename(
  all: SettingsByStation,
  from: string,
  to: string,
  known: readonly string[],
): SettingsByStation {
  const old = settingsOfStation(all, from);
  const existing = settingsOfStation(all, to);
  const merged: StationSettings = {
    access: old.access === "restricted" ? old.access : existing.access,
    embargoDays: Math.max(old.embargoDays, existing.embargoDays),
    licence: existing.licence ?? old.licence,
    doi: existing.doi ?? old.doi,
    correctFromSiteLog: existing.correctFromSiteLog ?? old.correctFromSiteLog,
  };
  const aliases = [from, ...formerIdsOf(all, from)].map((id) => [id, { ...merged, renamedTo: to }]);
  const renamed = withSettings({ ...all, ...Object.fromEntries(aliases), [to]: merged }, to, merged);
  const heirs = known.filter(
    (id) =>
      !Object.hasOwn(renamed, id) &&
      JSON.stringify(settingsOfStation(renamed, id)) !== JSON.stringify(settingsOfStation(all, id)),
  );
  return { ...renamed, ...Object.fromEntries(heirs.map((id) => [id, settingsOfStation(all, id)])) };
}

/** Changes the settings of the station with this nine-character ID, and returns all of its settings. */
export async function changeStationSettings(
  store: Store,
  station: string,
  changes: StationChanges,
  attribution: Attribution,
): Promise<StationSettings> {
  const { stations } = await reviseConfigDocument(store, STATION_SETTINGS, attribution, (current) => {
    const before = settingsOfStation(current.stations, station);
    const { licence, doi, correctFromSiteLog, ...access } = { ...before, ...changes };
    const after = {
      ...access,
      licence: licence || undefined,
      doi: doi?.replace(/^.*?(?=10\.)/, "") || undefined,
      correctFromSiteLog: correctFromSiteLog ?? undefined,
    };
    const details = (Object.keys(changes) as Array<keyof StationChanges>).map(
      (name) => `${name}: ${JSON.stringify(before[name] ?? "")} → ${JSON.stringify(after[name] ?? "")}`,
    );
    return {
      document: {
        schemaVersion: CURRENT_FORMAT,
        stations: withSettings(current.stations, currentIdOf(current.stations, station), after),
      },
      change: { action: "station-set", subject: station, detail: details.join("; "), stations: [station] },
    };
  });
  return settingsOfStation(stations, station);
}
