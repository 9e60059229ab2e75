import { type Dirent, readdirSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Listing } from "../../../core/archive/bucket/bucket.ts";
import { hasCode, ifThere } from "./durable.ts";
import { ARCHIVE, type Layout, SPREAD } from "./layout.ts";

const LARGE_FOLDER = 2000;
const KEPT_MILLISECONDS = 10_000;

/** A bucket's keys in order. Only the folders on the way are read. */
export class Lister {
  private readonly layout: Layout;
  /** So that the further pages of one listing need not each read a large folder again. */
  private large?: { path: string; names: string[]; expiry: NodeJS.Timeout };

  constructor(layout: Layout) {
    this.layout = layout;
  }

  /** What lies below a delimiter is given as one key that ends with it. */
  async *keys(
    bucket: string,
    { prefix, after = "", delimiter, token }: Listing,
  ): AsyncIterable<{ key: string; isFolder: boolean }> {
    let last = token ?? after;
    for await (const key of this.withOdd(bucket, { prefix, after: last, delimiter, token })) {
      const end = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      const shown = end < 0 ? key : key.slice(0, end) + delimiter;
      if (shown !== last) yield { key: shown, isFolder: end >= 0 };
      last = shown;
    }
  }

  private async *withOdd(bucket: string, listing: Listing & { after: string }): AsyncIterable<string> {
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

  private async *walk(
    bucket: string,
    path: string,
    above: string,
    listing: Listing & { after: string },
    spread = bucket === ARCHIVE && above === SPREAD,
  ): AsyncIterable<string> {
    const { prefix, after, delimiter, token } = listing;
    // On the way down to the prefix only one folder matters.
    const [next] = (spread ? /^[^/]{2}/ : /^[^/]*\//).exec(prefix.slice(above.length)) ?? [];
    if (next && /^\.{0,2}\/?$|\0/.test(next)) return;
    for (const name of next ? [spread ? `${next}/` : next] : await this.namesIn(path, token !== undefined)) {
      const key = above + (spread ? name.slice(0, -1) : name);
      if (!name.endsWith("/")) {
        if (!spread && key > after && key.startsWith(prefix)) yield key;
      } else if ((key > after || after.startsWith(key)) && (key.startsWith(prefix) || prefix.startsWith(key))) {
        const below = spread
          ? this.walk(bucket, join(path, name), above, listing, false)
          : this.walk(bucket, join(path, name), key, listing);
        for await (const inner of below) {
          yield inner;
          if (delimiter === "/" && !spread && key.length > prefix.length) break;
        }
      }
    }
  }

  /** Folders end with a slash, so that the names sort as their keys do. */
  private async namesIn(path: string, goesOn: boolean): Promise<string[]> {
    if (goesOn && this.large?.path === path && this.large.expiry.refresh()) return this.large.names;
    const entries = await readdir(path, { withFileTypes: true }).catch((error) =>
      hasCode(error, "ENOENT", "ENOTDIR", "ENAMETOOLONG") ? [] : Promise.reject(error),
    );
    const names = entries
      .map((entry) => (entry.isDirectory() || isLinkedFolder(entry, path) ? `${entry.name}/` : entry.name))
      .sort();
    if (names.length >= LARGE_FOLDER) {
      clearTimeout(this.large?.expiry);
      const forget = (): void => {
        this.large = undefined;
      };
      this.large = { path, names, expiry: setTimeout(forget, KEPT_MILLISECONDS).unref() };
    }
    return names;
  }
}

function isLinkedFolder(entry: Dirent, path: string): boolean {
  return entry.isSymbolicLink() && Boolean(statSync(join(path, entry.name), { throwIfNoEntry: false })?.isDirectory());
}
