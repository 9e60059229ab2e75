// Decides which published file a RINEX 2 name stands for. A short name has no rate, source, monument or country, so
// several files can fit it. The choice needs only catalog rows, and no file is converted for it.

import { formatShortName, parseSpan, type Session } from "../../rinex/file-name.ts";
import { DAY, HOUR } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { BROADCAST_PREFIX, lacksCountry, parseProductName, siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { Rinex2Form } from "../publish/rinex2-copy.ts";
import type { Row } from "./row.ts";
import { listStations, type Station } from "./stations.ts";

/** A RINEX 2 file that can be made on request from the published file `source`. */
export interface Rinex2File extends Rinex2Form {
  source: Row;
}

/** The satellite systems that RINEX 2.11 defines. It has no navigation file for Galileo. */
const OBSERVATION_SYSTEMS = /[GRES]/;
const NAVIGATION_SYSTEMS = ["G", "R", "S"];
/** A station keeps its short name for this long after its last file, so that an outage does not pass the name on. */
const NAME_RETENTION_SECONDS = 30 * DAY;

/** Returns undefined for a period that no short name describes, such as six hours. */
function sessionOf({ start, end }: Row): Session | undefined {
  const duration = end - start;
  if (duration < HOUR) return "minute";
  if (start % duration !== 0) return undefined;
  if (duration === HOUR) return "hour";
  return duration === DAY ? "day" : undefined;
}

/** Returns the files that a published file gives, in their usual form, which is `.YYd.gz` for observations. */
export function rinex2FilesOf(source: Row): Rinex2File[] {
  const { station, start, type: kind, systems } = source;
  const session = sessionOf(source);
  if (!session || (kind === "obs" && !OBSERVATION_SYSTEMS.test(systems))) return [];
  const compact = kind === "obs";
  const fileOf = (system?: string): Rinex2File => {
    const name = formatShortName({ station, start, kind, system: system ?? "M" }, session, compact);
    return { source, name: `${name}.gz`, system, compact, packed: true };
  };
  return kind === "nav" ? NAVIGATION_SYSTEMS.filter((system) => systems.includes(system)).map(fileOf) : [fileOf()];
}

/** Returns the same data without Hatanaka compression. */
export function withoutHatanaka(file: Rinex2File): Rinex2File {
  return file.compact ? { ...file, name: file.name.replace(/d(?=(\.gz)?$)/, "o"), compact: false } : file;
}

export function withoutGzip(file: Rinex2File): Rinex2File {
  return { ...file, name: file.name.replace(/\.gz$/, ""), packed: false };
}

/** Returns the form of a file that a name asks for, whatever the name's case and station. */
export function findForm(files: readonly Rinex2File[], name: string): Rinex2File | undefined {
  const withoutSite = (text: string): string => text.slice(4).toLowerCase();
  return files
    .flatMap((file) => [file, withoutHatanaka(file)])
    .flatMap((file) => [file, withoutGzip(file)])
    .find((file) => withoutSite(file.name) === withoutSite(name));
}

/** Returns how far a file's rate is from the usual one: 1 s for periods shorter than an hour, and otherwise 30 s. */
export function distanceFromUsualRate({ start, end, rate }: Row): number {
  const intervalSeconds = parseSpan(rate ?? "") ?? Number.MAX_VALUE;
  const usualSeconds = end - start < HOUR ? 1 : 30;
  return Math.max(intervalSeconds / usualSeconds, usualSeconds / intervalSeconds);
}

/**
 * Returns the system letters of product names, best first. A mixed navigation file may have only a few records of a
 * system, and rows do not count them, so a file of exactly the wanted system comes before it.
 */
function preferredSystemsOf({ source, system }: Rinex2File): string {
  return source.type === "nav" ? `${system}M` : "MGRE";
}

/** Returns the criteria by which files of one short name are compared, in order. Smaller values win. */
function preferencesOf(file: Rinex2File): number[] {
  const row = file.source;
  const systems = preferredSystemsOf(file);
  const { source, system } = parseProductName(row.name);
  const isMerged = row.type === "nav" && row.origin === "derived";
  return [
    isMerged ? 0 : 1,
    lacksCountry(row.station) ? 1 : 0,
    row.start - row.end,
    distanceFromUsualRate(row),
    systems.includes(system) ? systems.indexOf(system) : systems.length,
    -(row.completeness ?? 0),
    "RSU".indexOf(source),
  ];
}

function compareFiles(a: Rinex2File, b: Rinex2File): number {
  const others = preferencesOf(b);
  const differences = preferencesOf(a).map((value, index) => value - others[index]);
  return differences.find((difference) => difference !== 0) ?? (a.source.name < b.source.name ? -1 : 1);
}

/**
 * Whether a file's station may use the short name. Among the stations of a site that are active at that time, it is
 * the oldest. Otherwise a series of short names would change between two antennas whenever one of them misses a day.
 */
function ownsShortName({ station, start, end }: Row, ofSite: readonly Station[]): boolean {
  if (lacksCountry(station) || station.startsWith(BROADCAST_PREFIX)) return true;
  const [oldest] = ofSite
    .filter((each) => !lacksCountry(each.station) && each.first < end && each.last + NAME_RETENTION_SECONDS > start)
    .sort((a, b) => a.first - b.first);
  return !oldest || oldest.station === station;
}

/**
 * Returns one file for each short name that these rows give. `requested` has the station IDs that the caller has named.
 * A station that is named with all nine characters need not be the oldest of its site.
 */
export async function chooseRinex2Files(
  store: Store,
  rows: readonly Row[],
  requested: readonly string[] = [],
): Promise<Rinex2File[]> {
  const sites = groupBy(await listStations(store), ({ station }) => siteOf(station));
  const files = rows
    .filter((row) => requested.includes(row.station) || ownsShortName(row, sites.get(siteOf(row.station)) ?? []))
    .flatMap(rinex2FilesOf);
  const nameOf = ({ name, source }: Rinex2File): string =>
    requested.includes(source.station) ? source.station + name : name;
  return [...groupBy(files, nameOf).values()].map((candidates) => candidates.sort(compareFiles)[0]);
}
