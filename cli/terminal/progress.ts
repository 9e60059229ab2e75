import type { SingleBar } from "cli-progress";

const SHOW_AFTER_SECONDS = 1;

/** A progress bar on standard error. It appears only on a terminal, and only if the work takes more than a second. */
export class ProgressBar {
  private readonly started = process.uptime();
  private bar?: SingleBar;
  private loading = false;
  private stopped = false;

  /** Sets the progress, from 0 to 1. */
  readonly update = (fractionDone: number): void => {
    if (this.bar) this.bar.update(Math.floor(fractionDone * 100));
    else if (!this.stopped && !this.loading && process.uptime() - this.started > SHOW_AFTER_SECONDS)
      void this.show(fractionDone);
  };

  /** Removes the bar so that other text can be printed. The next update shows it again. */
  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  stop(): void {
    this.clear();
    this.stopped = true;
  }

  private async show(fractionDone: number): Promise<void> {
    this.stopped ||= !process.stderr.isTTY;
    if (this.stopped) return;
    this.loading = true;
    const { default: progress } = await import("cli-progress");
    this.loading = false;
    if (this.stopped) return;
    this.bar = new progress.SingleBar(
      { format: "{bar} {percentage}%", clearOnComplete: true, linewrap: true },
      progress.Presets.shades_classic,
    );
    this.bar.start(100, Math.floor(fractionDone * 100));
  }
}
