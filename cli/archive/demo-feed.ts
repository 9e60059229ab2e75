import { storeConfigFile } from "../../core/archive/documents/config.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { LivingNetwork } from "../../fixtures/living-network.ts";
import { ProgressBar } from "../terminal/progress.ts";
import type { Feed } from "./local-commands.ts";
import type { Session } from "./session.ts";

/** Sends the files of the simulated network: those of its past as of their time, and then each as it falls due. */
export class DemoFeed implements Feed {
  private readonly network: LivingNetwork;
  private readonly sentAt = new Map<string, Date>();
  private reached: number;

  constructor(opening: number, pastDays?: number) {
    this.network = new LivingNetwork(opening, pastDays);
    this.reached = opening;
  }

  readonly backdate = (key: string): Date | undefined => this.sentAt.get(key);

  async fill({ archive: { drop, store }, local }: Required<Session>, stop: AbortSignal): Promise<void> {
    if ((await drop.listAll("", 1)).length > 0)
      throw new UsageError("this folder already holds an archive, which serve shows; name a new one", {
        option: "data",
      });
    for (const log of this.network.siteLogs()) await storeConfigFile(store, "site-log", log);
    // With the orbits there first, each day is held against them once.
    const past = this.network
      .deliveries(0, this.reached)
      .sort((a, b) => Number(b.name.endsWith("N.rnx")) - Number(a.name.endsWith("N.rnx")));
    const bar = new ProgressBar();
    try {
      for (const [index, { name, due, simulate }] of past.entries()) {
        if (stop.aborted) return;
        this.sentAt.set(name, new Date(due));
        await drop.write(name, simulate());
        bar.update((index + 1) / past.length);
      }
      await local.settle();
    } finally {
      bar.stop();
      this.sentAt.clear();
    }
  }

  async keepUp({ archive: { drop } }: Session, now = Date.now()): Promise<void> {
    const due = this.network.deliveries(this.reached, now);
    this.reached = now;
    for (const { name, simulate } of due) await drop.write(name, simulate());
  }
}
