// This folder makes products from other products. This file splices the parts of a day into a daily file, hours.ts
// splits a daily file into hours, and make.ts generates and publishes the products for both.
//
// A day is spliced in these steps. documents/manifest.ts describes the states of a day.
//
// 1. Read the day's manifest.
// 2. Store a day decision if the day is incomplete or sampled, so that a rebuild makes the same files.
// 3. For each daily file that can win its name, download the parts, splice them, claim the name and reconcile it.
// 4. Mark the manifest's revision as spliced. If parts have changed meanwhile, request another splice.
//
// The claim carries the manifest's revision, so a slow worker cannot replace the result of a newer manifest. After a
// crash, the day still has its work marker, so the sweep starts the splice again. Every step can be repeated.

import { BadDataError } from "../../rinex/errors.ts";
import { withScratch } from "../../rinex/input/scratch.ts";
import { DAY } from "../../rinex/time.ts";
import type { Options } from "../../toolbox/index.ts";
import { TransientError } from "../bucket/errors.ts";
import { manifestKey, nameOfRecordKey, recordPrefixOfDay } from "../bucket/keys.ts";
import type { StreamDay } from "../bucket/names.ts";
import {
  dailyName,
  parseProductName,
  parseStream,
  SAMPLED_INTERVAL_SECONDS,
  sampledName,
  stemOf,
  streamOf,
} from "../bucket/names.ts";
import { type Claim, unmeasuredClaim, withClaim } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import { readDayDecision, recordDayDecision } from "../documents/decisions.ts";
import { readExpiredFiles } from "../documents/expiry.ts";
import {
  isSpliced,
  type Manifest,
  markSpliced,
  missingPeriods,
  type Part,
  readManifest,
} from "../documents/manifest.ts";
import { newestUploadTime, rankFromSources, timesFromSources } from "../documents/rank.ts";
import { winnerOf } from "../documents/ranking.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { amendClaims, type NameState, publishedRecordOf, readNameState } from "../publish/name-state.ts";
import { isInPlace, reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDebounced } from "../runtime/work.ts";
import { obtainParts, relistPart } from "./expired-parts.ts";
import { giveUpClaim, makeProducts, type Recipe } from "./make.ts";

/**
 * A daily file that is made from a manifest: the spliced day, or the 30 s file that is `derived` from the same parts.
 */
interface SpliceTarget {
  origin: "spliced" | "derived";
  state: NameState;
}

/**
 * Splices a day from the parts that its manifest currently lists. Bad data is recorded in the manifest, and not thrown.
 */
export async function spliceDay(archive: Archive, day: StreamDay): Promise<void> {
  const { store } = archive;
  const manifest = await readRepairedManifest(archive, day);
  if (!manifest) return;
  const { revision } = manifest;
  let error: string | undefined;
  try {
    const stale = await publishDay(archive, manifest);
    if (stale.length > 0) return await repairAndSpliceAgain(archive, manifest, stale);
  } catch (caught) {
    if (!(caught instanceof BadDataError)) throw caught;
    error = caught.message;
    archive.observe({ what: "bad-data", key: manifestKey(day), detail: error });
    for (const target of await readTargets(archive, manifest))
      if (!isEarlierSpliceValid(target, manifest))
        await giveUpClaim(archive, target.state, { kind: "day", stream: day.stream, day: day.day }, revision);
  }
  const empty = manifest.parts.length === 0 && manifest.spliced === null;
  const marked = await markSpliced(store, day, { revision, ...(error && { error }), ...(empty && { empty }) });
  // A part that arrived during the day's first splice saw a day that had never been spliced, and so requested no
  // splice.
  if (marked && !isSpliced(marked))
    await requestDebounced(archive, { kind: "day", stream: day.stream, day: day.day }, 0);
}

/**
 * Reads a day's manifest. If the manifest is missing or has gaps, the parts that only the index or the expiry document
 * lists are added first.
 * This repairs a manifest that was lost: the next part recreates it, but without the earlier parts.
 */
async function readRepairedManifest(archive: Archive, day: StreamDay): Promise<Manifest | undefined> {
  const { store } = archive;
  const manifest = await readManifest(store, day);
  if (manifest?.covered) return manifest;
  const listed = new Set(manifest?.parts.map(({ name }) => name));
  const unlisted = (await store.listAll(recordPrefixOfDay(day.day) + parseStream(day.stream).station))
    .flatMap(({ key }) => nameOfRecordKey(key) ?? [])
    .filter((name) => streamOf(name) === day.stream && parseProductName(name).period !== "01D" && !listed.has(name));
  for (const name of unlisted) {
    const state = await readNameState(store, name);
    if (publishedRecordOf(state)?.origin === "upload") await reconcileName(archive, state);
  }
  const expired = (await readExpiredFiles(store, day)).filter(
    ({ name, receipt, original }) => receipt && !original && !listed.has(name),
  );
  for (const { name } of expired) await relistPart(archive, name, day.day);
  return unlisted.length + expired.length > 0 ? readManifest(store, day) : manifest;
}

/**
 * Updates the manifest entries of the stale parts from the index, and splices again. If the manifest does not change, a
 * file is missing or damaged, and the error makes the workflow retry.
 */
async function repairAndSpliceAgain(archive: Archive, manifest: Manifest, stale: readonly Part[]): Promise<void> {
  const { store } = archive;
  for (const { name } of stale)
    await reconcileName(archive, await readNameState(store, name), { days: [manifest.day] });
  if ((await readManifest(store, manifest))?.revision !== manifest.revision) return spliceDay(archive, manifest);
  throw new TransientError(`${stale[0].name} is missing, or is not the file that the index describes`);
}

