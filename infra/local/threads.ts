import { Worker } from "node:worker_threads";
import type { InvokeFunction } from "./heavy-functions.ts";
import type { HostCaller } from "./host.ts";
import { WORKER_FILE } from "./package-files.ts";
import { connectThreads } from "./thread-calls.ts";

/** By default V8 sizes the young heap by the machine's memory, which lets many used buffers pile up in each thread. */
const YOUNG_HEAP_MEGABYTES = 24;

export interface ThreadOptions {
  maxThreads: number;
  /** The folder for the temporary files of the threads. */
  scratch: string;
  callHost: HostCaller;
  isLowPriority?: boolean;
}

interface Thread {
  worker: Worker;
  invoke: InvokeFunction;
  /** The number of calls that are in progress in this thread. */
  load: number;
}

/**
 * Runs the heavy functions in worker threads. A call goes to the thread with the fewest calls in progress. A new thread
 * is started only if all are busy. If a thread dies, only its own calls fail.
 */
class ThreadPool {
  private readonly threads = new Set<Thread>();
  private readonly options: ThreadOptions;

  constructor(options: ThreadOptions) {
    this.options = options;
  }

  readonly invoke: InvokeFunction = async (name, event) => {
    const [leastLoaded] = [...this.threads].sort((a, b) => a.load - b.load);
    const thread =
      leastLoaded && (leastLoaded.load === 0 || this.threads.size >= this.options.maxThreads)
        ? leastLoaded
        : this.start();
    thread.load++;
    return thread.invoke(name, event).finally(() => thread.load--);
  };

  async close(): Promise<void> {
    await Promise.all([...this.threads].map(({ worker }) => worker.terminate()));
  }

  private start(): Thread {
    const worker = new Worker(WORKER_FILE, {
      env: { ...process.env, TMPDIR: this.options.scratch },
      execArgv: [],
      workerData: { isLowPriority: this.options.isLowPriority },
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MEGABYTES },
      // The worker closes files that the main thread has opened for it, which Node's tracking does not expect.
      trackUnmanagedFds: false,
    });
    const { call, abandon } = connectThreads<InvokeFunction>(worker, this.options.callHost);
    const thread = { worker, invoke: call, load: 0 };
    const end = (error: Error): void => {
      this.threads.delete(thread);
      abandon(error);
    };
    worker.on("error", end).on("exit", () => end(new Error("the worker thread ended before the call returned")));
    this.threads.add(thread);
    return thread;
  }
}

/** Returns a thread pool. If `maxThreads` is 0, the functions run in the calling thread instead. */
export async function startThreads(options: ThreadOptions): Promise<Pick<ThreadPool, "invoke" | "close">> {
  if (options.maxThreads > 0) return new ThreadPool(options);
  const { createHeavyInvoker } = await import("./heavy-functions.ts");
  return { invoke: createHeavyInvoker(options.callHost), close: async () => {} };
}
