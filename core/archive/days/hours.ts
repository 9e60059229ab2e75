import pMap from "p-map";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { fileSource, type Source } from "../../rinex/input/source.ts";
import { calendarOf, DAY, HOUR } from "../../rinex/time.ts";
import type { Product } from "../../toolbox/index.ts";
import { readDocument } from "../bucket/json.ts";
import { claimsKey, dayPath, PREFIX } from "../bucket/keys.ts";
import { hourlyNames, parseProductName, periodOfName, stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Claim, claimsSchema, formatRevision, hasHourlyClaim } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import type { Manifest } from "../documents/manifest.ts";
import { rankFromSources, timesFromSources } from "../documents/rank.ts";
import { candidatesBestFirst, isRecordOfClaim, isUploadClaim } from "../documents/ranking.ts";
import { remakeProduct } from "../ingest/ingest.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { fetchProducts } from "../publish/fetch.ts";
import { type NameState, publishedRecordOf, readNameState } from "../publish/name-state.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices } from "../runtime/work.ts";
import { giveUpClaim, makeProducts } from "./make.ts";

/**
 * Splits the best uploaded daily file of a name into hourly files, and publishes them. The hourly files are not listed
 * in any manifest.
 *
 * The hourly files are made even if a more complete spliced day has won the daily name. They can replace the parts of
 * that spliced day, and so change which daily file wins. If they also depended on the winner, the result would be
 * unstable.
 */
export async function splitIntoHours(archive: Archive, name: string): Promise<void> {
  const { store } = archive;
  const { quality } = await readSettings(store);
  const day = await readNameState(store, name);
  const names = hourlyNames(name);
  const derivedBefore = await findDerivedHours(store, names);
  if (!hasHourlyClaim(day.claims) && derivedBefore.length === 0) return;

  const revision = formatRevision(day.claims.revision);
  const best = candidatesBestFirst(day.claims).find(isUploadClaim);
  const madeBy = { kind: "hours" as const, name: best?.name ?? name };
  const hoursWithoutData = new Set(derivedBefore);
  const touched: Manifest[] = [];
  await withScratch(async (scratch) => {
    const daily = best && (await obtainDailyFile(archive, day, best, scratch));
    if (!daily) return;
    const { originals, sha256, metadataStatus, metadataDifferences } = daily.record;
    const provenance = {
      ...timesFromSources([daily.record]),
      originals,
      metadataStatus,
      metadataDifferences,
      parts: [{ name: best.name, sha256 }],
      origin: "derived" as const,
      madeBy,
      rank: rankFromSources("derived", [daily.record]),
    };
    const stemOfHour = ({ period }: Product): string => {
      const hour = names[calendarOf(period?.start ?? 0).hour];
      hoursWithoutData.delete(hour);
      return stemOf(hour);
    };
    const options = { begin: formatIsoSecond(periodOfName(name).start), duration: DAY, split: HOUR };
    const recipe = { sources: [daily.source], options, quality, stemOf: stemOfHour, provenance, revision };
    touched.push(...(await makeProducts(archive, recipe, scratch)));
  });
  for (const hour of hoursWithoutData)
    touched.push(...(await giveUpClaim(archive, await readNameState(store, hour), madeBy, revision)));
  await requestDueSplices(archive, touched);
  // The best daily file may have changed meanwhile. If the worker for that change finished before these hours were
  // claimed, it could not update them, so this worker splits again.
  const bestNow = candidatesBestFirst((await readNameState(store, name)).claims).find(isUploadClaim);
  if (bestNow?.rank !== best?.rank) await splitIntoHours(archive, name);
}

/**
 * Returns the hourly names that have a claim from an earlier split. The claims documents are listed first, so that only
 * those that exist are read.
 */
async function findDerivedHours(store: Store, names: readonly string[]): Promise<string[]> {
  const { station, start } = parseProductName(names[0]);
  const ofStation = await store.listAll(`${PREFIX.claims}${dayPath(start)}/${station}`);
  const listed = new Set(ofStation.map(({ key }) => key));
  const derived = await pMap(
    names.filter((name) => listed.has(claimsKey(name))),
    async (name) => {
      const claims = (await readDocument(store, claimsKey(name), claimsSchema))?.claims ?? [];
      return claims.some(({ by }) => by === "hours") ? name : [];
    },
    { concurrency: 8 },
  );
  return derived.flat();
}

/**
 * Returns the daily file of a claim. It is downloaded if it is published, and otherwise generated from its original.
 */
async function obtainDailyFile(
  archive: Archive,
  day: NameState,
  claim: Claim,
  scratch: Scratch,
): Promise<{ record: IndexRecord; source: Source } | undefined> {
  const published = publishedRecordOf(day);
  const [source] = isRecordOfClaim(published, claim) ? await fetchProducts(archive.store, [published], scratch) : [];
  if (published && source) return { record: published, source };
  const remade = await remakeProduct(archive.store, claim, scratch);
  return remade && { record: remade.record, source: fileSource(remade.path, claim.name) };
}
