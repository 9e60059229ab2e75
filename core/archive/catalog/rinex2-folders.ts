// Presents the published files as a second tree of folders, under their RINEX 2 names. Nothing is stored under these
// paths. `data/rinex2/YYYY/DDD/` corresponds to `data/daily/YYYY/DDD/`, and `data/rinex2/hourly/` and
// `data/rinex2/highrate/` to the folders of the same names.

import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { DAY, HOUR } from "../../rinex/time.ts";
import { dayPath, PREFIX, productKey } from "../bucket/keys.ts";
import { periodOfName, siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { isFolder, type Listing, readFolder } from "./folders.ts";
import { resolveAlias } from "./resolve-aliases.ts";
import { chooseRinex2Files, findForm, type Rinex2File, withoutHatanaka } from "./rinex2-names.ts";
import { findAll } from "./search.ts";

export const RINEX2_ROOT = `${PREFIX.data}rinex2/`;
const PART_FOLDERS = ["highrate/", "hourly/"];

/** Returns the folder of published files that a folder of this tree corresponds to. */
function sourceFolderOf(path: string): string {
  const rest = path.slice(RINEX2_ROOT.length);
  return PREFIX.data + (PART_FOLDERS.some((folder) => rest.startsWith(folder)) ? rest : `daily/${rest}`);
}

export function isRinex2Folder(path: string): boolean {
  return path.startsWith(RINEX2_ROOT) && isFolder(sourceFolderOf(path));
}

/** Lists a folder. Each file has the time of its source, and no size, which is unknown until the file is made. */
export async function readRinex2Folder(store: Store, path: string): Promise<Listing | undefined> {
  const folder = await readFolder(store, sourceFolderOf(path));
  if (!folder) return undefined;
  const folders = path === RINEX2_ROOT ? [...folder.folders, ...PART_FOLDERS] : folder.folders;
  if (folder.files.length === 0) return { folders, files: [] };

  const times = new Map(folder.files.map(({ name, modified }) => [name, modified]));
  const periods = folder.files.map(({ name }) => periodOfName(name));
  const from = periods.reduce((earliest, { start }) => Math.min(earliest, start), Infinity);
  const to = periods.reduce((latest, { start }) => Math.max(latest, start), 0) + 1;
  const period = periods[0].duration >= DAY ? ["01D"] : undefined;
  const rows = (await findAll(store, { from, to, period })).filter(({ name }) => times.has(name));
  const files = (await chooseRinex2Files(store, rows))
    .flatMap((file) => (file.compact ? [file, withoutHatanaka(file)] : [file]))
    .map(({ name, source }) => ({ name, modified: times.get(source.name) as Date }));
  return { folders, files: files.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}

/** Returns the file with this short name, in upper or lower case. */
export async function findRinex2File(store: Store, name: string): Promise<Rinex2File | undefined> {
  const parsed = parseFileName(name);
  if (parsed?.style !== "short" || !parsed.kind) return undefined;
  const { station, start, kind } = parsed;
  const period = parsed.period === DAY ? ["01D"] : undefined;
  const rows = await findAll(store, { station: [station], type: [kind], from: start, to: start + 1, period });
  const found = findForm(await chooseRinex2Files(store, rows), name);
  const site = found ? station : siteOf(await resolveAlias(store, station));
  return site === station ? found : findRinex2File(store, site.toLowerCase() + name.slice(site.length));
}

/** Whether a path has a short name of a type that is served, in a folder where a file of that name would be. */
export function isWellFormedRinex2Path(path: string): boolean {
  const name = baseName(path);
  const parsed = parseFileName(name);
  if (parsed?.style !== "short" || !/\.\d\d[donghm](\.gz)?$/i.test(name)) return false;
  const day = `${dayPath(parsed.start)}/`;
  const hour = String(Math.floor((parsed.start % DAY) / HOUR)).padStart(2, "0");
  const partFolder = `${parsed.period === HOUR ? "hourly" : "highrate"}/${day}${hour}/`;
  const folders = parsed.period === DAY ? [day] : [day, partFolder];
  return folders.some((folder) => path === RINEX2_ROOT + folder + name);
}

/** Returns the file at a path. Some data centres keep hours in the folder of their day, so that path works too. */
export async function findRinex2FileAt(store: Store, path: string): Promise<Rinex2File | undefined> {
  const name = baseName(path);
  const file = await findRinex2File(store, name);
  if (!file) return undefined;
  const folder = path.slice(0, -name.length);
  const isInOwnFolder = sourceFolderOf(folder) + file.source.name === productKey(file.source.name);
  return isInOwnFolder || folder === `${RINEX2_ROOT}${dayPath(file.source.start)}/` ? file : undefined;
}
