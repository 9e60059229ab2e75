// What lies where in a data folder. An object's path is its key, unless no file system could hold that.
import { createHash } from "node:crypto";
import { lstatSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { PREFIX } from "../../../core/archive/bucket/keys.ts";
import { hasCode, isThere } from "./durable.ts";

export const DROP = "drop";
export const ARCHIVE = "archive";

export interface Address {
  bucket: string;
  key: string;
}

/** These are looked up by the start of their names, so they are spread over folders by their first two letters. */
export const SPREAD = PREFIX.receipts;
const LONGEST_NAME_BYTES = 255;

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
    if (bucket === ARCHIVE && key.startsWith(SPREAD)) names.splice(1, 0, names[1].slice(0, 2).padEnd(2, "\0"));
    const isFit = (name: string): boolean =>
      !/^\.{0,2}$|[\\\p{Cc}\p{Cs}]/u.test(name) && Buffer.byteLength(name) <= LONGEST_NAME_BYTES;
    return names.every(isFit) ? join(this.root, bucket, ...names) : undefined;
  }
}
