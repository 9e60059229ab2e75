import { existsSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Rehearsal, Script } from "./rehearsal.ts";

/** Less is done sooner than a thread starts and warms up. */
const LEAST_BYTES = 8 * 2 ** 20;
/** Each takes some 60 MB, and all share Node's four threads for gzip. */
const MOST_THREADS = 8;
/** How many inputs for each thread may be rehearsed before their turn, and so lie in the scratch folder. */
const LEAD = 2;

interface Turn {
  source: Source;
  scratch: Scratch;
  done: Promise<Rehearsal | undefined>;
  settle(rehearsal?: Rehearsal): void;
}

/** Has the inputs of a run rehearsed on all cores, a little ahead of their turns. */
export class Threads {
  private readonly workers = new Map<Worker, Turn | undefined>();
  private readonly turns: Turn[];
  private readonly lead: number;
  private started = 0;
  private current = -1;

  private constructor(file: URL, count: number, script: Script, sources: readonly Source[], scratch: Scratch) {
    this.lead = LEAD * count;
    scratch.onRemove(() => {
      for (const worker of this.workers.keys()) this.dismiss(worker);
    });
    this.turns = sources.map((source) => {
      let settle: Turn["settle"] = () => {};
      const done = new Promise<Rehearsal | undefined>((resolve) => {
        settle = resolve;
      });
      return { source, scratch: scratch.within(), done, settle };
    });
    for (let index = 0; index < count; index++) {
      const worker = new Worker(file, { workerData: script, execArgv: [] });
      this.workers.set(worker, undefined);
      worker.on("error", () => this.dismiss(worker)).on("exit", () => this.dismiss(worker));
      worker.on("message", (rehearsal?: Rehearsal) => {
        if (!this.workers.has(worker)) return;
        this.workers.get(worker)?.settle(rehearsal);
        this.workers.set(worker, undefined);
        this.assign();
      });
    }
  }

  /**
   * Undefined where threads would not pay, and in another program's bundle, which lacks their file.
   * They last as long as the scratch folder.
   */
  static start(script: Script, sources: readonly Source[], scratch: Scratch): Threads | undefined {
    const sizes = sources.flatMap(({ path }) => (path ? [statSync(path, { throwIfNoEntry: false })?.size ?? 0] : []));
    const count = Math.min(availableParallelism(), sizes.length, MOST_THREADS);
    if (count < 2 || sizes.reduce((sum, size) => sum + size) < LEAST_BYTES || !import.meta.url) return undefined;
    // The build puts this module one folder below that file.
    const file = new URL(import.meta.url.endsWith(".ts") ? "rnx-worker.ts" : "../rnx-worker.cjs", import.meta.url);
    return existsSync(file) ? new Threads(file, count, script, sources, scratch) : undefined;
  }

  /** The next input's rehearsal, if it went well. Its files last until the next call. */
  next(): Promise<Rehearsal | undefined> {
    this.turns[this.current++]?.scratch.remove();
    this.assign();
    return this.turns[this.current].done;
  }

  private assign(): void {
    while (this.started < Math.min(this.turns.length, this.current + this.lead)) {
      const turn = this.turns[this.started];
      const { name, path } = turn.source;
      if (path && this.workers.size > 0) {
        const [idle] = [...this.workers].find(([, busy]) => !busy) ?? [];
        if (!idle) return;
        try {
          idle.postMessage({ name, path, folder: turn.scratch.folder() });
          this.workers.set(idle, turn);
        } catch {
          turn.settle(); // There is no scratch folder, which the work itself may well do without.
        }
      } else {
        turn.settle();
      }
      this.started++;
    }
  }

  private dismiss(worker: Worker): void {
    this.workers.get(worker)?.settle();
    this.workers.delete(worker);
    void worker.terminate();
    if (this.workers.size === 0) this.assign();
  }
}
