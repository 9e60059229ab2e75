import { BadDataError } from "../../rinex/errors.ts";
import { withScratch } from "../../rinex/input/scratch.ts";
import { DAY } from "../../rinex/time.ts";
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
import {
  isSpliced,
  type Manifest,
  markSpliced,
  missingPeriods,
  type Part,
  readManifest,
} from "../documents/manifest.ts";
import { newestUploadTime, rankFromSources } from "../documents/rank.ts";
import { winnerOf } from "../documents/ranking.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { fetchProducts } from "../publish/fetch.ts";
import { amendClaims, type NameState, publishedRecordOf, readNameState } from "../publish/name-state.ts";
import { isInPlace, reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDebounced } from "../runtime/work.ts";
import { giveUpClaim, makeProducts, type Recipe } from "./make.ts";

/** One daily file that is made of a manifest. */
interface SpliceTarget {
  origin: "spliced" | "derived";
  state: NameState;
}

/** Splices a day as its manifest stands now. */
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
  // A part that came during a first splice found the day not yet spliced, and so did not ask for another.
  if (marked && !isSpliced(marked))
    await requestDebounced(archive, { kind: "day", stream: day.stream, day: day.day }, 0);
}

/** A manifest that was lost starts again with the next part. So a day with gaps is compared with the index first. */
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
  return unlisted.length > 0 ? readManifest(store, day) : manifest;
}

/** Brings the manifest into line with the index, and starts over. If that changes nothing, the workflow must know. */
async function repairAndSpliceAgain(archive: Archive, manifest: Manifest, stale: readonly Part[]): Promise<void> {
  const { store } = archive;
  for (const { name } of stale)
    await reconcileName(archive, await readNameState(store, name), { days: [manifest.day] });
  if ((await readManifest(store, manifest))?.revision !== manifest.revision) return spliceDay(archive, manifest);
  throw new TransientError(`${stale[0].name} is missing, or is not the file that the index describes`);
}

/** The day itself, and for a fast stream its sampled twin: by the setting, or because there is one already. */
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

/** Whether a day that was made before is published, and holds nothing that has been taken out since. */
function isEarlierSpliceValid({ state }: SpliceTarget, manifest: Manifest): boolean {
  const published = publishedRecordOf(state);
  const claim = state.claims.claims.find(({ by }) => by === manifest.stream);
  const listed = new Set(manifest.parts.map(({ sha256 }) => sha256));
  return Boolean(claim && isInPlace(state, claim) && published?.parts.every(({ sha256 }) => listed.has(sha256)));
}

/** Gives the parts that are not as the manifest has them, and then publishes nothing. */
async function publishDay(archive: Archive, manifest: Manifest): Promise<Part[]> {
  const { stream, day, revision } = manifest;
  // The newest last, since of two overlapping parts of equal length the later input wins.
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
    const fetched = await fetchProducts(archive.store, parts, scratch);
    const sources = fetched.filter((source) => source !== undefined);
    if (sources.length < parts.length) return parts.filter((_, index) => !fetched[index]);
    for (const { origin, state } of targetsToMake) {
      // Navigation records belong to the day that logged them, whatever their epochs.
      const options =
        parseStream(stream).type === "nav"
          ? { navigationStatistics: false }
          : {
              begin: formatIsoSecond(day),
              duration: DAY,
              ...(origin === "derived" && { sampling: SAMPLED_INTERVAL_SECONDS, carryLossOfLock: true }),
            };
      const rank = rankFromSources(origin, parts);
      const provenance = { ...provenanceOfParts(parts), origin, madeBy, rank, missing: missingPeriods(manifest) };
      const stem = stemOf(state.name);
      await makeProducts(archive, { sources, options, quality, stemOf: () => stem, provenance, revision }, scratch);
    }
    return [];
  });
}

/** Not if this revision is in place, or would lose even if it were whole, as it does to a station's own complete day. */
async function needsMaking(archive: Archive, state: NameState, claim: Claim): Promise<boolean> {
  const claims = withClaim(state.claims, claim) ?? state.claims;
  const winner = winnerOf(claims);
  if (winner?.by === claim.by && !isInPlace(state, winner)) return true;
  await reconcileName(archive, await amendClaims(archive.store, state, (all) => withClaim(all, claim)));
  return false;
}

function provenanceOfParts(parts: readonly Part[]): Omit<Recipe["provenance"], "origin" | "madeBy" | "rank"> {
  const statuses = parts.map(({ metadataStatus }) => metadataStatus);
  const differences = new Map(
    parts.flatMap(({ metadataDifferences }) => metadataDifferences).map((entry) => [JSON.stringify(entry), entry]),
  );
  return {
    uploadedAt: newestUploadTime(parts),
    originals: [...new Set(parts.flatMap(({ originals }) => originals))],
    parts: parts.map(({ name, sha256 }) => ({ name, sha256 })),
    partWarnings: parts.reduce((sum, { warnings }) => sum + warnings, 0),
    metadataStatus: statuses.includes("invalid")
      ? "invalid"
      : statuses.includes("unvalidated")
        ? "unvalidated"
        : "valid",
    metadataDifferences: [...differences.values()],
  };
}
