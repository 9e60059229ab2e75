// The steps that migrate an archive from formats 1 to 3 to format 4. A damaged document is skipped, and `check` reports
// it.

import pMap from "p-map";
import * as z from "zod";
import { startOfDay } from "../../rinex/time.ts";
import { catchLostDocument, readDocument, retryOnConflict, updateDocument, writeDocument } from "../bucket/json.ts";
import { manifestKey, nameOfRecordKey, PREFIX, sha256Prefix } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { DAY_SHARDS_PREFIX, STATION_SHARDS_PREFIX, shardSchema } from "../catalog/shards.ts";
import { rebuildSites, refreshCatalog } from "../catalog/update.ts";
import { CACHE_FOLDERS } from "../documents/cache.ts";
import { claimsSchema } from "../documents/claims.ts";
import { readSettings } from "../documents/config.ts";
import {
  addNameDecisions,
  addUploadDecisions,
  isSampledDay,
  needsDayDecision,
  recordDayDecision,
} from "../documents/decisions.ts";
import { manifestSchema } from "../documents/manifest.ts";
import { mergePositions, positionsAddedBy, positionsSchema } from "../documents/positions.ts";
import { receiptSchema } from "../documents/receipt.ts";
import { requestSchema } from "../documents/request.ts";
import {
  copyDecisionsToUploads,
  keyOfUploadRecord,
  updateUploadRecord,
  uploadRecordFrom,
} from "../documents/upload-record.ts";
import { markerKey, newMarker } from "../documents/work-markers.ts";
import { publishedRecordOf, storeAdoptedClaims } from "../publish/name-state.ts";
import { updateFirstUpload } from "../publish/publish.ts";
import { markDayOpen } from "../runtime/work.ts";
import type { StepName } from "./format.ts";
import { addSupersededHourClaims, addSupersededSpliceClaim, addSupersededUploadClaims } from "./format-1.ts";
import { LEGACY_KEYS } from "./legacy-keys.ts";

/** A step lists the keys under its `prefixes`, and converts them in batches. With a `delimiter`, it lists folders. */
interface Step {
  prefixes: readonly string[];
  delimiter?: string;
  convert(store: Store, keys: readonly string[]): Promise<void>;
}

type Convert<Document> = (store: Store, document: Document, key: string) => Promise<unknown>;

function eachKey(convert: (store: Store, key: string) => Promise<unknown>): Step["convert"] {
  return async (store, keys) => {
    await pMap(keys, (key) => catchLostDocument(convert(store, key), undefined), { concurrency: 16 });
  };
}

function eachDocument<Document>(schema: z.ZodType<Document>, convert: Convert<Document>): Step["convert"] {
  return eachKey(async (store, key) => {
    const document = await readDocument(store, key, schema);
    if (document) await convert(store, document, key);
  });
}

export const STEPS: Readonly<Record<StepName, Step>> = {
  markers: { prefixes: [LEGACY_KEYS.openDays, LEGACY_KEYS.requests], convert: eachKey(convertMarker) },
  rows: { prefixes: [DAY_SHARDS_PREFIX, STATION_SHARDS_PREFIX], convert: completeRows },
  sites: { prefixes: [STATION_SHARDS_PREFIX], delimiter: "/", convert: buildSiteDocuments },
  claims: { prefixes: [PREFIX.receipts], convert: eachDocument(receiptSchema, addSupersededUploadClaims) },
  uploads: { prefixes: [PREFIX.receipts], convert: createUploadRecords },
  // Copies each position fix into the record of the upload that caused it.
  positions: {
    prefixes: [PREFIX.positions],
    convert: eachDocument(positionsSchema, async (store, { fixes }) => {
      for (const id of new Set(fixes.map(({ foundBy, receipt }) => foundBy ?? receipt)))
        await updateUploadRecord(store, id, undefined, ({ intake, ...record }) => ({
          ...record,
          intake: intake && { ...intake, fixes: mergePositions(intake.fixes, positionsAddedBy(fixes, id)) },
        }));
    }),
  },
  records: { prefixes: [PREFIX.records], convert: eachKey(completeName) },
  // Copies the decisions that only the claims had into documents of their own, and stores a day decision for each day
  // from which a 30 s file was sampled.
  decisions: {
    prefixes: [PREFIX.claims],
    convert: eachDocument(claimsSchema, async (store, { forms, claims, decisions }) => {
      if (decisions.length > 0)
        await copyDecisionsToUploads(store, forms[0], await addNameDecisions(store, forms[0], () => decisions));
      for (const { name, madeBy } of claims)
        if (isSampledDay(name, madeBy)) await recordDayDecision(store, madeBy, true);
    }),
  },
  days: {
    prefixes: [PREFIX.manifests],
    convert: eachDocument(manifestSchema, async (store, manifest) => {
      if (needsDayDecision(manifest)) await recordDayDecision(store, manifest, false);
      await addSupersededSpliceClaim(store, manifest);
    }),
  },
  // The cache is emptied too. A cached file now needs notes (a JSON document beside it) with its checksum, and earlier
  // formats did not store that checksum.
  leftovers: {
    prefixes: [...CACHE_FOLDERS, LEGACY_KEYS.taken, LEGACY_KEYS.watch, LEGACY_KEYS.delivered],
    convert: eachKey((store, key) => store.erase(key)),
  },
};

