// The published files as a tree of folders, which are those of their keys.

import pMap from "p-map";
import { readDocument } from "../bucket/json.ts";
import { PREFIX, productKey } from "../bucket/keys.ts";
import { isProductName } from "../bucket/names.ts";
import type { ListedObject, Store } from "../bucket/store.ts";
import { readRecord } from "../publish/publish.ts";
import type { Row } from "./row.ts";
import { shardKeysOf, shardSchema } from "./shards.ts";

/** The lists that stand beside the files of a folder, in the form that `md5sum -c` and `sha256sum -c` read. */
export const CHECKSUM_LISTS = { MD5SUMS: "md5", SHA256SUMS: "sha256" } as const;
export type ChecksumList = keyof typeof CHECKSUM_LISTS;

const TOP_FOLDERS = ["daily", "highrate", "hourly"];
const FOLDER_PATTERN = /^data\/(daily\/(\d{4}\/(\d{3}\/)?)?|(hourly|highrate)\/(\d{4}\/(\d{3}\/(\d\d\/)?)?)?)?$/;

export type FolderFile = ListedObject & { name: string };

export interface Folder {
  /** Their names, each with its slash. */
  folders: string[];
  files: FolderFile[];
}

export function isChecksumList(name: string): name is ChecksumList {
  return Object.hasOwn(CHECKSUM_LISTS, name);
}

/** Whether a path has the form of a folder, as `data/daily/2025/` has. No other may become a prefix. */
export function isFolder(path: string): boolean {
  return FOLDER_PATTERN.test(path);
}

export function isProductKey(key: string): boolean {
  const name = key.slice(key.lastIndexOf("/") + 1);
  return isProductName(name) && productKey(name) === key;
}

/** At one request for each thousand entries. A dated folder is there only while it holds something. */
export async function readFolder(store: Store, path: string): Promise<Folder | undefined> {
  if (!isFolder(path)) return undefined;
  if (path === PREFIX.data) return { folders: TOP_FOLDERS.map((name) => `${name}/`), files: [] };
  const folder: Folder = { folders: [], files: [] };
  for await (const entry of store.list(path, undefined, "/")) {
    const name = entry.key.slice(path.length);
    if (isFolder(entry.key) && name) folder.folders.push(name);
    else if (isProductKey(entry.key)) folder.files.push({ ...entry, name });
  }
  return folder.folders.length + folder.files.length > 0 || !/\d/.test(path) ? folder : undefined;
}

/**
 * The text of a list for files of one folder. Their rows lie in one or two shards. A record is read only for a file
 * that the catalog has not caught up with, or whose row lacks its MD5.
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

/** The ETag of an object that was stored in one piece is its MD5. That of one in several has a dash. */
function isRowOf({ size, etag = "-" }: FolderFile, row: Row): boolean {
  return row.size === size && (row.md5 === undefined || etag.includes("-") || etag.includes(row.md5));
}
