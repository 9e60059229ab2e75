// The paths in a data folder. An object is normally stored at `BUCKET/KEY`. A key that cannot be a path, such as
// `a//b`, is called odd. Its object is stored at `odd/BUCKET/HASH`, and the key itself in `names/HASH`.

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
 * These prefixes of the archive bucket gain an object with each upload, and one folder cannot contain millions of
 * files. So each object is stored in a subfolder that is named by this many leading characters of its name, which
 * starts with a hash. A search by the start of a name reads a whole subfolder, so `uploads/` has more and smaller
 * subfolders.
 */
export const SUBFOLDER_NAME_LENGTHS: Readonly<Record<string, number>> = {
  "receipts/": 2,
  "originals/": 2,
  "uploads/": 3,
};
const MAX_FILE_NAME_BYTES = 255;

/** Returns the length of the subfolder names of a prefix, or 0 if the prefix is not divided into subfolders. */
export function subfolderNameLength(bucket: string, prefix: string): number {
  return bucket === ARCHIVE_BUCKET ? (SUBFOLDER_NAME_LENGTHS[prefix] ?? 0) : 0;
}

export function hashAddress({ bucket, key }: ObjectAddress): string {
  return createHash("sha256").update(`${bucket}/${key}`).digest("hex");
}

export class Layout {
  readonly root: string;
  /** The file that states the layout version. See `version.ts`. */
  readonly versionFile: string;
  /** The objects with odd keys, each named by the hash of its address. */
  readonly oddFolder: string;
  /** For each hash that names an object or an event, a file that contains the address. */
  readonly namesFolder: string;
  /** The events that have not been acknowledged. See `events.ts`. */
  readonly eventsFolder: string;
  /** The cached ETags and metadata, which need no backup. See `attributes.ts`. */
  readonly attributesFolder: string;
  /** The files that are being written, and the scratch files of the functions. The folder is emptied at each start. */
  readonly tempFolder: string;

  constructor(folder: string) {
    this.root = resolve(folder);
    this.versionFile = join(this.root, "layout.json");
    this.oddFolder = join(this.root, "odd");
    this.namesFolder = join(this.root, "names");
    this.eventsFolder = join(this.root, "events");
    this.attributesFolder = join(this.root, "facts");
    this.tempFolder = join(this.root, "unfinished");
  }

  /** Returns the path from which an object is read. It also returns a path if the object does not exist. */
  pathOf(address: ObjectAddress): string {
    const plain = this.plainPath(address);
    if (plain && !this.hasOddKeys(address.bucket)) return plain;
    const odd = this.oddPath(address);
    return plain && !pathExists(odd) ? plain : odd;
  }

  /**
   * Returns the path to which an object must be written. The keys `a` and `a/b` cannot both be plain files, so the key
   * that is written later is treated as odd.
   */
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

  /** Returns the path that corresponds to a key, or undefined if a part of the key is not a valid file name. */
  private plainPath({ bucket, key }: ObjectAddress): string | undefined {
    const names = key.split("/");
    const subfolderLength = names.length > 1 ? subfolderNameLength(bucket, `${names[0]}/`) : 0;
    // A name that is too short for its subfolder is padded with NUL, which is invalid and so makes the key odd.
    if (subfolderLength > 0) names.splice(1, 0, names[1].slice(0, subfolderLength).padEnd(subfolderLength, "\0"));
    const isValidFileName = (name: string): boolean =>
      !/^\.{0,2}$|[\\\p{Cc}\p{Cs}]/u.test(name) && Buffer.byteLength(name) <= MAX_FILE_NAME_BYTES;
    return names.every(isValidFileName) ? join(this.root, bucket, ...names) : undefined;
  }
}
