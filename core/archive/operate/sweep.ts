import pMap from "p-map";
import { DAY } from "../../rinex/time.ts";
import { readSettings } from "../documents/config.ts";
import { isDue, isSpliced } from "../documents/manifest.ts";
import { listOpenDays, readOpenDays } from "../documents/open-days.ts";
import { storeFailure } from "../jobs/job.ts";
import type { Archive } from "../runtime/archive.ts";
import { RESTARTS, restart } from "../runtime/restart.ts";
import { listRequests, spliceOf, type Work } from "../runtime/start.ts";
import { remind } from "../watch/deliver.ts";
import { lookForSilence } from "../watch/silence.ts";
import { upgrade } from "./upgrade.ts";

const MINUTE = 60_000;
/** Whoever wrote a note or a manifest starts its work within this time, unless it has died. */
const GRACE = 5 * MINUTE;
const UPGRADE_MILLISECONDS = 5 * MINUTE;

export interface SweepOptions {
  /** `all` splices every open day now, and tries again what was given up. `unfinished` restarts at once what had been started, as after a crash. */
  hurry?: "all" | "unfinished";
  now?: number;
}

/** All that is due by the clock. Gives how many workflows it started. */
export async function sweep(archive: Archive, { hurry, now = Date.now() }: SweepOptions = {}): Promise<number> {
  const { quietMinutes, silentMinutes } = await readSettings(archive.store);
  try {
    return await startWhatIsDue(archive, quietMinutes, hurry, now);
  } finally {
    // After a stop, files may be waiting that would show a station to be alive.
    if (hurry !== "unfinished") await lookForSilence(archive, silentMinutes, now / 1000);
    await remind(archive.store);
    await upgrade(archive.store, UPGRADE_MILLISECONDS);
  }
}

/** Splices the days that are over and have gone quiet, and restarts what died. */
async function startWhatIsDue(
  archive: Archive,
  quietMinutes: number,
  hurry: SweepOptions["hurry"],
  now: number,
): Promise<number> {
  const isLeft = (since: Date): boolean => hurry !== undefined || now - since.getTime() >= GRACE;
  const days = (await readOpenDays(archive.store, await listOpenDays(archive.store))).filter((open) => {
    const { day, changed } = open;
    if (hurry === "all" || ((isDue(open) || isSpliced(open)) && isLeft(changed))) return true;
    return now >= (day + DAY) * 1000 && now - changed.getTime() >= quietMinutes * MINUTE;
  });
  const requests = (await listRequests(archive.store)).filter(({ since }) => isLeft(since));
  const attempt = async (work: Work): Promise<boolean> => {
    const outcome = await restart(archive, work, hurry === "all");
    const { request } = work.order;
    if (outcome === "given up" && request.kind === "job")
      await storeFailure(
        archive.store,
        request.id,
        `it was restarted ${RESTARTS} times and never ended; sweep --all tries again`,
      );
    return outcome === "started";
  };
  const started = await pMap([...days.map(spliceOf), ...requests], attempt, { concurrency: 8, stopOnError: false });
  return started.filter(Boolean).length;
}
