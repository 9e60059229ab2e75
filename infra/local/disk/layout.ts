// What lies where in a data folder. An object's path is its key, unless no file system could hold that.
import { createHash } from "node:crypto";
import { lstatSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { hasCode, isThere } from "./durable.ts";

export const DROP = "drop";
export const ARCHIVE = "archive";
export const DROP_BUCKET_ARN = `arn:aws:s3:::${DROP}`;

export interface Address {
  bucket: string;
  key: string;
}

/**
 * These prefixes of the archive bucket gain an object with each upload, and one folder cannot hold millions of names. So
 * each lies in a subfolder that is named by this many of its first letters, which are those of a hash. A search by the
 * start of a name reads one subfolder whole, so `uploads/` has more and smaller ones.
 */
export const SPREAD: Readonly<Record<string, number>> = { "receipts/": 2, "originals/": 2, "uploads/": 3 };
const LONGEST_NAME_BYTES = 255;

/** Returns how many letters name the subfolders of a prefix, or 0 if it has none. */
export function spreadOf(bucket: string, prefix: string): number {
  return bucket === ARCHIVE ? (SPREAD[prefix] ?? 0) : 0;
}

export function hashOf({ bucket, key }: Address): string {
  return createHash("sha256").update(`${bucket}/${key}`).digest("hex");
}

export class Layout {
  readonly root: string;
  /** Says which version the layout is. */
  readonly version: string;
  /** Objects whose keys are no paths, by hash, and for each such hash its key. */
  readonly odd: string;
  readonly names: string;
  /** The events that are not yet done with. */
  readonly events: string;
  /** Checksums that were worked out before. Nothing here needs keeping. */
  readonly facts: string;
  /** What is being written, and the functions' scratch files. It is emptied at each start. */
  readonly unfinished: string;

  constructor(folder: string) {
    this.root = resolve(folder);
    [this.version, this.odd, this.names, this.events, this.facts, this.unfinished] = [
      ...["layout.json", "odd", "names", "events", "facts", "unfinished"],
    ].map((name) => join(this.root, name));
  }

  pathOf(address: Address): string {
    const plain = this.plainPath(address);
    if (plain && !this.hasOdd(address.bucket)) return plain;
    const odd = this.oddPath(address);
    return plain && !isThere(odd) ? plain : odd;
  }

  /** Where to write it. `a` and `a/b` cannot both be files, so the later of the two is odd. */
  placeFor(address: Address): string {
    const path = this.pathOf(address);
    try {
      return lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ? this.oddPath(address) : path;
    } catch (error) {
      if (hasCode(error, "ENOTDIR")) return this.oddPath(address);
      throw error;
    }
  }

  oddPath(address: Address): string {
    return join(this.odd, address.bucket, hashOf(address));
  }

  addressNamed(hash: string): Address {
    const [bucket, ...key] = readFileSync(join(this.names, hash), "utf8").split("/");
    return { bucket, key: key.join("/") };
  }

  private hasOdd(bucket: string): boolean {
    return isThere(join(this.odd, bucket));
  }

  private plainPath({ bucket, key }: Address): string | undefined {
    const names = key.split("/");
    const letters = names.length > 1 ? spreadOf(bucket, `${names[0]}/`) : 0;
    if (letters > 0) names.splice(1, 0, names[1].slice(0, letters).padEnd(letters, "\0"));
    const isFit = (name: string): boolean =>
      !/^\.{0,2}$|[\\\p{Cc}\p{Cs}]/u.test(name) && Buffer.byteLength(name) <= LONGEST_NAME_BYTES;
    return names.every(isFit) ? join(this.root, bucket, ...names) : undefined;
  }
}
