import { intendedNameOf, isAwaitingRename, isBulk } from "../core/archive/bucket/drop-keys.ts";
import { ingest } from "../core/archive/ingest/ingest.ts";
import { isStillInDropBucket, secondsLeftToRename } from "../core/archive/ingest/temporary.ts";
import { prepareArchive } from "../core/archive/migrations/prepare.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";
import { createS3EventHandler, NotYetDueError } from "./messages.ts";
import { deployedQueueClient, type QueueClient } from "./queue-client.ts";

/** The pauses up to this delivery add up to the quarter hour for which a new bucket may deny that it has an object. */
const LAST_TRY_ATTEMPT = 10;

export const create = (archive: Archive, queues: QueueClient): Handler =>
  createS3EventHandler(archive, queues, async (changes, attempt) => {
    for (const { bucket, created, folderMarker, bulk, etag, object } of changes) {
      if (bucket !== archive.drop.bucket)
        throw new Error(`the event is of the bucket ${bucket}, not of ${archive.drop.bucket}`);
      if (!created || folderMarker) continue;
      const isTemporary = isAwaitingRename(object.key);
      // What is queued as bulk work has had its time for a rename.
      const waitsForRename = isTemporary && !bulk;
      if (waitsForRename) {
        if (!(await isStillInDropBucket(archive.drop, object.key, etag))) continue;
        const seconds = secondsLeftToRename(object);
        if (seconds > 0) throw new NotYetDueError(object.key, seconds);
      }
      // S3 cannot send one prefix to one queue and all others to another, so bulk work is passed on from here.
      if (isBulk(object.key) && !bulk) {
        await queues.sendToBulk(object);
        continue;
      }
      // Until a migration has ended, an upload may have a receipt and no record.
      const { upgraded } = await prepareArchive(archive.store);
      const upload = isTemporary ? { ...object, intendedName: intendedNameOf(object.key) } : object;
      await ingest(archive, upload, {
        // The delivery that came too early has not failed.
        failures: Math.max(0, (attempt ?? 1) - (waitsForRename ? 2 : 1)),
        seemsNew: attempt === 1 && upgraded,
        lastTry: (attempt ?? LAST_TRY_ATTEMPT) >= LAST_TRY_ATTEMPT,
      });
    }
  });

export const handler = /* @__PURE__ */ lambdaHandler((archive) => create(archive, deployedQueueClient()));
