// The Lambda function that ingests the objects that are created in the drop bucket. For each object:
//
// 1. If the key is a temporary name, the message is delayed, so that the sender has time to rename the file. An object
//    that has been removed or replaced in the meantime is skipped.
// 2. If the key is in a folder named `bulk/`, the notification is forwarded to the bulk queue, which delivers it to
//    this function again with `bulk` set.
// 3. Otherwise the upload is ingested. `ingest` can be repeated safely, so a message may be delivered more than once.

import { intendedNameOf, isAwaitingRename, isBulk } from "../core/archive/bucket/drop-keys.ts";
import { ingest } from "../core/archive/ingest/ingest.ts";
import { isStillInDropBucket, secondsLeftToRename } from "../core/archive/ingest/temporary.ts";
import { prepareArchive } from "../core/archive/migrations/prepare.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";
import { createS3EventHandler, NotYetDueError } from "./messages.ts";
import { deployedQueueClient, type QueueClient } from "./queue-client.ts";

/**
 * From this delivery of a message on, an upload that cannot be found is refused instead of retried. A newly created
 * bucket may report for 15 minutes that an existing object is missing, and the retry delays before this delivery add up
 * to 17 minutes.
 */
const LAST_TRY_ATTEMPT = 10;

export const create = (archive: Archive, queues: QueueClient): Handler =>
  createS3EventHandler(archive, queues, async (changes, attempt) => {
    for (const { bucket, created, folderMarker, bulk, etag, object } of changes) {
      if (bucket !== archive.drop.bucket)
        throw new Error(`the event is from the bucket ${bucket}, but the drop bucket is ${archive.drop.bucket}`);
      if (!created || folderMarker) continue;
      const isTemporary = isAwaitingRename(object.key);
      // A message from the bulk queue has already waited long enough for a rename.
      const waitsForRename = isTemporary && !bulk;
      if (waitsForRename) {
        if (!(await isStillInDropBucket(archive.drop, object.key, etag))) continue;
        const seconds = secondsLeftToRename(object);
        if (seconds > 0) throw new NotYetDueError(object.key, seconds);
      }
      // S3 cannot send the events of one prefix to one queue and all others to another, so they are forwarded here.
      if (isBulk(object.key) && !bulk) {
        await queues.sendToBulk(object);
        continue;
      }
      const { upgraded } = await prepareArchive(archive.store);
      const upload = isTemporary ? { ...object, intendedName: intendedNameOf(object.key) } : object;
      // Neither the current delivery nor the delivery that was delayed for a rename counts as a failure.
      const deliveriesWithoutFailure = waitsForRename ? 2 : 1;
      await ingest(archive, upload, {
        failures: Math.max(0, (attempt ?? 1) - deliveriesWithoutFailure),
        // While an archive of an earlier release is being migrated, an upload may have a receipt but no upload record.
        seemsNew: attempt === 1 && upgraded,
        lastTry: (attempt ?? LAST_TRY_ATTEMPT) >= LAST_TRY_ATTEMPT,
      });
    }
  });

export const handler = /* @__PURE__ */ lambdaHandler((archive) => create(archive, deployedQueueClient()));
