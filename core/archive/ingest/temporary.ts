// Handles files that keep a temporary name. Many transfer programs write a file under a temporary name, and then rename
// it. Over SFTP, the rename fails if the final name exists, so a corrected file keeps its temporary name. A transfer
// that was interrupted also leaves a temporary name. Only the data distinguishes the two cases.
//
// 1. The event of a temporary file waits in the queue for `RENAME_WAIT_SECONDS`. Nothing is stored meanwhile.
// 2. If the file is gone by then, it was renamed. If its bytes have changed, it was sent again. In both cases the event
//    is ignored, because the new object has an event of its own.
// 3. Otherwise the file is ingested with the finding `not-renamed`. It cannot replace a file that has more epochs.

import { decompress } from "../../rinex/input/decompress.ts";
import { type Source, TruncatedStreamError } from "../../rinex/input/source.ts";
import { RENAME_WAIT_SECONDS } from "../bucket/drop-keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Finding, newWarning } from "../documents/index-record.ts";
import type { Upload } from "../documents/receipt.ts";

/** The bytes below the space character are line ends and padding. */
const SPACE_BYTE = 32;

/** Returns the number of seconds that ingest still waits for a temporary file to be renamed. */
export function secondsLeftToRename({ time }: Upload): number {
  return Math.max(0, Math.ceil(RENAME_WAIT_SECONDS - (Date.now() - Date.parse(time)) / 1000));
}

/**
 * Whether the object at `key` is not empty, and still has the ETag from its event. Versions are not compared: a sender
 * whose rename fails may send the same file every minute, so no version would stay current for long enough. S3 events
 * give the ETag without quotes. The events of a local archive have no ETag.
 */
export async function isStillInDropBucket(drop: Store, key: string, etag: string | undefined): Promise<boolean> {
  const current = await drop.head(key);
  if (!current || current.size === 0) return false;
  return etag === undefined || current.etag.replaceAll('"', "") === etag;
}

/**
 * Wraps a source so that it reports truncation if it ends in the middle of a line. Otherwise the parser would read the
 * missing rest of the line as blank fields.
 */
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

/** Returns the finding `not-renamed` if an upload kept its temporary name, and an empty list otherwise. */
export function findingsOfTemporaryName({ intendedName }: Upload): Finding[] {
  if (intendedName === undefined) return [];
  const message =
    `it kept a temporary name, and was read as ${intendedName}; ` +
    "either its transfer broke off, or SFTP could not rename it onto an earlier upload";
  return [{ ...newWarning("not-renamed", message), severity: "notice" }];
}
