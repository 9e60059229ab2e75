// Runs the previews of a dry run in worker threads, as ingest does its work. The configuration that they use is in a
// temporary folder, so they never touch the real archive.

import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { Store } from "../../core/archive/bucket/store.ts";
import type { UploadPreview, UploadToPreview } from "../../core/archive/ingest/preview-upload.ts";
import { signInProcess } from "../in-process.ts";
import { Disk } from "./disk/disk.ts";
import { ARCHIVE_BUCKET } from "./disk/layout.ts";
import { folderBucket } from "./folder-bucket.ts";
import { PREVIEW_WORKER_FILE } from "./package-files.ts";
import { connectThreads } from "./thread-calls.ts";

export const PREVIEW_THREADS = Math.min(8, availableParallelism());

export type PreviewFunction = (upload: UploadToPreview) => Promise<UploadPreview>;

export function openTemporaryStore(folder: string, { isReadOnly = false } = {}): Store {
  return new Store(folderBucket(new Disk(folder, { isReadOnly }), ARCHIVE_BUCKET, signInProcess));
}

interface PreviewThread {
  worker: Worker;
  call: PreviewFunction;
}

/** Starts a thread whenever all are busy, so the caller limits their number. A thread whose call fails is ended. */
export class PreviewThreads {
  private readonly folder: string;
  private readonly idle: PreviewThread[] = [];
  private readonly workers: Worker[] = [];

  constructor(folder: string) {
    this.folder = folder;
  }

  async preview(upload: UploadToPreview): Promise<UploadPreview> {
    const thread = this.idle.pop() ?? this.start();
    try {
      const result = await thread.call(upload);
      this.idle.push(thread);
      return result;
    } catch (error) {
      await thread.worker.terminate();
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }

  private start(): PreviewThread {
    const worker = new Worker(PREVIEW_WORKER_FILE, { execArgv: [], workerData: { folder: this.folder } });
    const { call, abandon } = connectThreads<PreviewFunction>(worker, async () => {});
    worker.on("error", abandon);
    this.workers.push(worker);
    return { worker, call };
  }
}
