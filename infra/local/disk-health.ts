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
/** Work that waits tries again more often than this, so this much quiet means that it has got through. */
const QUIET_MILLISECONDS = 2500;

/** A disk that takes no writes fails all work alike. That is said once, and no work is given up for it. */
export class DiskHealth {
  /** Set while it lasts. */
  message?: string;
  private readonly probe: () => Promise<void>;
  private readonly notify: (notice: string, cause?: unknown) => void;
  private recoveryTimer?: NodeJS.Timeout;

  /** `probe` writes something. */
  constructor(probe: () => Promise<void>, notify: (notice: string, cause?: unknown) => void) {
    this.probe = probe;
    this.notify = notify;
  }

  /** True if this is the disk's fault. */
  recordError(error: unknown): boolean {
    return this.recordLoggedError({ code: errorCodeOf(error), detail: String(error) });
  }

  /** Does the same for an error that a function has reported and not thrown. */
  recordLoggedError({ code = "", detail }: { code?: string; detail: string }): boolean {
    const cause = CAUSES_BY_ERROR_CODE.get(code);
    if (!cause) return false;
    if (!this.message) {
      this.message = `the archive's disk ${cause}, so nothing more is taken in. What was accepted is kept, and work goes on when that is mended`;
      this.notify(this.message, detail);
    }
    clearTimeout(this.recoveryTimer);
    const timer = setTimeout(
      () =>
        this.probe().then(
          () => this.recoveryTimer === timer && this.markRecovered(),
          (probeError) => this.recordError(probeError),
        ),
      QUIET_MILLISECONDS,
    );
    this.recoveryTimer = timer.unref();
    return true;
  }

  /** Repeats the work for as long as the disk fails it. */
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
    this.notify("the archive's disk takes writes again");
  }
}
