// Tracks whether the disk accepts writes. A full or read-only disk makes all work fail, so the failure is reported
// once, and the work is retried instead of being given up. There are two states:
//
// 1. The disk is healthy until an error has one of the codes below. The operator is then notified.
// 2. The disk is failing until there has been no such error for `QUIET_MILLISECONDS` and a test write succeeds. The
//    operator is then notified again.

import { setTimeout as sleep } from "node:timers/promises";
import { errorCodeOf } from "../../core/rinex/errors.ts";

const CAUSES_BY_ERROR_CODE: ReadonlyMap<string, string> = new Map([
  ["ENOSPC", "is full"],
  ["EDQUOT", "is full"],
  ["EROFS", "is read-only"],
  ["EACCES", "refuses access"],
  ["EPERM", "refuses access"],
]);
const RETRY_MILLISECONDS = 1000;
/** Failed work is retried more often than this. If no error occurs for this long, the retries have succeeded. */
const QUIET_MILLISECONDS = 2500;

export class DiskHealth {
  /** Describes the failure for the operator. It is undefined while the disk is healthy. */
  message?: string;
  private readonly probe: () => Promise<void>;
  private readonly notify: (notice: string, cause?: unknown) => void;
  private recoveryTimer?: NodeJS.Timeout;

  /** `probe` makes a test write. `notify` is called at each change of state. */
  constructor(probe: () => Promise<void>, notify: (notice: string, cause?: unknown) => void) {
    this.probe = probe;
    this.notify = notify;
  }

  /** Returns whether an error means that the disk does not accept writes. If so, the disk is marked as failing. */
  recordError(error: unknown): boolean {
    return this.recordLoggedError({ code: errorCodeOf(error), detail: String(error) });
  }

  /** Works like `recordError`, for an error that a function has logged instead of throwing it. */
  recordLoggedError({ code = "", detail }: { code?: string; detail: string }): boolean {
    const cause = CAUSES_BY_ERROR_CODE.get(code);
    if (!cause) return false;
    if (!this.message) {
      this.message = `the archive's disk ${cause}, so ingest has stopped. Accepted uploads are kept, and work continues when the disk is writable again`;
      this.notify(this.message, detail);
    }
    clearTimeout(this.recoveryTimer);
    const timer = setTimeout(
      () =>
        this.probe().then(
          // If another error occurred during the test write, a newer timer has replaced this one.
          () => this.recoveryTimer === timer && this.markRecovered(),
          (probeError) => this.recordError(probeError),
        ),
      QUIET_MILLISECONDS,
    );
    this.recoveryTimer = timer.unref();
    return true;
  }

  /** Retries `work` for as long as it fails because of the disk, or until `stop` is aborted. */
  async retryOnDiskError<Result>(work: () => Promise<Result>, stop: AbortSignal): Promise<Result> {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!this.recordError(error) || stop.aborted) throw error;
      }
      await sleep(RETRY_MILLISECONDS);
    }
  }

  stop(): void {
    clearTimeout(this.recoveryTimer);
    this.recoveryTimer = undefined;
  }

  private markRecovered(): void {
    this.message = undefined;
    this.notify("the archive's disk accepts writes again");
  }
}