/**
 * Returns the daily files to make. A stream that is faster than 30 s also gets a sampled file, if the setting asks for
 * it or if the day has had one before.
 */
async function readTargets({ store }: Archive, day: StreamDay): Promise<SpliceTarget[]> {
  const targets: SpliceTarget[] = [{ origin: "spliced", state: await readNameState(store, dailyName(day)) }];
  const sampled = sampledName(day);
  if (!sampled) return targets;
  const state = await readNameState(store, sampled);
  const isSampled =
    state.claims.claims.some(({ by }) => by === day.stream) ||
    (await readSettings(store)).sampleHighRate ||
    (await readDayDecision(store, day))?.sampled;
  return isSampled ? [...targets, { origin: "derived", state }] : targets;
}

/** Whether an earlier splice of the day is published, and contains only parts that the manifest still lists. */
function isEarlierSpliceValid({ state }: SpliceTarget, manifest: Manifest): boolean {
  const published = publishedRecordOf(state);
  const claim = state.claims.claims.find(({ by }) => by === manifest.stream);
  const listed = new Set(manifest.parts.map(({ sha256 }) => sha256));
  return Boolean(claim && isInPlace(state, claim) && published?.parts.every(({ sha256 }) => listed.has(sha256)));
}

/**
 * Makes and publishes the daily files of a manifest. If parts are missing or differ from the manifest, it returns those
 * stale parts and splices nothing. Otherwise it returns an empty list.
 */
async function publishDay(archive: Archive, manifest: Manifest): Promise<Part[]> {
  const { stream, day, revision } = manifest;
  // Parts with the same start are sorted by rank, because the later input wins if overlapping parts have equal length.
  const parts = manifest.parts.toSorted((a, b) => a.start - b.start || (a.rank < b.rank ? -1 : 1));
  const madeBy = { kind: "day" as const, stream, day };
  const targets = await readTargets(archive, manifest);
  const sampled = targets.some(({ origin }) => origin === "derived");
  const wasNeverSpliced = manifest.spliced === null || manifest.spliced.empty;
  if ((sampled || !manifest.covered) && !(parts.length === 0 && wasNeverSpliced))
    await recordDayDecision(archive.store, manifest, sampled);
  const targetsToMake: SpliceTarget[] = [];
  for (const target of targets) {
    const { origin, state } = target;
    if (parts.length === 0) {
      await giveUpClaim(archive, state, madeBy, revision);
      continue;
    }
    const known = {
      name: state.name,
      revision,
      madeBy,
      rank: rankFromSources(origin, parts),
      uploadedAt: newestUploadTime(parts),
    };
    if (await needsMaking(archive, state, unmeasuredClaim(known))) targetsToMake.push(target);
  }
  if (targetsToMake.length === 0) return [];

  const { quality } = await readSettings(archive.store);
  return withScratch(async (scratch) => {
    const fetched = await obtainParts(archive.store, parts, scratch);
    const sources = fetched.filter((source) => source !== undefined);
    if (sources.length < parts.length) return parts.filter((_, index) => !fetched[index]);
    for (const { origin, state } of targetsToMake) {
      // Navigation records belong to the day on which they were logged, whatever their epochs, so no window is set.
      const window = parseStream(stream).type === "nav" ? { navigationStatistics: false } : windowOf(day);
      const options = origin === "derived" ? samplingOptionsOf(day) : window;
      const rank = rankFromSources(origin, parts);
      const provenance = { ...provenanceOfParts(parts), origin, madeBy, rank, missing: missingPeriods(manifest) };
      const stem = stemOf(state.name);
      await makeProducts(archive, { sources, options, quality, stemOf: () => stem, provenance, revision }, scratch);
    }
    return [];
  });
}

function windowOf(day: number): Options {
  return { begin: formatIsoSecond(day), duration: DAY };
}

/** Returns the options that make the 30 s file of a day. */
export function samplingOptionsOf(day: number): Options {
  return { ...windowOf(day), sampling: SAMPLED_INTERVAL_SECONDS, carryLossOfLock: true };
}

/**
 * Whether a daily file must be generated. The answer is false if this revision is already published, or if the file
 * would lose even when complete, for example to the station's own complete daily file. In both cases, this function
 * also stores the unmeasured claim and reconciles the name.
 */
async function needsMaking(archive: Archive, state: NameState, claim: Claim): Promise<boolean> {
  const claims = withClaim(state.claims, claim) ?? state.claims;
  const winner = winnerOf(claims);
  if (winner?.by === claim.by && !isInPlace(state, winner)) return true;
  await reconcileName(archive, await amendClaims(archive.store, state, (all) => withClaim(all, claim)));
  return false;
}

/** Returns the worst metadata status among the parts. */
function combineMetadataStatus(parts: readonly Part[]): Part["metadataStatus"] {
  const statuses = parts.map(({ metadataStatus }) => metadataStatus);
  if (statuses.includes("invalid")) return "invalid";
  return statuses.includes("unvalidated") ? "unvalidated" : "valid";
}

function provenanceOfParts(parts: readonly Part[]): Omit<Recipe["provenance"], "origin" | "madeBy" | "rank"> {
  const differences = new Map(
    parts.flatMap(({ metadataDifferences }) => metadataDifferences).map((entry) => [JSON.stringify(entry), entry]),
  );
  return {
    ...timesFromSources(parts),
    originals: [...new Set(parts.flatMap(({ originals }) => originals))],
    parts: parts.map(({ name, sha256 }) => ({ name, sha256 })),
    partWarnings: parts.reduce((sum, { warnings }) => sum + warnings, 0),
    metadataStatus: combineMetadataStatus(parts),
    metadataDifferences: [...differences.values()],
  };
}
