// What lies where in a data folder. An object's path is its key, unless no file system could hold that.
import { createHash } from "node:crypto";
import { lstatSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { hasCode, pathExists } from "./durable.ts";

export const DROP_BUCKET = "drop";
export const ARCHIVE_BUCKET = "archive";
export const DROP_BUCKET_ARN = `arn:aws:s3:::${DROP_BUCKET}`;

export interface ObjectAddress {
  bucket: string;
  key: string;
}

/**
 * These prefixes of the archive bucket gain an object with each upload, and one folder cannot hold millions of names. So
 * each lies in a subfolder that is named by this many of its first letters, which are those of a hash. A search by the
 * start of a name reads one subfolder whole, so `uploads/` has more and smaller ones.
 */
export const SUBFOLDER_NAME_LENGTHS: Readonly<Record<string, number>> = {
  "receipts/": 2,
  "originals/": 2,
  "uploads/": 3,
};
const MAX_FILE_NAME_BYTES = 255;

/** Returns how many letters name the subfolders of a prefix, or 0 if it has none. */
export function subfolderNameLength(bucket: string, prefix: string): number {
  return bucket === ARCHIVE_BUCKET ? (SUBFOLDER_NAME_LENGTHS[prefix] ?? 0) : 0;
}

export function hashAddress({ bucket, key }: ObjectAddress): string {
  return createHash("sha256").update(`${bucket}/${key}`).digest("hex");
}

export class Layout {
  readonly root: string;
  /** Says which version the layout is. */
  readonly versionFile: string;
  /** Objects whose keys are no paths, by hash, and for each such hash its key. */
  readonly oddFolder: string;
  readonly namesFolder: string;
  /** The events that are not yet done with. */
  readonly eventsFolder: string;
  /** Checksums that were worked out before. Nothing here needs keeping. */
  readonly attributesFolder: string;
  /** What is being written, and the functions' scratch files. It is emptied at each start. */
  readonly tempFolder: string;

  constructor(folder: string) {
    this.root = resolve(folder);
    [this.versionFile, this.oddFolder, this.namesFolder, this.eventsFolder, this.attributesFolder, this.tempFolder] = [
      ...["layout.json", "odd", "names", "events", "facts", "unfinished"],
    ].map((name) => join(this.root, name));
  }

  pathOf(address: ObjectAddress): string {
    const plain = this.plainPath(address);
    if (plain && !this.hasOddKeys(address.bucket)) return plain;
    const odd = this.oddPath(address);
    return plain && !pathExists(odd) ? plain : odd;
  }

  /** Where to write it. `a` and `a/b` cannot both be files, so the later of the two is odd. */
  pathForWriting(address: ObjectAddress): string {
    const path = this.pathOf(address);
    try {
      return lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ? this.oddPath(address) : path;
    } catch (error) {
      if (hasCode(error, "ENOTDIR")) return this.oddPath(address);
      throw error;
    }
  }

  oddPath(address: ObjectAddress): string {
    return join(this.oddFolder, address.bucket, hashAddress(address));
  }

  readAddressOfHash(hash: string): ObjectAddress {
    const [bucket, ...key] = readFileSync(join(this.namesFolder, hash), "utf8").split("/");
    return { bucket, key: key.join("/") };
  }

  private hasOddKeys(bucket: string): boolean {
    return pathExists(join(this.oddFolder, bucket));
  }

  private plainPath({ bucket, key }: ObjectAddress): string | undefined {
    const names = key.split("/");
    const subfolderLength = names.length > 1 ? subfolderNameLength(bucket, `${names[0]}/`) : 0;
    if (subfolderLength > 0) names.splice(1, 0, names[1].slice(0, subfolderLength).padEnd(subfolderLength, "\0"));
    const isValidFileName = (name: string): boolean =>
      !/^\.{0,2}$|[\\\p{Cc}\p{Cs}]/u.test(name) && Buffer.byteLength(name) <= MAX_FILE_NAME_BYTES;
    return names.every(isValidFileName) ? join(this.root, bucket, ...names) : undefined;
  }
}
