// The event log is an append-only list in which each event has a position. It is stored in pages: the newest page is
// `changes/latest.json`, and full pages are under `changes/pages/`. Events are appended in these steps:
//
// 1. Read the latest page, and then the events to append. Skip events that this page already contains.
// 2. If the page is full, copy it to its own key, and start an empty page.
// 3. Write the latest page with the new events, conditionally. On a conflict, go back to step 1.
//
// Only step 3 adds events, and it is one conditional write. So positions have no holes, and no event can appear before
// a reader's cursor. A full page never gains an event, so two writers in step 2 store the same copy, and a crash after step 2
// leaves only a copy that the next writer stores again.

import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { DAY, pad } from "../../rinex/time.ts";
import {
  CURRENT_FORMAT,
  readDocument,
  readRequired,
  retryOnConflict,
  schemaVersion,
  updateOrReplace,
  updateRequired,
  writeDocument,
} from "../bucket/json.ts";
import { LATEST_PAGE_KEY, PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type ArchiveEvent, eventSchema, isHiddenEvent } from "./event.ts";

export const EVENT_RETENTION_DAYS = 30;
export const MAX_EVENTS_PER_PAGE = 250;
const MAX_EVENTS_PER_READ = 1000;
const MAX_SLICES_PER_READ = 50;
/** A page with even one event is larger than this, so a listing identifies empty pages by their size. */
const EMPTY_PAGE_BYTES = 80;

/** One page of the log. An empty page under `changes/pages/` marks a place where events were lost. */
export const logPageSchema = z.object({
  schemaVersion,
  /** The position of the page's first event. */
  first: z.int(),
  /** The events, in the order in which they were logged. */
  events: z.array(eventSchema),
});
export type LogPage = z.infer<typeof logPageSchema>;

export function emptyPage(first: number): LogPage {
  return { schemaVersion: CURRENT_FORMAT, first, events: [] };
}

function endOf({ first, events }: LogPage): number {
  return first + events.length;
}

/**
 * Returns the key of a full page. It contains the position after the page's last event, so a listing that starts after
 * `pageKey(position)` begins with the page that contains `position`.
 */
export function pageKey(end: number): string {
  return `${PREFIX.logPages}${pad(end, 15)}.json`;
}

function endOfKey(key: string): number {
  return Number(key.replace(/\D/g, ""));
}

/**
 * Appends several lists of events, and keeps the order within each list. `readLists` is called after the log is read,
 * and again whenever another writer has appended to the log. So an event is never appended after a later event of the
 * same list.
 */
export async function appendEvents(
  store: Store,
  readLists: () => Promise<ArchiveEvent[][]> | ArchiveEvent[][],
): Promise<void> {
  const logged = new Set<string>();
  let pending: ArchiveEvent[] = [];
  let expectedEnd: number | undefined;

  const fillLatestPage = async (): Promise<"conflict" | undefined> => {
    const latest = await readRequired(store, LATEST_PAGE_KEY, logPageSchema);
    let page = latest.document;
    if (endOf(page) !== expectedEnd) {
      for (const { id } of page.events) logged.add(id);
      // Of each list, only the events after its last logged event are still pending.
      pending = (await readLists()).flatMap((list) => list.slice(list.findLastIndex(({ id }) => logged.has(id)) + 1));
    }
    if (pending.length === 0) return undefined;
    if (page.events.length >= MAX_EVENTS_PER_PAGE) {
      await writeDocument(store, pageKey(endOf(page)), page);
      page = emptyPage(endOf(page));
    }
    const added = pending.slice(0, MAX_EVENTS_PER_PAGE - page.events.length);
    const filled = { ...page, schemaVersion: CURRENT_FORMAT, events: [...page.events, ...added] };
    if (!(await writeDocument(store, LATEST_PAGE_KEY, filled, latest))) return "conflict";
    for (const { id } of added) logged.add(id);
    pending = pending.slice(added.length);
    expectedEnd = endOf(filled);
    return undefined;
  };

  do await retryOnConflict(LATEST_PAGE_KEY, fillLatestPage);
  while (pending.length > 0);
}

export interface LogSlice {
  /** The position of the first event. It is later than the requested position if events have expired or are lost. */
  first: number;
  events: ArchiveEvent[];
  /** Whether the slice stops at a hole in the log, where events were lost. */
  endsAtLoss: boolean;
  /** The position after the newest event of the log. */
  end: number;
}

/**
 * Returns up to `MAX_EVENTS_PER_READ` events from `position` on. The slice is empty only at the end of the log. Leading
 * full pages that were written before `since` are skipped.
 */
