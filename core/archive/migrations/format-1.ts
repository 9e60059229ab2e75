// Format 1 stored no claims. This file reconstructs the claims of superseded files from receipts, manifests and index
// records. Those claims are unmeasured, since the completeness of a superseded file was never recorded.

import { writeDocument } from "../bucket/json.ts";
import { nameOfRecordKey, recordPrefixOfDay } from "../bucket/keys.ts";
import { dailyName, hourlyNames, isSplittableIntoHours, parseProductName, periodOfName } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Claim, unmeasuredClaim, withClaim } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { daysTouchedBy, type Manifest } from "../documents/manifest.ts";
import type { Receipt } from "../documents/receipt.ts";
import { markerKey, newMarker } from "../documents/work-markers.ts";
import { amendClaims, readNameState } from "../publish/name-state.ts";
import { readRecord } from "../publish/publish.ts";

/**
 * Adds a reconstructed claim. Its revision is empty, so it never replaces a claim that the same claimant has made
 * since.
 */
async function addClaim(store: Store, known: Pick<Claim, "name" | "madeBy"> & Partial<Claim>): Promise<void> {
  const claim = unmeasuredClaim({ ...known, revision: "" });
  const state = await readNameState(store, claim.name);
  if (!withClaim(state.claims, claim)) return;
  await amendClaims(store, state, (all) => withClaim(all, claim));
  if (state.claims.decisions.length === 0) return;
  // The decisions on this name were applied without this claim. The work marker makes the sweep apply them again.
  const marker = newMarker({ kind: "name", name: claim.name });
  await writeDocument(store, markerKey(marker.request, marker.id), marker);
}

/**
 * Adds a claim for each superseded product of a receipt of format 1. Such a receipt is recognized by its revision of 0,
 * which stays even if a later release has updated its outcome.
 */
export async function addSupersededUploadClaims(
  store: Store,
  { id, upload, original, products, revision }: Receipt,
): Promise<void> {
  if (revision !== 0) return;
  for (const { name, rank } of products.filter(({ outcome }) => outcome === "superseded"))
    await addClaim(store, {
      name,
      rank,
      uploadedAt: upload.time,
      original: original?.sha256 ?? null,
      madeBy: { kind: "upload", receipt: id },
      days: parseProductName(name).period === "01D" ? [] : daysTouchedBy(periodOfName(name)),
    });
}

/** Adds the claim of a spliced day that was superseded by the station's own daily file. */
export async function addSupersededSpliceClaim(store: Store, { stream, day, spliced, parts }: Manifest): Promise<void> {
  if (!spliced || spliced.error || parts.length === 0) return;
  const name = dailyName({ stream, day });
  if ((await readRecord({ store }, name))?.origin === "upload")
    await addClaim(store, { name, madeBy: { kind: "day", stream, day } });
}

/** Adds the claims of the hours of a daily file that were superseded by uploads of those hours. */
export async function addSupersededHourClaims(store: Store, daily: IndexRecord): Promise<void> {
  if (daily.rules === null || !isSplittableIntoHours(daily.name)) return;
  const { station, start } = parseProductName(daily.name);
  const stored = new Set(
    (await store.listAll(recordPrefixOfDay(start) + station)).map(({ key }) => nameOfRecordKey(key)),
  );
  const hours: IndexRecord[] = [];
  for (const name of hourlyNames(daily.name).filter((each) => stored.has(each))) {
    const record = await readRecord({ store }, name);
    if (record) hours.push(record);
  }
  const uploads = hours.filter(({ origin, schemaVersion }) => origin === "upload" && schemaVersion === 1);
  if (uploads.length === 0) return;
  if (hours.some(({ origin }) => origin === "derived") || (await readSettings(store)).splitDailyToHourly)
    for (const { name } of uploads) await addClaim(store, { name, madeBy: { kind: "hours", name: daily.name } });
}
