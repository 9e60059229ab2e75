import pMap from "p-map";
import { DAY } from "../../rinex/time.ts";
import { readSettings } from "../documents/config.ts";
import { listOpenDays } from "../documents/open-days.ts";
import type { Archive } from "../runtime/archive.ts";
import { restartRequests, startSplice } from "../runtime/start.ts";
import { upgrade } from "./upgrade.ts";

const MINUTE = 60_000;
/** Work that is older than this and not done is taken to have died. Starting it twice only wastes time. */
const PATIENCE = { day: 30 * MINUTE, request: 120 * MINUTE };

const UPGRADE_MILLISECONDS = 5 * MINUTE;

export interface SweepOptions {
  /** `all` splices every open day now. `unfinished` restarts at once what had been started, as after a crash. */
  hurry?: "all" | "unfinished";
  now?: number;
}

/** Splices the days that are over and have gone quiet, and restarts what died. Gives how many it started. */
export async function sweep(archive: Archive, { hurry, now = Date.now() }: SweepOptions = {}): Promise<number> {
  const { quietMinutes } = await readSettings(archive.store);
  // A name stays taken after its execution has failed, so each stretch of patience has names of its own.
  const attempt = (patience: number): string => `-${(hurry ? now : Math.floor(now / patience)).toString(36)}`;
  const days = (await listOpenDays(archive.store)).filter(({ day, due, changed }) => {
    const quiet = now - changed.getTime();
    if (hurry === "all" || (due && (hurry || quiet >= PATIENCE.day))) return true;
    return now >= (day + DAY) * 1000 && quiet >= quietMinutes * MINUTE;
  });
  await pMap(days, (day) => startSplice(archive, day, attempt(PATIENCE.day)), { concurrency: 8, stopOnError: false });
  const restarted = await restartRequests(
    archive,
    hurry ? Infinity : now - PATIENCE.request,
    attempt(PATIENCE.request),
  );
  await upgrade(archive.store, UPGRADE_MILLISECONDS);
  return days.length + restarted;
}
