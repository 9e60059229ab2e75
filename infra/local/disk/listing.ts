import { type Dirent, readdirSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { ListRequest } from "../../../core/archive/bucket/bucket.ts";
import { hasCode, unlessMissing } from "./durable.ts";
import { type Layout, subfolderNameLength } from "./layout.ts";

/** The names in a folder are cached between the pages of a listing only if there are at least this many. */
const MIN_CACHED_NAMES = 2000;
const CACHE_MILLISECONDS = 10_000;

/** Lists the keys of a bucket in sorted order, as S3 does. It reads only the folders that can contain matching keys. */
export class KeyLister {
  private readonly layout: Layout;
  /**
   * The names in each large folder in which a page has ended, by path. The next page does not read the folder again.
   */
  private readonly cachedFolders = new Map<string, { names: string[]; expiry: NodeJS.Timeout }>();

  constructor(layout: Layout) {
    this.layout = layout;
  }

  /**
   * Yields the matching keys. With a delimiter, a key is shortened after the first delimiter that follows the prefix.
   * Each shortened key is yielded once, as a folder.
   */
  async *keys(
    bucket: string,
    { prefix, after = "", delimiter, token }: ListRequest,
  ): AsyncIterable<{ key: string; isFolder: boolean }> {
    let last = token ?? after;
    for await (const key of this.mergeWithOddKeys(bucket, { prefix, after: last, delimiter, token })) {
      const end = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      const listedKey = end < 0 ? key : key.slice(0, end) + delimiter;
      if (listedKey !== last) yield { key: listedKey, isFolder: end >= 0 };
      last = listedKey;
    }
  }

  private async *mergeWithOddKeys(bucket: string, listing: ListRequest & { after: string }): AsyncIterable<string> {
    const odd = (unlessMissing(() => readdirSync(join(this.layout.oddFolder, bucket))) ?? [])
      .map((hash) => this.layout.readAddressOfHash(hash).key)
      .filter((key) => key.startsWith(listing.prefix) && key > listing.after)
      .sort()
      .reverse();
    for await (const key of this.walk(bucket, join(this.layout.root, bucket), "", listing)) {
      while (odd.length > 0 && odd[odd.length - 1] < key) yield odd.pop() as string;
      yield key;
    }
    yield* odd.reverse();
  }

  /**
   * Yields the matching keys below the folder at `path`. The key of an entry is `keyPrefix` followed by the entry's
   * name. All keys in the folder begin with `start`, which is longer than `keyPrefix` only in a subfolder that is not
   * part of the keys (see `SUBFOLDER_NAME_LENGTHS`).
   */
  private async *walk(
    bucket: string,
    path: string,
    keyPrefix: string,
    listing: ListRequest & { after: string },
    start = keyPrefix,
  ): AsyncIterable<string> {
    const { prefix, after, delimiter, token } = listing;
    const subfolderLength = start === keyPrefix ? subfolderNameLength(bucket, keyPrefix) : 0;
    const hasSubfolders = subfolderLength > 0;
    // If the requested prefix names the next folder, only that folder is visited, and this one need not be read.
    const nextFolderPattern = hasSubfolders ? new RegExp(`^[^/]{${subfolderLength}}`) : /^[^/]*\//;
    const [next] = nextFolderPattern.exec(prefix.slice(keyPrefix.length)) ?? [];
    // No plain path has a folder name that is empty, is `.` or `..`, or contains NUL.
    if (next && /^\.{0,2}\/?$|\0/.test(next)) return;
    const isResumed = token?.startsWith(start) ?? false;
    const nextFolder = next && hasSubfolders ? `${next}/` : next;
    const names = nextFolder ? [nextFolder] : await this.readNames(path, isResumed);
    for (const name of names) {
      const key = keyPrefix + (hasSubfolders ? name.slice(0, -1) : name);
      if (!name.endsWith("/")) {
        if (!hasSubfolders && key > after && key.startsWith(prefix)) yield key;
      } else if ((key > after || after.startsWith(key)) && (key.startsWith(prefix) || prefix.startsWith(key))) {
        for await (const inner of this.walk(bucket, join(path, name), hasSubfolders ? keyPrefix : key, listing, key)) {
          yield inner;
          // The caller lists this whole folder as one entry, so one key is enough to show that it exists.
          if (delimiter === "/" && !hasSubfolders && key.length > prefix.length) break;
        }
      }
    }
    this.evict(path);
  }

  /** Returns the sorted names in a folder. A subfolder's name gets a slash, so that names sort as their keys do. */
  private async readNames(path: string, isResumed: boolean): Promise<string[]> {
    const cached = isResumed ? this.cachedFolders.get(path) : undefined;
    if (cached?.expiry.refresh()) return cached.names;
    const entries = await readdir(path, { withFileTypes: true }).catch((error) =>
      hasCode(error, "ENOENT", "ENOTDIR", "ENAMETOOLONG") ? [] : Promise.reject(error),
    );
    const names = entries
      .map((entry) => (entry.isDirectory() || isLinkedFolder(entry, path) ? `${entry.name}/` : entry.name))
      .sort();
    this.evict(path);
    if (names.length >= MIN_CACHED_NAMES)
      this.cachedFolders.set(path, { names, expiry: setTimeout(() => this.evict(path), CACHE_MILLISECONDS).unref() });
    return names;
  }

  private evict(path: string): void {
    clearTimeout(this.cachedFolders.get(path)?.expiry);
    this.cachedFolders.delete(path);
  }
}

function isLinkedFolder(entry: Dirent, path: string): boolean {
  return entry.isSymbolicLink() && Boolean(statSync(join(path, entry.name), { throwIfNoEntry: false })?.isDirectory());
}
