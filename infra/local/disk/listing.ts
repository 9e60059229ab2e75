import { type Dirent, readdirSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { ListRequest } from "../../../core/archive/bucket/bucket.ts";
import { hasCode, ifThere } from "./durable.ts";
import { type Layout, spreadOf } from "./layout.ts";

const LARGE_FOLDER = 2000;
const KEPT_MILLISECONDS = 10_000;

/** A bucket's keys in order. Only the folders on the way are read. */
export class Lister {
  private readonly layout: Layout;
  /** These are the large folders in which a page has ended, by path. The next page need not read them again. */
  private readonly large = new Map<string, { names: string[]; expiry: NodeJS.Timeout }>();

  constructor(layout: Layout) {
    this.layout = layout;
  }

  /** What lies below a delimiter is given as one key that ends with it. */
  async *keys(
    bucket: string,
    { prefix, after = "", delimiter, token }: ListRequest,
  ): AsyncIterable<{ key: string; isFolder: boolean }> {
    let last = token ?? after;
    for await (const key of this.withOdd(bucket, { prefix, after: last, delimiter, token })) {
      const end = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      const shown = end < 0 ? key : key.slice(0, end) + delimiter;
      if (shown !== last) yield { key: shown, isFolder: end >= 0 };
      last = shown;
    }
  }

  private async *withOdd(bucket: string, listing: ListRequest & { after: string }): AsyncIterable<string> {
    const odd = (ifThere(() => readdirSync(join(this.layout.odd, bucket))) ?? [])
      .map((hash) => this.layout.addressNamed(hash).key)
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
    above: string,
    listing: ListRequest & { after: string },
    start = above,
  ): AsyncIterable<string> {
    const { prefix, after, delimiter, token } = listing;
    const letters = start === above ? spreadOf(bucket, above) : 0;
    const spread = letters > 0;
    // On the way down to the prefix only one folder matters.
    const [next] = (spread ? new RegExp(`^[^/]{${letters}}`) : /^[^/]*\//).exec(prefix.slice(above.length)) ?? [];
    if (next && /^\.{0,2}\/?$|\0/.test(next)) return;
    const isResumed = token?.startsWith(start) ?? false;
    for (const name of next ? [spread ? `${next}/` : next] : await this.namesIn(path, isResumed)) {
      const key = above + (spread ? name.slice(0, -1) : name);
      if (!name.endsWith("/")) {
        if (!spread && key > after && key.startsWith(prefix)) yield key;
      } else if ((key > after || after.startsWith(key)) && (key.startsWith(prefix) || prefix.startsWith(key))) {
        for await (const inner of this.walk(bucket, join(path, name), spread ? above : key, listing, key)) {
          yield inner;
          if (delimiter === "/" && !spread && key.length > prefix.length) break;
        }
      }
    }
    this.forget(path);
  }

  /** Folders end with a slash, so that the names sort as their keys do. */
  private async namesIn(path: string, isResumed: boolean): Promise<string[]> {
    const kept = isResumed ? this.large.get(path) : undefined;
    if (kept?.expiry.refresh()) return kept.names;
    const entries = await readdir(path, { withFileTypes: true }).catch((error) =>
      hasCode(error, "ENOENT", "ENOTDIR", "ENAMETOOLONG") ? [] : Promise.reject(error),
    );
    const names = entries
      .map((entry) => (entry.isDirectory() || isLinkedFolder(entry, path) ? `${entry.name}/` : entry.name))
      .sort();
    this.forget(path);
    if (names.length >= LARGE_FOLDER)
      this.large.set(path, { names, expiry: setTimeout(() => this.forget(path), KEPT_MILLISECONDS).unref() });
    return names;
  }

  private forget(path: string): void {
    clearTimeout(this.large.get(path)?.expiry);
    this.large.delete(path);
  }
}

function isLinkedFolder(entry: Dirent, path: string): boolean {
  return entry.isSymbolicLink() && Boolean(statSync(join(path, entry.name), { throwIfNoEntry: false })?.isDirectory());
}
