import type { DocumentError } from "../bucket/errors.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import { trimCache } from "../documents/cache.ts";
import { readSettings } from "../documents/config.ts";
import { flushOutbox } from "../documents/outbox.ts";
import { expireJobs } from "../jobs/expiry.ts";
import { migrate } from "../migrations/migrate.ts";
import type { Archive } from "../runtime/archive.ts";
import { toErrorLogEntry } from "../runtime/error-log-entry.ts";
import { triggerPendingDeliveries } from "../watch/deliver.ts";
import { checkForSilentStations } from "../watch/silence.ts";
import { type EarlyStart, startOverdueWork } from "./overdue.ts";

const MIGRATION_MILLISECONDS = 300_000;
const MAX_EVENTS_FLUSHED = 1000;

export interface SweepOptions {
  startEarly?: EarlyStart;
  now?: number;
  failsOnLostDocument?: boolean;
  /** For how long it may go on with a migration. */
  migrationMilliseconds?: number;
}

/**
 * Does all that is due by the clock, and returns how many workflows it has started. No step, and no item of a step,
 * stops the others. Each lost document is logged. Any other error is thrown at the end.
 */
export async function sweep(
  archive: Archive,
  {
    startEarly,
    now = Date.now(),
    failsOnLostDocument: failsOnLoss,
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
  // Nearly all work needs the settings, so without them none is started.
  const settings = await isolated(readSettings(store));
  const started = settings && (await isolated(startOverdueWork(archive, { ...settings, startEarly, now }, isolated)));
  // After a stop or a repair, files may be waiting that would show a station to be alive.
  if (settings && startEarly !== "unfinished" && startEarly !== "failed")
    await isolated(checkForSilentStations(archive, now / 1000));
  await isolated(flushWaitingEvents(archive));
  await isolated(triggerPendingDeliveries(store));
  if (!startEarly) await isolated(trimCache(store));
  if (!startEarly) await isolated(expireJobs(store, now));
  if (errors.length > 0) throw errors[0];
  if (failsOnLoss && lost.size > 0) throw new Error("the sweep has left out the work that needs a lost document");
  return started ?? 0;
}

/** Events wait in their own outboxes if the log was damaged when they were raised. */
async function flushWaitingEvents({ store }: Archive): Promise<void> {
  const waiting = await store.listAll(PREFIX.outbox, MAX_EVENTS_FLUSHED);
  await flushOutbox(
    store,
    waiting.map(({ key }) => key),
  );
}
