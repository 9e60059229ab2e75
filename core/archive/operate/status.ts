import pMap from "p-map";
import { activeParts, missingPeriods } from "../documents/manifest.ts";
import { readOpenDays } from "../documents/open-days.ts";
import type { Receipt } from "../documents/receipt.ts";
import { readListed } from "../documents/receipts.ts";
import type { Request } from "../documents/request.ts";
import { iso, stretchOf } from "../publish/describe.ts";
import type { Archive } from "../runtime/archive.ts";
import { isGivenUp } from "../runtime/restart.ts";
import { listRequests, spliceOf, type Work } from "../runtime/start.ts";

const MOST_HELD = 200;

export interface Status {
  openDays: Array<{
    stream: string;
    day: string;
    parts: number;
    missing: Array<{ since: string; until: string }>;
    lastPart: string;
  }>;
  /** Jobs and other requests that the workflow has not finished. */
  unfinished: string[];
  /** What failed so often that the sweep no longer restarts it. */
  givenUp: Request[];
  held: Receipt[];
  refusals: Receipt[];
}

export async function readStatus(archive: Archive, mostRefusals = 20): Promise<Status> {
  const { store } = archive;
  const [days, requests, held, refusals] = await Promise.all([
    readOpenDays(store),
    listRequests(store),
    readListed(store, "held", MOST_HELD),
    readListed(store, "refusals", mostRefusals),
  ]);
  const openDays = days.map((open) => ({
    stream: open.stream,
    day: iso(open.day).slice(0, 10),
    parts: activeParts(open).length,
    missing: missingPeriods(open).map(stretchOf),
    lastPart: open.changed.toISOString(),
  }));
  const failing = async (work: Work): Promise<Request[]> =>
    (await isGivenUp(archive, work)) ? [work.order.request] : [];
  const givenUp = (await pMap([...days.map(spliceOf), ...requests], failing, { concurrency: 8 })).flat();
  return { openDays, unfinished: requests.map(({ name }) => name), givenUp, held, refusals };
}
