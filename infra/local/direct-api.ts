// Sets up the API for a command that accesses the storage directly, and runs neither queues nor workflows itself. The
// storage is either a deployed archive (`--outputs`) or a data folder that the command only reads.

import { Store } from "../../core/archive/bucket/store.ts";
import { maintain } from "../../core/archive/operate/maintain.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { createApi } from "../../functions/api/app.ts";
import { createUnlimitedReaderService } from "../../functions/api/host.ts";
import { countBacklog, countQueuedMessages, type OperatorQueues } from "../deployment.ts";
import { type InProcessArchive, signInProcess } from "../in-process.ts";
import { Disk } from "./disk/disk.ts";
import { folderBucket, type ObjectStorage } from "./folder-bucket.ts";
import { CONSOLE_FOLDER } from "./package-files.ts";
import { TemporaryFolder } from "./temporary-folder.ts";

export interface DirectAccess {
  archive: Archive;
  queues: OperatorQueues;
  dropBucketArn: string;
  /** True if no process runs the archive, so that pending work makes no progress. */
  isStopped?: boolean;
  close?(): void;
}

export function createDirectApi({ archive, queues, dropBucketArn, isStopped, close }: DirectAccess): InProcessArchive {
  const temporary = new TemporaryFolder();
  const cache = createTemporaryCache(temporary);
  const api = createApi(archive, {
    consoleFolder: CONSOLE_FOLDER,
    dropBucketArn,
    backlog: () => countBacklog(queues),
    maintain: (request) => maintain(archive, queues, request),
    readers: createUnlimitedReaderService(archive.store, cache, () => temporary.path()),
    storage: { archive, queued: () => countQueuedMessages(queues), isStopped },
    rethrowsErrors: true,
  });
  return {
    api,
    stores: [archive.drop, archive.store, cache],
    async close() {
      close?.();
      temporary.remove();
    },
  };
}

/** Returns a cache in a temporary folder, so that a cut changes nothing in the archive and needs no write access. */
function createTemporaryCache(temporary: TemporaryFolder): Store {
  let disk: Disk | undefined;
  const getDisk = (): Disk => {
    disk ??= new Disk(temporary.path());
    return disk;
  };
  const objects: ObjectStorage = {
    fetch: (...args) => getDisk().fetch(...args),
    head: (...args) => getDisk().head(...args),
    put: (...args) => getDisk().put(...args),
    remove: (...args) => getDisk().remove(...args),
    page: (...args) => getDisk().page(...args),
  };
  return new Store(folderBucket(objects, "temporary cache", signInProcess));
}
