// A pool of worker threads that stage the inputs of a run (see staging.ts). Each input has a slot, which is first
// waiting, then assigned to a worker, then finished. Slots are assigned in the order of the inputs, and only a few
// inputs ahead of the one that the run is processing. A slot finishes without a result if its worker fails or exits, if
// no worker is left, or if the input is not a file. The run then processes that input itself, so it never waits for a
// lost worker.

import { existsSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { StagedResult, WorkerConfig } from "./staging.ts";

/** If all inputs together are smaller, processing them takes less time than a thread needs to start and warm up. */
const MIN_TOTAL_BYTES = 8 * 2 ** 20;
/** Each thread needs about 60 MB, and all threads share the four threads of Node's pool for gzip. */
const MAX_THREADS = 8;
/** The number of inputs per thread that may be staged in advance. It limits the size of the scratch folder. */
const LOOKAHEAD_PER_THREAD = 2;

interface Slot {
  source: Source;
  scratch: Scratch;
  done: Promise<StagedResult | undefined>;
  finish(result?: StagedResult): void;
}

/** Stages the inputs of a run on several cores, shortly before the run needs them. */
export class WorkerPool {
  /** Each running worker with its current slot, or with undefined if the worker is idle. */
  private readonly workers = new Map<Worker, Slot | undefined>();
  private readonly slots: Slot[];
  private readonly lookahead: number;
  /** The number of slots that have been assigned or skipped. */
  private started = 0;
  /** The index of the slot that the run is at. */
  private current = -1;

  private constructor(file: URL, count: number, config: WorkerConfig, sources: readonly Source[], scratch: Scratch) {
    this.lookahead = LOOKAHEAD_PER_THREAD * count;
    scratch.onRemove(() => {
      for (const worker of this.workers.keys()) this.removeWorker(worker);
    });
    this.slots = sources.map((source) => {
      let finish: Slot["finish"] = () => {};
      const done = new Promise<StagedResult | undefined>((resolve) => {
        finish = resolve;
      });
      return { source, scratch: scratch.createChild(), done, finish };
    });
    for (let index = 0; index < count; index++) {
      const worker = new Worker(file, { workerData: config, execArgv: [] });
      this.workers.set(worker, undefined);
      worker.on("error", () => this.removeWorker(worker)).on("exit", () => this.removeWorker(worker));
      worker.on("message", (result?: StagedResult) => {
        if (!this.workers.has(worker)) return;
        this.workers.get(worker)?.finish(result);
        this.workers.set(worker, undefined);
        this.assign();
      });
    }
  }

  /**
   * Starts the workers, which run until the scratch folder is removed. Returns undefined if threads would not be
   * faster, or if the worker's file is missing because another program has bundled the library.
   */
  static start(config: WorkerConfig, sources: readonly Source[], scratch: Scratch): WorkerPool | undefined {
    const sizes = sources.flatMap(({ path }) => (path ? [statSync(path, { throwIfNoEntry: false })?.size ?? 0] : []));
    const count = Math.min(availableParallelism(), sizes.length, MAX_THREADS);
    if (count < 2 || sizes.reduce((sum, size) => sum + size) < MIN_TOTAL_BYTES || !import.meta.url) return undefined;
    // The build puts this module one folder below the worker's file.
    const file = new URL(import.meta.url.endsWith(".ts") ? "rnx-worker.ts" : "../rnx-worker.cjs", import.meta.url);
    return existsSync(file) ? new WorkerPool(file, count, config, sources, scratch) : undefined;
  }

  /**
   * Waits for the next input's staged result, which is undefined after a failure. Its files exist until the next call.
   */
  next(): Promise<StagedResult | undefined> {
    this.slots[this.current++]?.scratch.remove();
    this.assign();
    return this.slots[this.current].done;
  }

  private assign(): void {
    while (this.started < Math.min(this.slots.length, this.current + this.lookahead)) {
      const slot = this.slots[this.started];
      const { name, path } = slot.source;
      if (path && this.workers.size > 0) {
        const [idle] = [...this.workers].find(([, busy]) => !busy) ?? [];
        if (!idle) return;
        try {
          idle.postMessage({ name, path, folder: slot.scratch.folder() });
          this.workers.set(idle, slot);
        } catch {
          // The scratch folder could not be created. The main thread may be able to do the work without that folder.
          slot.finish();
        }
      } else {
        slot.finish();
      }
      this.started++;
    }
  }

  private removeWorker(worker: Worker): void {
    this.workers.get(worker)?.finish();
    this.workers.delete(worker);
    void worker.terminate();
    if (this.workers.size === 0) this.assign();
  }
}
