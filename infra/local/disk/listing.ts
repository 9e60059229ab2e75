import { type Dirent, readdirSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { ListRequest } from "../../../core/archive/bucket/bucket.ts";
import { hasCode, unlessMissing } from "./durable.ts";
import { type Layout, subfolderNameLength } from "./layout.ts";

const MIN_CACHED_NAMES = 2000;
const CACHE_MILLISECONDS = 10_000;

/** A bucket's keys in order. Only the folders on the way are read. */
export class KeyLister {
  private readonly layout: Layout;
  /** These are the large folders in which a page has ended, by path. The next page need not read them again. */
  private readonly cachedFolders = new Map<string, { names: string[]; expiry: NodeJS.Timeout }>();

  constructor(layout: Layout) {
    this.layout = layout;
  }

  /** What lies below a delimiter is given as one key that ends with it. */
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

  /** All keys in the folder begin with `start`. That is longer than `above` in a subfolder of a spread prefix. */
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
    // On the way down to the prefix only one folder matters.
    const [next] =
      (hasSubfolders ? new RegExp(`^[^/]{${subfolderLength}}`) : /^[^/]*\//).exec(prefix.slice(keyPrefix.length)) ?? [];
    if (next && /^\.{0,2}\/?$|\0/.test(next)) return;
    const isResumed = token?.startsWith(start) ?? false;
    for (const name of next ? [hasSubfolders ? `${next}/` : next] : await this.readNames(path, isResumed)) {
      const key = keyPrefix + (hasSubfolders ? name.slice(0, -1) : name);
      if (!name.endsWith("/")) {
        if (!hasSubfolders && key > after && key.startsWith(prefix)) yield key;
      } else if ((key > after || after.startsWith(key)) && (key.startsWith(prefix) || prefix.startsWith(key))) {
        for await (const inner of this.walk(bucket, join(path, name), hasSubfolders ? keyPrefix : key, listing, key)) {
          yield inner;
          if (delimiter === "/" && !hasSubfolders && key.length > prefix.length) break;
        }
      }
    }
    this.evict(path);
  }

  /** Folders end with a slash, so that the names sort as their keys do. */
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
