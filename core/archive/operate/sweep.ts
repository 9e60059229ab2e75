// This folder has the work that keeps the archive running, and the operator's commands:
//
// - sweep.ts runs on a schedule, and restarts overdue work with overdue.ts.
// - steps.ts has the steps of the workflow, and changed-objects.ts reacts to changes in the archive bucket.
// - status.ts and history.ts report to the operator. decide.ts and apply-decisions.ts handle the operator's decisions.
// - maintain.ts runs the sweep, reindex.ts or recover.ts on request.
// - check-and-repair.ts runs check.ts and then repair.ts, which uses restore.ts and rebuild.ts.

import type { DocumentError } from "../bucket/errors.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import { trimCache } from "../documents/cache.ts";
import { readSettings } from "../documents/config.ts";
import { flushOutbox } from "../documents/outbox.ts";
import { expireJobs } from "../jobs/expiry.ts";
import { migrate } from "../migrations/migrate.ts";
import { prepareArchive } from "../migrations/prepare.ts";
import { requestDueExpiries } from "../retention/schedule.ts";
import type { Archive } from "../runtime/archive.ts";
import { toErrorLogEntry } from "../runtime/error-log-entry.ts";
import { triggerPendingDeliveries } from "../watch/deliver.ts";
import { checkForSilentStations } from "../watch/silence.ts";
import { type EarlyStart, startOverdueWork } from "./overdue.ts";

const MIGRATION_MILLISECONDS = 300_000;
const MAX_EVENTS_FLUSHED = 1000;

export interface SweepOptions {
  startEarly?: EarlyStart;
  /** The current time, in milliseconds. */
  now?: number;
  /** Whether the sweep throws an error at its end if a document was missing or damaged. */
  failsOnLostDocument?: boolean;
  /** The time that the sweep may spend on a migration. */
  migrationMilliseconds?: number;
}

/**
 * Does all periodic work, and returns the number of executions that it started. The failure of one step, or of one work
 * marker, does not stop the others. Each lost (missing or damaged) document is logged once. Of all other errors, the
 * first is thrown at the end.
 */
export async function sweep(
  archive: Archive,
  {
    startEarly,
    now = Date.now(),
    failsOnLostDocument,
    migrationMilliseconds = MIGRATION_MILLISECONDS,
  }: SweepOptions = {},
): Promise<number> {
  const { store, observe } = archive;
  const errors: unknown[] = [];
  const lost = new Set<string>();
  const logOnce = (error: DocumentError): void => {
    if (!lost.has(error.key)) observe(toErrorLogEntry(error.key, error));
    lost.add(error.key);
  };
  const isolated = <Result>(work: Promise<Result>): Promise<Result | undefined> =>
    catchLostDocument(work, undefined, logOnce).catch((error) => void errors.push(error));

  await isolated(migrate(store, migrationMilliseconds));
  const isMigrated = (await isolated(prepareArchive(store)))?.upgraded;
  // Nearly all work needs the settings, so no work is started if they cannot be read.
  const settings = await isolated(readSettings(store));
  const started = settings && (await isolated(startOverdueWork(archive, { ...settings, startEarly, now }, isolated)));
  // After a restart or a repair, files may still be waiting in the queues. A station could then wrongly appear silent,
  // and nothing should be deleted yet.
  const isSteady = settings && startEarly !== "unfinished" && startEarly !== "failed";
  if (isSteady) await isolated(checkForSilentStations(archive, now / 1000));
  const expiring = isSteady && isMigrated ? await isolated(requestDueExpiries(archive, settings, now / 1000)) : 0;
  await isolated(flushWaitingEvents(archive));
  await isolated(triggerPendingDeliveries(store));
  if (!startEarly) await isolated(trimCache(store));
  if (!startEarly) await isolated(expireJobs(store, now));
  if (errors.length > 0) throw errors[0];
  if (failsOnLostDocument && lost.size > 0)
    throw new Error("the sweep skipped the work that needs a missing or damaged document");
  return (started ?? 0) + (expiring ?? 0);
}

/**
 * Moves waiting events from the outboxes under `PREFIX.outbox` to the log. An event waits there if the log was damaged
 * when the event was raised.
 */
async function flushWaitingEvents({ store }: Archive): Promise<void> {
  const waiting = await store.listAll(PREFIX.outbox, MAX_EVENTS_FLUSHED);
  await flushOutbox(
    store,
    waiting.map(({ key }) => key),
  );
}
