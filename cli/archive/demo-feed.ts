import { setTimeout as sleep } from "node:timers/promises";
import { storeConfigFile } from "../../core/archive/documents/config.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { DAY } from "../../fixtures/cast.ts";
import { type Delivery, LivingNetwork } from "../../fixtures/living-network.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import { ProgressBar } from "../terminal/progress.ts";
import type { Feed } from "./local-commands.ts";
import { say } from "./print.ts";

/** The days that are in before the console opens. Holding a day against its orbits takes nearly as long as taking it in. */
const FIRST_DAYS = { observations: 6, orbits: 1 };
/** Earlier days follow for as long as this leaves time, and the rest of them once it is open. */
const FILL_MILLISECONDS = 16_000;
/** So that what has been sent when the time is up is soon done with. */
const MOST_WAITING = 16;
/** Between the files that follow, so that the console answers promptly meanwhile. */
const PAUSE_MILLISECONDS = 150;

const hasOrbits = ({ name }: Delivery): boolean => name.endsWith("N.rnx");

/** Sends the files of the simulated network: those of its past as of their time, and then each as it falls due. */
export class DemoFeed implements Feed {
  private readonly network: LivingNetwork;
  private readonly sentAt = new Map<string, Date>();
  private readonly started = performance.now();
  private reached: number;
  /** What of the past is still to be sent, from its end. */
  private earlier: Delivery[] = [];

  constructor(opening: number, pastDays?: number) {
    this.network = new LivingNetwork(opening, pastDays);
    this.reached = opening;
  }

  readonly backdate = (key: string): Date | undefined => this.sentAt.get(key);

  async fill(local: LocalArchive, stop: AbortSignal): Promise<void> {
    const { drop, store } = local.archive;
    if ((await drop.listAll("", 1)).length > 0)
      throw new UsageError("this folder already holds an archive, which serve shows; name a new one", {
        option: "data",
      });
    for (const log of this.network.siteLogs()) await storeConfigFile(store, "site-log", log);
    const past = this.network.deliveries(0, this.reached);
    const isFirst = (delivery: Delivery): boolean =>
      delivery.due > this.reached - DAY * FIRST_DAYS[hasOrbits(delivery) ? "orbits" : "observations"];
    const first = past.filter(isFirst);
    this.earlier = past.filter((delivery) => !isFirst(delivery));
    this.earlier.sort((a, b) => Number(hasOrbits(b)) - Number(hasOrbits(a)) || a.due - b.due);
    const share = (): number => (performance.now() - this.started) / FILL_MILLISECONDS;
    const bar = new ProgressBar();
    try {
      while (!stop.aborted) {
        const next = first.shift() ?? (share() < 1 ? this.earlier.pop() : undefined);
        if (!next) return await local.waitUntilIdle();
        await this.sendAsOf(local, next);
        while ((await local.queues.length("uploadsQueue")) > MOST_WAITING) await sleep(30);
        bar.update(Math.min(0.99, 0.85 * share()));
      }
    } finally {
      bar.stop();
    }
  }

  async fillEarlier(local: LocalArchive, stop: AbortSignal): Promise<void> {
    if (this.earlier.length > 0) say("The rest of their past fills in over the next minute or so.");
    for (const delivery of this.earlier.splice(0).sort((a, b) => b.due - a.due)) {
      if (stop.aborted) return;
      await this.sendAsOf(local, delivery);
      await (hasOrbits(delivery) ? local.waitUntilIdle() : sleep(PAUSE_MILLISECONDS));
    }
    await local.waitUntilIdle();
  }

  async keepUp({ archive: { drop } }: LocalArchive, now = Date.now()): Promise<void> {
    const due = this.network.deliveries(this.reached, now);
    this.reached = now;
    for (const { name, simulate } of due) await drop.write(name, simulate());
  }

  private async sendAsOf({ archive: { drop } }: LocalArchive, { name, due, simulate }: Delivery): Promise<void> {
    this.sentAt.set(name, new Date(due));
    await drop.write(name, simulate());
    this.sentAt.delete(name);
  }
}
