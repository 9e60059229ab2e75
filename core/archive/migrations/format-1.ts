// Format 1 kept no claims. What lost a name shows only in receipts, manifests and records, and was never measured.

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

/** Any claim that the claimant has made since outranks this one. */
async function addClaim(store: Store, known: Pick<Claim, "name" | "madeBy"> & Partial<Claim>): Promise<void> {
  const claim = unmeasuredClaim({ ...known, revision: "" });
  const state = await readNameState(store, claim.name);
  if (!withClaim(state.claims, claim)) return;
  await amendClaims(store, state, (all) => withClaim(all, claim));
  if (state.claims.decisions.length === 0) return;
  // A decision was carried out without this claim, so the sweep is to do that again.
  const marker = newMarker({ kind: "name", name: claim.name });
  await writeDocument(store, markerKey(marker.request, marker.id), marker);
}

/** A receipt is of format 1 while its revision is 0, also if a later release has written its outcome since. */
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

/** A spliced day may have lost its name to the station's own daily file. */
export async function addSupersededSpliceClaim(store: Store, { stream, day, spliced, parts }: Manifest): Promise<void> {
  if (!spliced || spliced.error || parts.length === 0) return;
  const name = dailyName({ stream, day });
  if ((await readRecord({ store }, name))?.origin === "upload")
    await addClaim(store, { name, madeBy: { kind: "day", stream, day } });
}

/** An hour of a daily file may have lost its name to an upload of that hour. */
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
