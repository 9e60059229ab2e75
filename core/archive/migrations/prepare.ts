// The first part of a migration, which also initializes a new archive. It is short, and runs before anything else.
//
// 1. It stores the few documents that every archive must have, converted from those of an earlier format if any exist.
// 2. It stores `format.json`, with the steps that are pending.
//
// Each write is conditional, and `format.json` is written last. So the preparation can be interrupted at any point and
// run again, and several workers can run it at the same time.

import * as z from "zod";
import {
  CURRENT_FORMAT,
  catchLostDocument,
  readDocument,
  retryOnConflict,
  updateDocument,
  writeDocument,
} from "../bucket/json.ts";
import { ALERTS_KEY, FORMAT_KEY, LATEST_PAGE_KEY, PREFIX, RETIREMENTS_KEY, SETTINGS_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { NO_ALERTS } from "../documents/alerts.ts";
import { DEFAULT_SETTINGS, settingsSchema, storeVersionsOfCopies } from "../documents/config.ts";
import { consumerKey, deliveryFailureSchema, NEW_CONSUMER } from "../documents/consumers.ts";
import { retirementSchema } from "../documents/decisions.ts";
import { outboxFieldSchema, withOutbox } from "../documents/event.ts";
import { emptyPage } from "../documents/event-log.ts";
import { type Format, readFormat, STEP_NAMES, type StepName } from "./format.ts";
import { LEGACY_KEYS } from "./legacy-keys.ts";

const legacyWatchSchema = z.object({
  stations: z.array(z.object({ station: z.string(), saidSilent: z.boolean(), retired: retirementSchema.optional() })),
  silentSince: z.number().optional(),
  resumed: z.number().optional(),
  untold: outboxFieldSchema,
});
const legacyDeliveredSchema = z.object({ topic: z.int(), webhook: z.int(), failure: deliveryFailureSchema.optional() });

const UP_TO_DATE: Format = { schemaVersion: CURRENT_FORMAT, upgraded: true, pending: [] };
const upToDateStores = new WeakSet<object>();

/**
 * Prepares the archive if necessary, and returns the progress of its migration. Once a call has seen that the migration
 * is finished, later calls for the same store make no request.
 */
export async function prepareArchive(store: Store): Promise<Format> {
  if (upToDateStores.has(store.identity)) return UP_TO_DATE;
  const format = await retryOnConflict(FORMAT_KEY, async () => {
    const stored = await catchLostDocument(readFormat(store), "damaged" as const);
    const existing = stored === "damaged" ? undefined : stored?.document;
    if (existing?.schemaVersion === CURRENT_FORMAT) return existing;
    // Only the current format has upload records. If there are any, the archive is up to date and has only lost its
    // `format.json`. Nothing is written then, since other documents may be lost too, and must not be replaced with
    // defaults.
    if (!existing && (await hasAny(store, PREFIX.uploads))) return UP_TO_DATE;

    const isNew = !(await hasAny(store, PREFIX.receipts)) && !(await hasAny(store, PREFIX.originals));
    await storeRequiredDocuments(store, isNew);
    // An archive that has finished an earlier migration already has its claims.
    const isPending = (step: StepName): boolean => !isNew && (step !== "claims" || !existing?.upgraded);
    const prepared = { schemaVersion: CURRENT_FORMAT, upgraded: isNew, pending: STEP_NAMES.filter(isPending) };
    const condition = stored === "damaged" ? await store.head(FORMAT_KEY) : stored;
    return (await writeDocument(store, FORMAT_KEY, prepared, condition ?? "absent")) ? prepared : "conflict";
  });
  if (format.upgraded) upToDateStores.add(store.identity);
  return format;
}

async function hasAny(store: Store, prefix: string): Promise<boolean> {
  return (await store.listAll(prefix, 1)).length > 0;
}

async function storeRequiredDocuments(store: Store, isNew: boolean): Promise<void> {
  const addFiles = updateDocument(store, SETTINGS_KEY, settingsSchema.partial({ files: true }), async (settings) =>
    settings?.files
      ? undefined
      : { ...(settings ?? DEFAULT_SETTINGS), schemaVersion: CURRENT_FORMAT, files: await storeVersionsOfCopies(store) },
  );
  // Damaged settings are left as they are, until the operator restores them.
  await catchLostDocument(addFiles, undefined);

  const watch = await catchLostDocument(readDocument(store, LEGACY_KEYS.watch, legacyWatchSchema), undefined);
  const delivered = await catchLostDocument(
    readDocument(store, LEGACY_KEYS.delivered, legacyDeliveredSchema),
    undefined,
  );
  const { stations = [], silentSince, resumed, untold } = watch ?? {};
  const documents = {
    [consumerKey("topic")]: { ...NEW_CONSUMER, position: delivered?.topic ?? 0 },
    [consumerKey("webhook")]: { ...NEW_CONSUMER, position: delivered?.webhook ?? 0, failure: delivered?.failure },
    [RETIREMENTS_KEY]: {
      schemaVersion: CURRENT_FORMAT,
      retired: Object.fromEntries(stations.flatMap(({ station, retired }) => (retired ? [[station, retired]] : []))),
    },
    [ALERTS_KEY]: {
      ...NO_ALERTS,
      silent: stations.flatMap(({ station, saidSilent }) => (saidSilent ? station : [])),
      silentSince,
      resumed,
      announcedUntil: isNew ? 0 : Date.now() / 1000,
      ...withOutbox(untold, []),
    },
    [LATEST_PAGE_KEY]: emptyPage(0),
  };
  // A document that already exists is kept.
  for (const [key, document] of Object.entries(documents))
    await retryOnConflict(
      key,
      async () => (await store.head(key)) || (await writeDocument(store, key, document, "absent")) || "conflict",
    );
}
