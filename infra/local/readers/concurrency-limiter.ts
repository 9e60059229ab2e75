import { busyError } from "../../../functions/api/errors.ts";

export interface Limits {
  maxRunning: number;
  maxWaiting: number;
  maxWaitMilliseconds: number;
  /** The reason that is given to a caller whose task is rejected. */
  cause: string;
}

/**
 * Runs a limited number of tasks at once, in the order of their arrival. A task is rejected with a "busy" error if too
 * many tasks are already waiting, or if it has waited too long.
 */
export class ConcurrencyLimiter {
  private readonly limits: Limits;
  /** For each waiting task, the function that starts it. A set keeps the order of insertion. */
  private readonly waiting = new Set<() => void>();
  private running = 0;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  /** A task whose `signal` is aborted while it waits is never started. */
  async run<Result>(task: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
    if (this.running < this.limits.maxRunning) this.running++;
    else await this.waitForTurn(signal);
    try {
      return await task();
    } finally {
      // The slot passes directly to the next waiting task, so that a task that arrives now cannot overtake it.
      const [next] = this.waiting;
      if (next) next();
      else this.running--;
    }
  }

  private waitForTurn(signal: AbortSignal): Promise<void> {
    const { maxWaiting, maxWaitMilliseconds, cause } = this.limits;
    if (signal.aborted || this.waiting.size >= maxWaiting) return Promise.reject(busyError(cause));
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiting.delete(start);
        clearTimeout(timer);
        signal.removeEventListener("abort", giveUp);
      };
      const start = (): void => {
        leave();
        resolve();
      };
      const giveUp = (): void => {
        leave();
        reject(busyError(cause));
      };
      const timer = setTimeout(giveUp, maxWaitMilliseconds);
      signal.addEventListener("abort", giveUp);
      this.waiting.add(start);
    });
  }
}
