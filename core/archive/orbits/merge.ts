// Merges all navigation files of a day into one file for the network. The catalog rows alone determine which files are
// merged. Those files are called the sources here.
//
// 1. The merge reads the claims to the merged file's name, and then the rows.
// 2. It computes a rank, which is a hash of the sources. If the merge's own claim has that rank, the file is up to
//    date, and the merge ends.
// 3. Otherwise it generates the file and claims the name. With no sources, or with sources that cannot be merged, it
//    gives up its claim.
// 4. After it has changed its claim, it starts again at step 1, since another merge may have run with other sources.
//
// So the last merge to write always checks its result, and a merge that crashed can simply be repeated.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { BadDataError } from "../../rinex/errors.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { DAY, type Period } from "../../rinex/time.ts";
import { updateDocument } from "../bucket/json.ts";
import { productKey, recordKey } from "../bucket/keys.ts";
import { mergedNavigationName, parseProductName, periodOfName, stemOf } from "../bucket/names.ts";
import { type Row, withoutSplicedParts } from "../catalog/row.ts";
import { findAll } from "../catalog/search.ts";
import { giveUpClaim, makeProducts } from "../days/make.ts";
import { type Claim, formatRevision } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";
import { missingPeriods } from "../documents/manifest.ts";
import { rankFromSources, timesFromSources } from "../documents/rank.ts";
import { winnerOf } from "../documents/ranking.ts";
import type { Request } from "../documents/request.ts";
import { fetchCurrentProducts } from "../publish/fetch.ts";
import { type NameState, readNameState } from "../publish/name-state.ts";
import { isInPlace, readRecord, reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";

type MergeRequest = Extract<Request, { kind: "network" }>;

/** Returns whether a file was merged by the archive. No other navigation file has the origin `derived`. */
export function isMergedNavigation({ type, origin }: Pick<Row, "type" | "origin">): boolean {
  return type === "nav" && origin === "derived";
}

/**
 * Brings a day's merged navigation file up to date. `failedRank` identifies a set of sources that could not be merged.
 */
export async function mergeNetworkNavigation(
  archive: Archive,
  madeBy: MergeRequest,
  failedRank?: string,
): Promise<void> {
  const { store } = archive;
  const { day } = madeBy;
  const name = mergedNavigationName((await readSettings(store)).network, day);
  // The claims are read before the rows, so that a claim with a higher revision never has older sources.
  const state = await readNameState(store, name);
  const rows = await findAll(store, { type: ["nav"], from: day, to: day + DAY });
  const sources = withoutSplicedParts(rows.filter((row) => row.name !== name && !isMergedNavigation(row)));
  const rank = rankFromSources("derived", sources);
  const claim = mergeClaimOf(state);

  if (sources.length === 0 || rank === failedRank) {
    await removeMergedFile(archive, state, madeBy);
    if (claim) return mergeNetworkNavigation(archive, madeBy, failedRank);
  } else if (claim?.rank === rank && (winnerOf(state.claims) !== claim || isInPlace(state, claim))) {
    const { published } = await reconcileName(archive, state);
    if (published?.rank === rank && (await updateSourceNames(archive, published, sources)))
      return mergeNetworkNavigation(archive, madeBy, failedRank);
  } else {
    const outcome = await withScratch((scratch) => merge(archive, state, sources, madeBy, scratch));
    // If a source has changed, its row is about to be updated, and that update requests another merge.
    if (outcome !== "changed") await mergeNetworkNavigation(archive, madeBy, outcome === "failed" ? rank : undefined);
    return;
  }
  // A merged file with another name is left from before a change of the setting `network`.
  for (const renamed of rows.filter((row) => isMergedNavigation(row) && row.name !== name))
    await removeMergedFile(archive, await readNameState(store, renamed.name), madeBy);
}

/**
 * Corrects the names of the sources in the record of a merged file, and returns whether any was out of date. A rename
 * changes neither the bytes nor the rank of a source, so the file itself need not be merged again.
 */
async function updateSourceNames(
  { store }: Archive,
  published: IndexRecord,
  sources: readonly Row[],
): Promise<boolean> {
  const parts = sources.map(({ name, sha256 }) => ({ name, sha256 }));
  if (isDeepStrictEqual(published.parts, parts)) return false;
  await updateDocument(store, recordKey(published.name), recordSchema, (record) =>
    record?.rank === published.rank ? { ...record, parts } : undefined,
  );
  return true;
}

function mergeClaimOf({ claims }: NameState): Claim | undefined {
  return claims.claims.find(({ by, state }) => by === "network" && state === "standing");
}

/** Generates and publishes the merged file. The result is "changed" if a source has changed since its row was read. */
async function merge(
  archive: Archive,
  state: NameState,
  parts: readonly Row[],
  madeBy: MergeRequest,
  scratch: Scratch,
): Promise<"made" | "changed" | "failed"> {
  const { name, claims } = state;
  const sources = await fetchCurrentProducts(archive.store, parts, scratch);
  const periods = sources && (await periodsOf(archive, parts));
  if (!sources || !periods) return "changed";
  const provenance = {
    origin: "derived" as const,
    madeBy,
    rank: rankFromSources("derived", parts),
    originals: [],
    metadataStatus: "unvalidated" as const,
    metadataDifferences: [],
    ...timesFromSources(parts),
    parts: parts.map((part) => ({ name: part.name, sha256: part.sha256 })),
    missing: missingPeriods({ parts: periods, day: madeBy.day }),
  };
  const options = { site: parseProductName(name).station, navigationStatistics: false };
  const recipe = { sources, options, quality: false, network: true, stemOf: () => stemOf(name), provenance };
  try {
    await makeProducts(archive, { ...recipe, revision: formatRevision(claims.revision + 1) }, scratch);
    return "made";
  } catch (error) {
    if (!(error instanceof BadDataError)) throw error;
    archive.observe({ what: "bad-data", key: productKey(name), detail: error.message });
    return "failed";
  }
}

/**
 * Returns the periods that these files cover, or undefined if one of the files has changed. A spliced day covers only
 * the periods of its parts.
 */
async function periodsOf(archive: Archive, rows: readonly Row[]): Promise<Period[] | undefined> {
  const periodsOfFile = async ({ name, origin, sha256 }: Row): Promise<Period[] | undefined> => {
    if (origin !== "spliced") return [periodOfName(name)];
    const record = await readRecord(archive, name);
    return record?.sha256 === sha256 ? record.parts.map((part) => periodOfName(part.name)) : undefined;
  };
  const all = await pMap(rows, periodsOfFile, { concurrency: 16 });
  return all.every((periods) => periods !== undefined) ? all.flat() : undefined;
}

async function removeMergedFile(archive: Archive, state: NameState, madeBy: MergeRequest): Promise<void> {
  if (mergeClaimOf(state)) await giveUpClaim(archive, state, madeBy, formatRevision(state.claims.revision + 1));
  else await reconcileName(archive, state);
}
