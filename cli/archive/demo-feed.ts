import { setTimeout as sleep } from "node:timers/promises";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { DAY } from "../../fixtures/demo-stations.ts";
import { type Delivery, LiveNetwork } from "../../fixtures/live-network.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import { ProgressBar } from "../terminal/progress.ts";
import type { Feed } from "./local-commands.ts";
import { printLine } from "./print.ts";

/**
 * How many of the latest days are always ingested before the console opens. There are fewer days of orbits (navigation
 * files), because comparing a day with the orbits takes nearly as long as ingesting it.
 */
const INITIAL_DAYS = { observations: 6, orbits: 1 };
/** Older days are added until the startup has taken this long. The rest are sent after the console has opened. */
const STARTUP_MILLISECONDS = 16_000;
/** The queue is kept short during startup, so that it drains quickly when the time is up. */
const MAX_QUEUED_UPLOADS = 16;
/** The pause between the older files that are sent after startup, which keeps the console responsive. */
const PAUSE_MILLISECONDS = 150;

const isNavigationFile = ({ name }: Delivery): boolean => name.endsWith("N.rnx");

/**
 * Uploads the files of a simulated network: first its history, with backdated times, and then each file when it is due.
 */
export class DemoFeed implements Feed {
  private readonly network: LiveNetwork;
  /** The simulated upload time of each file that is being written. The archive reads it through `backdate`. */
  private readonly sentAt = new Map<string, Date>();
  private readonly startedAt = performance.now();
  /** Files that are due after this time, in milliseconds, are left to the next call of `sendDueFiles`. */
  private simulatedUntil: number;
  /** The history that has not been sent yet. Startup takes files from the end, where the newest observations are. */
  private olderDeliveries: Delivery[] = [];

  constructor(startTime: number, pastDays?: number) {
    this.network = new LiveNetwork(startTime, pastDays);
    this.simulatedUntil = startTime;
  }

  readonly backdate = (key: string): Date | undefined => this.sentAt.get(key);

  async sendRecentHistory(local: LocalArchive, stop: AbortSignal): Promise<void> {
    const { drop, store } = local.archive;
    if ((await drop.listAll("", 1)).length > 0)
      throw new UsageError("this folder already contains an archive; use serve to view it, or give a new folder", {
        option: "data",
      });
    for (const log of this.network.siteLogs()) await storeSiteLog(store, log);
    const past = this.network.deliveries(0, this.simulatedUntil);
    const isInitial = (delivery: Delivery): boolean =>
      delivery.due > this.simulatedUntil - DAY * INITIAL_DAYS[isNavigationFile(delivery) ? "orbits" : "observations"];
    const initial = past.filter(isInitial);
    this.olderDeliveries = past.filter((delivery) => !isInitial(delivery));
    this.olderDeliveries.sort((a, b) => Number(isNavigationFile(b)) - Number(isNavigationFile(a)) || a.due - b.due);
    const elapsedShare = (): number => (performance.now() - this.startedAt) / STARTUP_MILLISECONDS;
    const bar = new ProgressBar();
    try {
      while (!stop.aborted) {
        const next = initial.shift() ?? (elapsedShare() < 1 ? this.olderDeliveries.pop() : undefined);
        if (!next) return await local.waitUntilIdle();
        await this.sendBackdated(local, next);
        while ((await local.queues.length("uploadsQueue")) > MAX_QUEUED_UPLOADS) await sleep(30);
        bar.update(Math.min(0.99, 0.85 * elapsedShare()));
      }
    } finally {
      bar.stop();
    }
  }

  async sendOlderHistory(local: LocalArchive, stop: AbortSignal): Promise<void> {
    if (this.olderDeliveries.length > 0) printLine("The rest of their history is added over the next minute or so.");
    for (const delivery of this.olderDeliveries.splice(0).sort((a, b) => b.due - a.due)) {
      if (stop.aborted) return;
      await this.sendBackdated(local, delivery);
      await (isNavigationFile(delivery) ? local.waitUntilIdle() : sleep(PAUSE_MILLISECONDS));
    }
    await local.waitUntilIdle();
  }

  async sendDueFiles({ archive: { drop } }: LocalArchive, now = Date.now()): Promise<void> {
    const due = this.network.deliveries(this.simulatedUntil, now);
    this.simulatedUntil = now;
    for (const { name, simulate } of due) await drop.write(name, simulate());
  }

  private async sendBackdated({ archive: { drop } }: LocalArchive, { name, due, simulate }: Delivery): Promise<void> {
    this.sentAt.set(name, new Date(due));
    await drop.write(name, simulate());
    this.sentAt.delete(name);
  }
}
