// Presents the published files as a tree of folders. The folders are the prefixes of the files' keys.

import pMap from "p-map";
import { readDocument } from "../bucket/json.ts";
import { PREFIX, productKey } from "../bucket/keys.ts";
import { isProductName } from "../bucket/names.ts";
import type { ListedObject, Store } from "../bucket/store.ts";
import { readRecord } from "../publish/publish.ts";
import type { Row } from "./row.ts";
import { shardKeysOf, shardSchema } from "./shards.ts";

/**
 * The checksum lists that are offered in each folder of files, in the format that `md5sum -c` and `sha256sum -c` read.
 */
export const CHECKSUM_LISTS = { MD5SUMS: "md5", SHA256SUMS: "sha256" } as const;
export type ChecksumList = keyof typeof CHECKSUM_LISTS;

/** `rinex2` is left out on purpose. A mirror of the whole tree would otherwise convert and fetch every file again. */
const TOP_FOLDERS = ["daily", "highrate", "hourly"];
const FOLDER_PATTERN = /^data\/(daily\/(\d{4}\/(\d{3}\/)?)?|(hourly|highrate)\/(\d{4}\/(\d{3}\/(\d\d\/)?)?)?)?$/;

export type FolderFile = ListedObject & { name: string };

export interface Listing {
  /** The names of the subfolders, each with a trailing slash. */
  folders: string[];
  files: Array<{ name: string; modified: Date; size?: number }>;
}

export interface Folder extends Listing {
  files: FolderFile[];
}

export function isChecksumList(name: string): name is ChecksumList {
  return Object.hasOwn(CHECKSUM_LISTS, name);
}

/**
 * Returns whether a path has the form of a folder, such as `data/daily/2025/`. Only these paths may be used as the
 * prefix of a listing.
 */
export function isFolder(path: string): boolean {
  return FOLDER_PATTERN.test(path);
}

export function isProductKey(key: string): boolean {
  const name = key.slice(key.lastIndexOf("/") + 1);
  return isProductName(name) && productKey(name) === key;
}

/**
 * Lists a folder, at a cost of one request for each 1,000 entries. Returns undefined if the path is not a folder. A
 * folder with a date in its path exists only while it is not empty.
 */
export async function readFolder(store: Store, path: string): Promise<Folder | undefined> {
  if (!isFolder(path)) return undefined;
  if (path === PREFIX.data) return { folders: TOP_FOLDERS.map((name) => `${name}/`), files: [] };
  const folder: Folder = { folders: [], files: [] };
  for await (const entry of store.list(path, undefined, "/")) {
    const name = entry.key.slice(path.length);
    if (isFolder(entry.key) && name) folder.folders.push(name);
    else if (isProductKey(entry.key)) folder.files.push({ ...entry, name });
  }
  const isEmpty = folder.folders.length + folder.files.length === 0;
  const isDated = /\d/.test(path);
  return isEmpty && isDated ? undefined : folder;
}

/**
 * Returns the text of a checksum list for the files of one folder. The checksums are taken from the rows, which are in
 * one or two shards. An index record is read only if a file's row is missing, is out of date or lacks the MD5.
 */
export async function formatChecksums(store: Store, files: readonly FolderFile[], list: ChecksumList): Promise<string> {
  const kind = CHECKSUM_LISTS[list];
  const shards = await pMap(new Set(files.map(({ name }) => shardKeysOf(name)[0])), (key) =>
    readDocument(store, key, shardSchema),
  );
  const rows = new Map(shards.flatMap((shard) => shard?.rows ?? []).map((row) => [row.name, row]));
  const lineOf = async (file: FolderFile): Promise<string> => {
    const row = rows.get(file.name);
    const sum = (row && isRowOf(file, row) && row[kind]) || (await readRecord({ store }, file.name))?.[kind];
    return sum ? `${sum}  ${file.name}\n` : "";
  };
  return (await pMap(files, lineOf, { concurrency: 32 })).join("");
}

/**
 * Returns whether a row describes the stored version of a file. The ETag of an object that was stored in one piece is
 * its MD5. The ETag of a multipart upload has a dash, and then only the size can be compared.
 */
function isRowOf({ size, etag = "-" }: FolderFile, row: Row): boolean {
  return row.size === size && (row.md5 === undefined || etag.includes("-") || etag.includes(row.md5));
}
