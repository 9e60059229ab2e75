// Opens a data folder for a command that only reads. No lock is taken and nothing is written, so this also works on a
// backup, on a read-only disk, and while another command runs. Writers replace objects by renaming, so a reader never
// sees a partly written object.

import { Store } from "../../core/archive/bucket/store.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import type { OperatorQueues } from "../deployment.ts";
import { type InProcessArchive, signInProcess } from "../in-process.ts";
import { createDirectApi } from "./direct-api.ts";
import { Disk } from "./disk/disk.ts";
import { listPendingEvents } from "./disk/events.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, DROP_BUCKET_ARN } from "./disk/layout.ts";
import { isUpToDate, validateFolder } from "./disk/open.ts";
import { folderBucket, type ObjectStorage } from "./folder-bucket.ts";
import { queueKindOf } from "./queues/queues.ts";

class ReadOnlyError extends Error {}

const rejectWrite = (): Promise<never> => Promise.reject(new ReadOnlyError("this command may only read the archive"));

/** Returns undefined for a folder that an earlier release wrote, which cannot be read before it is upgraded. */
export async function openReadOnly(
  folder: string,
  observe: Archive["observe"],
): Promise<(InProcessArchive & { queues: OperatorQueues; store: Store }) | undefined> {
  validateFolder(folder);
  if (!isUpToDate(folder)) return undefined;
  const disk = new Disk(folder, { isReadOnly: true });
  const objects: ObjectStorage = {
    fetch: disk.fetch.bind(disk),
    head: disk.head.bind(disk),
    page: disk.page.bind(disk),
    put: rejectWrite,
    remove: rejectWrite,
  };
  const archive: Archive = {
    drop: new Store(folderBucket(objects, DROP_BUCKET, signInProcess)),
    store: new Store(folderBucket(objects, ARCHIVE_BUCKET, signInProcess)),
    startWorkflow: rejectWrite,
    workflowState: async () => "unknown",
    observe,
  };
  if (!(await isUpgraded(archive.store))) return undefined;

  // On the disk, a dead letter is a pending event like any other, and is retried at the next start. So it is counted as
  // queued, and the dead-letter queues are reported as empty.
  const queues: OperatorQueues = {
    length: async (...names) =>
      listPendingEvents(disk.layout).filter((event) => names.includes(`${queueKindOf(event)}Queue`)).length,
    redrive: rejectWrite,
    sendToBulk: rejectWrite,
  };
  return {
    ...createDirectApi({ archive, queues, dropBucketArn: DROP_BUCKET_ARN, isStopped: true }),
    queues,
    store: archive.store,
  };
}

/** Returns whether the documents have the current format. If `prepareArchive` tries to write, they do not. */
async function isUpgraded(store: Store): Promise<boolean> {
  try {
    return (await prepareArchive(store)).upgraded;
  } catch (error) {
    if (error instanceof ReadOnlyError) return false;
    throw error;
  }
}
