// Reads the audit log. audit.ts describes how it is written.

import pMap from "p-map";
import { UsageError } from "../../rinex/errors.ts";
import { isSameStation } from "../../toolbox/index.ts";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { PREFIX, RETIREMENTS_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { withAllIds } from "./aliases.ts";
import {
  type AuditAction,
  type AuditEntry,
  auditEntrySchema,
  auditKey,
  type StoredAuditEntry,
  storedAuditEntrySchema,
  timeOfAuditKey,
} from "./audit.ts";
import { readSettings } from "./config.ts";
import { retirementsSchema } from "./decisions.ts";
import { readStationSettings } from "./station-settings.ts";

/** A page ends after this many entries have been read, so that a search with few matches cannot run out of time. */
const MAX_ENTRIES_READ_PER_PAGE = 2000;
const BATCH_SIZE = 32;

export interface AuditQuery {
  /** Station IDs of four or nine characters. */
  stations?: readonly string[];
  actions?: readonly AuditAction[];
  /** The earliest time, in seconds. */
  from?: number;
}

export interface AuditPage {
  entries: AuditEntry[];
  /** The cursor of the next page, if there may be more entries. A page can be empty and still have a cursor. */
  cursor?: string;
}

/** Returns the entries that the settings and the retirements have for their latest changes. */
export async function readLastChanges(store: Store): Promise<StoredAuditEntry[]> {
  const documents = await Promise.all([
    catchLostDocument(readSettings(store), undefined),
    catchLostDocument(readDocument(store, RETIREMENTS_KEY, retirementsSchema), undefined),
  ]);
  return documents.flatMap((document) => document?.lastChange ?? []);
}

function matches(entry: AuditEntry, { stations, actions }: AuditQuery): boolean {
  const concerns = (wanted: string): boolean => entry.stations.some((station) => isSameStation(station, wanted));
  return (stations?.some(concerns) ?? true) && (actions?.includes(entry.action) ?? true);
}

/** Returns one page of the entries that match a query, newest first. */
export async function searchAudit(
  store: Store,
  query: AuditQuery,
  { limit, cursor }: { limit: number; cursor?: string },
): Promise<AuditPage> {
  if (cursor !== undefined && !/^\d{17}-[0-9a-f]{12}$/.test(cursor))
    throw new UsageError("this is not a cursor that the audit log returned", { option: "cursor" });
  const after = cursor === undefined ? PREFIX.audit : `${PREFIX.audit}${cursor}.json`;
  const lastChanges = new Map((await readLastChanges(store)).map((entry) => [auditKey(entry), entry]));
  const listed = await store.listAll(PREFIX.audit, MAX_ENTRIES_READ_PER_PAGE + 1, after);
  const keys = [...new Set([...listed.map(({ key }) => key), ...lastChanges.keys()])]
    .filter((key) => key > after && Date.parse(timeOfAuditKey(key)) / 1000 >= (query.from ?? 0))
    .sort();
  // A damaged entry is shown as lost, and not left out silently.
  const read = async (key: string): Promise<AuditEntry | undefined> =>
    lastChanges.get(key) ?? catchLostDocument(readDocument(store, key, storedAuditEntrySchema), lostEntryOf(key));

  const stations =
    query.stations && withAllIds(await catchLostDocument(readStationSettings(store), {}), query.stations);
  const entries: AuditEntry[] = [];
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    const batch = await pMap(keys.slice(start, start + BATCH_SIZE), read, { concurrency: 16 });
    for (const [offset, entry] of batch.entries()) {
      if (entry && matches(entry, { ...query, stations })) entries.push(auditEntrySchema.parse(entry));
      const readCount = start + offset + 1;
      if (readCount < keys.length && (entries.length === limit || readCount === MAX_ENTRIES_READ_PER_PAGE))
        return { entries, cursor: keys[readCount - 1].slice(PREFIX.audit.length, -".json".length) };
    }
  }
  return { entries };
}

/** Returns the entry that stands in for a lost one. Only its time is known. */
export function lostEntryOf(key: string): AuditEntry {
  const detail = "the entry for a change at this time is lost";
  return { time: timeOfAuditKey(key), actor: null, action: "lost", subject: key, reason: null, detail, stations: [] };
}
