import { awaitsRename, isBulk } from "../core/archive/bucket/drop-keys.ts";
import { ingest } from "../core/archive/ingest/ingest.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import type { ObjectChange } from "../events/object-change.ts";
import { deployed, type Handler } from "./deployed.ts";
import { eachMessage } from "./messages.ts";
import { deployedQueueing, type Queueing } from "./queueing.ts";

/** The pauses up to this delivery add up to the quarter hour for which a new bucket may deny that it has an object. */
const GIVES_UP_AT = 10;

/** Runs the taking in of one upload. Lambda limits how many run at once by itself; a local archive does it here. */
export type Runner = (change: ObjectChange, work: () => Promise<void>) => Promise<void>;

export const create = (archive: Archive, queues: Queueing, run: Runner = (_, work) => work()): Handler =>
  eachMessage(archive, queues, async (changes, attempt) => {
    for (const change of changes) {
      const { bucket, created, folderMarker, bulk, object } = change;
      if (bucket !== archive.drop.bucket)
        throw new Error(`the event is of the bucket ${bucket}, not of ${archive.drop.bucket}`);
      if (!created || folderMarker || (awaitsRename(object.key) && !bulk)) continue;
      // S3 cannot send one prefix to one queue and all others to another, so bulk work is passed on from here.
      if (isBulk(object.key) && !bulk) await queues.sendToBulk(object);
      else await run(change, () => ingest(archive, object, { lastTry: (attempt ?? GIVES_UP_AT) >= GIVES_UP_AT }));
    }
  });

export const handler = deployed((archive) => create(archive, deployedQueueing()));
