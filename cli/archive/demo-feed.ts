import { setTimeout as sleep } from "node:timers/promises";
import { storeConfigFile } from "../../core/archive/documents/config.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { DAY } from "../../fixtures/demo-stations.ts";
import { type Delivery, LiveNetwork } from "../../fixtures/live-network.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import { ProgressBar } from "../terminal/progress.ts";
import type { Feed } from "./local-commands.ts";
import { printLine } from "./print.ts";

/** The days that are in before the console opens. Holding a day against its orbits takes nearly as long as taking it in. */
const INITIAL_DAYS = { observations: 6, orbits: 1 };
/** Earlier days follow for as long as this leaves time, and the rest of them once it is open. */
const STARTUP_MILLISECONDS = 16_000;
/** So that what has been sent when the time is up is soon done with. */
const MAX_QUEUED_UPLOADS = 16;
/** Between the files that follow, so that the console answers promptly meanwhile. */
const PAUSE_MILLISECONDS = 150;

const isNavigationFile = ({ name }: Delivery): boolean => name.endsWith("N.rnx");

/** Sends the files of the simulated network: those of its past as of their time, and then each as it falls due. */
export class DemoFeed implements Feed {
  private readonly network: LiveNetwork;
  private readonly sentAt = new Map<string, Date>();
  private readonly startedAt = performance.now();
  private simulatedUntil: number;
  /** What of the past is still to be sent, from its end. */
  private olderDeliveries: Delivery[] = [];

  constructor(startTime: number, pastDays?: number) {
    this.network = new LiveNetwork(startTime, pastDays);
    this.simulatedUntil = startTime;
  }

  readonly backdate = (key: string): Date | undefined => this.sentAt.get(key);

  async sendRecentHistory(local: LocalArchive, stop: AbortSignal): Promise<void> {
    const { drop, store } = local.archive;
    if ((await drop.listAll("", 1)).length > 0)
      throw new UsageError("this folder already holds an archive, which serve shows; name a new one", {
        option: "data",
      });
    for (const log of this.network.siteLogs()) await storeConfigFile(store, "site-log", log);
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
    if (this.olderDeliveries.length > 0) printLine("The rest of their past fills in over the next minute or so.");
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
