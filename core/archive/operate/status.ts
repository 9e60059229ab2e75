import pMap from "p-map";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { activeParts, missingPeriods, readManifest } from "../documents/manifest.ts";
import { listOpenDays } from "../documents/open-days.ts";
import type { Receipt } from "../documents/receipt.ts";
import { readListed } from "../documents/receipts.ts";
import { iso, stretchOf } from "../publish/describe.ts";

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
  held: Receipt[];
  refusals: Receipt[];
}

export async function readStatus(store: Store, refusals = 20): Promise<Status> {
  const openDays = await pMap(
    await listOpenDays(store),
    async ({ stream, day, changed }) => {
      const manifest = (await readManifest(store, { stream, day })) ?? { parts: [], day };
      const missing = missingPeriods(manifest).map(stretchOf);
      return {
        stream,
        day: iso(day).slice(0, 10),
        parts: activeParts(manifest).length,
        missing,
        lastPart: changed.toISOString(),
      };
    },
    { concurrency: 16 },
  );
  const unfinished = (await store.listAll(PREFIX.requests)).map(({ key }) =>
    key.slice(PREFIX.requests.length, -".json".length),
  );
  const [held, refused] = await Promise.all([
    readListed(store, "held", MOST_HELD),
    readListed(store, "refusals", refusals),
  ]);
  return { openDays, unfinished, held, refusals: refused };
}
