// Files that keep a temporary name. Over SFTP a file cannot be renamed onto another, so a correction stays under the
// name that it was written with. So does a transfer that broke off, and nothing but their data tells the two apart.
//
// 1. The event of a temporary file waits in its queue for `RENAME_SECONDS`. Nothing is stored meanwhile.
// 2. If the file is gone by then, its rename was the upload. If it has other bytes, those have an event of their own.
// 3. Otherwise it is taken in, with the finding `not-renamed`. Such a file takes no name from one with more epochs.

import { decompress } from "../../rinex/input/decompress.ts";
import { type Source, TruncatedStreamError } from "../../rinex/input/source.ts";
import { RENAME_WAIT_SECONDS } from "../bucket/drop-keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Finding, newWarning } from "../documents/index-record.ts";
import type { Upload } from "../documents/receipt.ts";

/** The bytes below this one are line ends and padding. */
const SPACE_BYTE = 32;

/** Returns how many seconds a temporary file still has for its rename. */
export function secondsLeftToRename({ time }: Upload): number {
  return Math.max(0, Math.ceil(RENAME_WAIT_SECONDS - (Date.now() - Date.parse(time)) / 1000));
}

/**
 * Whether a key still has the bytes of an event, and is not empty. The version does not count: a sender whose rename
 * fails may send the same file every minute, so that none stays the current one for long. S3's events have the `etag`
 * without its quotes, and those of a local archive have none.
 */
export async function isStillInDropBucket(drop: Store, key: string, etag: string | undefined): Promise<boolean> {
  const current = await drop.head(key);
  if (!current || current.size === 0) return false;
  return etag === undefined || current.etag.replaceAll('"', "") === etag;
}

/** Returns a file as one that is cut short if it ends within a line, so that the rest of that line is not taken for blanks. */
export function detectTruncatedLine(source: Source): Source {
  return {
    name: source.name,
    async *open() {
      let last = 0;
      for await (const chunk of decompress(source.open(), source.name)) {
        last = chunk.at(-1) ?? last;
        yield chunk;
      }
      if (last >= SPACE_BYTE) throw new TruncatedStreamError();
    },
  };
}

export function findingsOfTemporaryName({ intendedName }: Upload): Finding[] {
  if (intendedName === undefined) return [];
  const message =
    `it kept a temporary name, and was read as ${intendedName}; ` +
    "either its transfer broke off, or SFTP could not rename it onto an earlier upload";
  return [{ ...newWarning("not-renamed", message), severity: "notice" }];
}