export async function readLogFrom(store: Store, position: number, since = new Date(0)): Promise<LogSlice> {
  const latest = (await readRequired(store, LATEST_PAGE_KEY, logPageSchema)).document;
  const pages: LogPage[] = [];
  const isEnough = (): boolean => pages.length > 0 && endOf(pages[pages.length - 1]) - first() >= MAX_EVENTS_PER_READ;
  const first = (): number => Math.min(Math.max(position, pages[0].first), endOf(latest));
  const fullPages = position < latest.first ? store.list(PREFIX.logPages, pageKey(position)) : [];
  for await (const { key, modified } of fullPages) {
    if (key > pageKey(latest.first) || isEnough()) break;
    const page = modified >= since || pages.length > 0 ? await readDocument(store, key, logPageSchema) : undefined;
    if (page?.events.length) pages.push(page);
  }
  if (!isEnough()) pages.push(latest);
  const hole = pages.findIndex((page, index) => index > 0 && page.first !== endOf(pages[index - 1]));
  const events = pages.slice(0, hole < 0 ? undefined : hole).flatMap((page) => page.events);
  const skipped = first() - pages[0].first;
  return {
    first: first(),
    events: events.slice(skipped, skipped + MAX_EVENTS_PER_READ),
    endsAtLoss: hole >= 0,
    end: endOf(latest),
  };
}

/**
 * Returns the cursor for a position. The cursor includes the ID of the preceding event, because a log that was restored
 * from a backup can have other events at the same positions.
 */
export function cursorAt(position: number, before: ArchiveEvent | undefined): string {
  return before ? `${position}-${before.id.slice(0, 8)}` : String(position);
}

/** Returns the position after the last place where events were lost. */
async function findPositionAfterLastLoss(store: Store): Promise<number> {
  const last = (await store.listAll(PREFIX.logPages)).findLast(({ size }) => size < EMPTY_PAGE_BYTES);
  return last ? endOfKey(last.key) : 0;
}

/**
 * Returns the events after a cursor, and the cursor for the next call. Without a cursor, it starts at the oldest event
 * that has not expired and that comes after the last loss.
 */
export async function readChanges(store: Store, cursor?: string): Promise<Changes> {
  let slice = cursor === undefined ? await readOldest(store) : await readAfterCursor(store, cursor);
  // An empty list tells a reader that it is up to date, so slices in which every event is hidden are skipped.
  for (
    let count = 1;
    count < MAX_SLICES_PER_READ && slice.events.length > 0 && slice.events.every(isHiddenEvent);
    count++
  )
    slice = await readAfterCursor(store, slice.cursor);
  if (!slice.events.some(isHiddenEvent)) return slice;
  const first = Number.parseInt(slice.cursor, 10) - slice.events.length;
  const cursors = slice.events.flatMap((event, index) =>
    isHiddenEvent(event) ? [] : cursorAt(first + index + 1, event),
  );
  return { events: slice.events.filter((event) => !isHiddenEvent(event)), cursor: slice.cursor, cursors };
}

interface Changes {
  events: ArchiveEvent[];
  cursor: string;
  /** The cursor after each event. It is only present if hidden events are left out, so that counting cannot find it. */
  cursors?: string[];
}

async function readOldest(store: Store): Promise<Changes> {
  const since = new Date(Date.now() - EVENT_RETENTION_DAYS * DAY * 1000);
  const { first, events } = await readLogFrom(store, await findPositionAfterLastLoss(store), since);
  const start = events.findIndex(({ time }) => new Date(time) >= since);
  const next = cursorAt(first + events.length, events.at(-1));
  return start < 0 ? readAfterCursor(store, next) : { events: events.slice(start), cursor: next };
}

async function readAfterCursor(store: Store, cursor: string): Promise<Changes> {
  const cursorError = (cause: string): UsageError => new UsageError(cause, { option: "cursor" });
  if (!/^\d{1,15}(-\w{1,8})?$/.test(cursor)) throw cursorError(`"${cursor}" is not a valid cursor`);
  const position = Number.parseInt(cursor, 10);
  // The event before the cursor is read too, to check that the cursor belongs to this log.
  const { first, events, endsAtLoss } = await readLogFrom(store, Math.max(0, position - 1));
  const remedy = "use a search to find the files that you have missed, and continue without a cursor";
  if (first > position || (endsAtLoss && first + events.length === position))
    throw cursorError(
      `changes are kept for ${EVENT_RETENTION_DAYS} days, and those after this cursor are gone; ${remedy}`,
    );
  const before = events[position - 1 - first];
  if (first < position && (!before || !cursorAt(position, before).startsWith(cursor)))
    throw cursorError(`this cursor is another archive's, or this archive was restored from a backup; ${remedy}`);
  return { events: events.slice(position - first), cursor: cursorAt(first + events.length, events.at(-1)) };
}

/**
 * Triggers a delivery if the log has events at or after `position`. The trigger is a write of the unchanged latest
 * page.
 */
export async function triggerDeliveryIfPending(store: Store, position: number): Promise<void> {
  await updateRequired(store, LATEST_PAGE_KEY, logPageSchema, (latest) =>
    endOf(latest) > position ? latest : undefined,
  );
}

/**
 * Replaces a lost page with an empty one. Readers get the events before it, and then an error that events are missing.
 */
export async function markPageAsLost(store: Store, key: string): Promise<void> {
  if (key !== LATEST_PAGE_KEY) {
    await writeDocument(store, key, emptyPage(endOfKey(key)));
    return;
  }
  // The end of the log is unknown. No log grows by 100 events per millisecond, so this position is beyond any used one.
  const page = emptyPage(100 * Date.now());
  await writeDocument(store, pageKey(page.first), page);
  await updateOrReplace(store, LATEST_PAGE_KEY, logPageSchema, (latest) => (latest ? undefined : page));
}
