import { existsSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { StagedResult, WorkerConfig } from "./staging.ts";

/** Less is done sooner than a thread starts and warms up. */
const MIN_TOTAL_BYTES = 8 * 2 ** 20;
/** Each takes some 60 MB, and all share Node's four threads for gzip. */
const MAX_THREADS = 8;
/** How many inputs for each thread may be rehearsed before their turn, and so lie in the scratch folder. */
const LOOKAHEAD_PER_THREAD = 2;

interface Slot {
  source: Source;
  scratch: Scratch;
  done: Promise<StagedResult | undefined>;
  settle(result?: StagedResult): void;
}

/** Has the inputs of a run rehearsed on all cores, a little ahead of their turns. */
export class Threads {
  private readonly workers = new Map<Worker, Slot | undefined>();
  private readonly slots: Slot[];
  private readonly lookahead: number;
  private started = 0;
  private current = -1;

  private constructor(file: URL, count: number, config: WorkerConfig, sources: readonly Source[], scratch: Scratch) {
    this.lookahead = LOOKAHEAD_PER_THREAD * count;
    scratch.onRemove(() => {
      for (const worker of this.workers.keys()) this.removeWorker(worker);
    });
    this.slots = sources.map((source) => {
      let settle: Slot["settle"] = () => {};
      const done = new Promise<StagedResult | undefined>((resolve) => {
        settle = resolve;
      });
      return { source, scratch: scratch.createChild(), done, settle };
    });
    for (let index = 0; index < count; index++) {
      const worker = new Worker(file, { workerData: config, execArgv: [] });
      this.workers.set(worker, undefined);
      worker.on("error", () => this.removeWorker(worker)).on("exit", () => this.removeWorker(worker));
      worker.on("message", (result?: StagedResult) => {
        if (!this.workers.has(worker)) return;
        this.workers.get(worker)?.settle(result);
        this.workers.set(worker, undefined);
        this.assign();
      });
    }
  }

  /**
   * Undefined where threads would not pay, and in another program's bundle, which lacks their file.
   * They last as long as the scratch folder.
   */
  static start(config: WorkerConfig, sources: readonly Source[], scratch: Scratch): Threads | undefined {
    const sizes = sources.flatMap(({ path }) => (path ? [statSync(path, { throwIfNoEntry: false })?.size ?? 0] : []));
    const count = Math.min(availableParallelism(), sizes.length, MAX_THREADS);
    if (count < 2 || sizes.reduce((sum, size) => sum + size) < MIN_TOTAL_BYTES || !import.meta.url) return undefined;
    // The build puts this module one folder below that file.
    const file = new URL(import.meta.url.endsWith(".ts") ? "rnx-worker.ts" : "../rnx-worker.cjs", import.meta.url);
    return existsSync(file) ? new Threads(file, count, config, sources, scratch) : undefined;
  }

  /** The next input's rehearsal, if it went well. Its files last until the next call. */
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
          slot.settle(); // There is no scratch folder, which the work itself may well do without.
        }
      } else {
        slot.settle();
      }
      this.started++;
    }
  }

  private removeWorker(worker: Worker): void {
    this.workers.get(worker)?.settle();
    this.workers.delete(worker);
    void worker.terminate();
    if (this.workers.size === 0) this.assign();
  }
}
