// Finds the files that have the data of a gap: those that are published in another stream, and those that are held or
// withdrawn. The catalog knows only published files, so the others are found by their claims.

import pMap from "p-map";
import * as z from "zod";
import type { Period } from "../../rinex/time.ts";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { dayPath, PREFIX, stemOfKey } from "../bucket/keys.ts";
import { nameFormsOf, parseProductName, stemOf, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { claimsSchema } from "../documents/claims.ts";
import { winnerOf, withdrawalOf } from "../documents/ranking.ts";
import { toTimeSpan } from "../publish/describe.ts";
import { intersect } from "./coverage.ts";
import type { Row } from "./row.ts";

/** For more stations than this, one listing of the whole day is cheaper than a listing for each station. */
const MAX_STATION_LISTINGS = 32;
/** One search reads the claims of this many names at most, even if the files of a whole network are held. */
const MAX_CLAIMS_READ = 500;

export const gapFileSchema = z.object({
  name: z.string(),
  stream: z.string(),
  state: z.enum(["published", "held", "withdrawn"]).describe("a published file belongs to another stream"),
  since: z.string().describe("the start of the period in the file's name"),
  until: z.string(),
});
export type GapFile = z.infer<typeof gapFileSchema>;

export function gapFileOf(name: string, state: GapFile["state"]): GapFile {
  return { name, stream: streamOf(name), state, ...toTimeSpan(parseProductName(name)) };
}

export interface GapSearch {
  /** The start of the day, in seconds. */
  day: number;
  types: readonly string[] | undefined;
  /** The gaps on that day, by station. */
  gaps: ReadonlyMap<string, readonly Period[]>;
  /** The published files of these stations on that day. */
  published: readonly Row[];
}

/** Returns the held and the withdrawn files that overlap a gap of their station, in the order of their names. */
export async function findUnpublishedFiles(
  store: Store,
  { day, types, gaps, published }: GapSearch,
): Promise<GapFile[]> {
  const stations = [...gaps].flatMap(([station, periods]) => (periods.length > 0 ? station : []));
  const listings = await pMap(
    stations.length > MAX_STATION_LISTINGS ? [""] : stations,
    (station) => store.listAll(`${PREFIX.claims}${dayPath(day)}/${station}`),
    { concurrency: 16 },
  );
  const publishedStems = new Set(published.map(({ name }) => stemOf(name)));
  const mayFillGap = (stem: string): boolean => {
    const [name] = publishedStems.has(stem) ? [] : nameFormsOf(stem);
    if (!name) return false;
    const { station, type, ...period } = parseProductName(name);
    return (!types || types.includes(type)) && (gaps.get(station) ?? []).some((gap) => intersect(gap, period));
  };
  const candidates = listings.flat().filter(({ key }) => mayFillGap(stemOfKey(key)));
  const files = await pMap(candidates.slice(0, MAX_CLAIMS_READ), ({ key }) => readUnpublishedFile(store, key), {
    concurrency: 16,
  });
  return files.filter((file) => file !== undefined);
}

async function readUnpublishedFile(store: Store, key: string): Promise<GapFile | undefined> {
  const all = await catchLostDocument(readDocument(store, key, claimsSchema), undefined);
  // A name with a winner is published, and will be in the catalog in a moment.
  if (!all || winnerOf(all)) return undefined;
  const held = all.claims.find(({ state }) => state === "held");
  if (held) return gapFileOf(held.name, "held");
  const withdrawn = all.claims.find((claim) => claim.state === "standing" && withdrawalOf(all, claim));
  return withdrawn && gapFileOf(withdrawn.name, "withdrawn");
}