/**
 * Converts one legacy object to a work marker. Before format 4, an open day had an empty object for each revision that
 * opened it, and other work had a document with its request.
 */
async function convertMarker(store: Store, key: string): Promise<void> {
  const [, year, dayOfYear, stream] = /(\d{4})\/(\d{3})\/(\w+)\/[0-9a-f]+(\.due)?$/.exec(key) ?? [];
  if (stream) {
    const day = { stream, day: startOfDay(Number(year), Number(dayOfYear)) };
    // In format 1, only the modification time of this object shows when the last part arrived.
    const changedAt = (await store.head(key))?.modified.toISOString();
    const manifest = await updateDocument(store, manifestKey(day), manifestSchema, (current) =>
      current?.schemaVersion === 1 && changedAt && changedAt > current.changedAt
        ? { ...current, changedAt, lastPart: changedAt }
        : undefined,
    );
    if (manifest) await markDayOpen(store, manifest);
  } else {
    const legacyRequest = await readDocument(store, key, z.object({ request: requestSchema }));
    const marker = legacyRequest && { ...newMarker(legacyRequest.request), id: sha256Prefix(key, 16) };
    if (marker) await writeDocument(store, markerKey(marker.request, marker.id), marker);
  }
  await store.erase(key);
}

/**
 * Rows from before format 3 lack the MD5 and fields that monitoring needs, so they are rebuilt from their index
 * records.
 */
async function completeRows(store: Store, keys: readonly string[]): Promise<void> {
  // The shards are processed one at a time, since each update also writes the summary.
  for (const key of keys) {
    const rows = (await catchLostDocument(readDocument(store, key, shardSchema), undefined))?.rows ?? [];
    const incomplete = rows.flatMap(({ name, md5 }) => (md5 ? [] : name));
    await catchLostDocument(refreshCatalog(store, incomplete), undefined);
  }
}

function buildSiteDocuments(store: Store, folders: readonly string[]): Promise<void> {
  return rebuildSites(
    store,
    folders.map((folder) => folder.slice(STATION_SHARDS_PREFIX.length, -1)),
  );
}

/**
 * Creates upload records from receipts, which were the only documents on uploads before format 4. The records get the
 * current settings, since earlier versions of the settings were not kept.
 */
async function createUploadRecords(store: Store, keys: readonly string[]): Promise<void> {
  const rules = await readSettings(store);
  await eachDocument(receiptSchema, async (_store, receipt) => {
    if (receipt.decisions.length > 0) await addUploadDecisions(store, receipt.id, receipt.decisions);
    const record = uploadRecordFrom(receipt, rules);
    const key = keyOfUploadRecord(record);
    await retryOnConflict(
      key,
      async () => (await writeDocument(store, key, record, "absent")) || (await store.head(key)) || "conflict",
    );
  })(store, keys);
}

/** Stores the claims of a published name and the time of its first upload, which earlier formats may lack. */
async function completeName(store: Store, key: string): Promise<void> {
  const name = nameOfRecordKey(key);
  const state = name && (await storeAdoptedClaims(store, name));
  const published = state && publishedRecordOf(state);
  if (!published) return;
  await updateFirstUpload(store, published, state.claims);
  await addSupersededHourClaims(store, published);
}
