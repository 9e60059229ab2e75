// Builds the operator's status report: open days, unfinished work, held and refused uploads, and the stations.

import pMap from "p-map";
import * as z from "zod";
import type { DocumentError } from "../bucket/errors.ts";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { DEFAULT_SETTINGS, readSettings } from "../documents/config.ts";
import { deliveryFailureSchema, readConsumer } from "../documents/consumers.ts";
import { readLogFrom } from "../documents/event-log.ts";
import { recordSchema } from "../documents/index-record.ts";
import { type Manifest, missingPeriods, quietPeriodEnd, readManifest } from "../documents/manifest.ts";
import { type Receipt, type ReviewList, receiptSchema, reviewListsOf } from "../documents/receipt.ts";
import { listReviewIds, readReceipts } from "../documents/receipt-store.ts";
import { type Request, requestSchema } from "../documents/request.ts";
import {
  isGivenUp,
  type ListedMarker,
  listMarkers,
  openDaysAmong,
  workLabelOf,
  workMarkerSchema,
} from "../documents/work-markers.ts";
import { formatIsoSecond, toTimeSpan } from "../publish/describe.ts";
import type { Archive } from "../runtime/archive.ts";
import { readStationStatuses, stationStatusSchema } from "../watch/stations.ts";
import { describeIncompleteDays, incompleteDaySchema } from "./incomplete-days.ts";

const CONCURRENCY = { concurrency: 16 };
const MAX_LISTED_UPLOADS = { held: 200, refusals: 20 };
/** Uploads are counted up to this number, which one request can list. */
const MAX_COUNTED_UPLOADS = 1000;
/** The sweep runs several times in an hour, so a day that is open this long after its time has been left out. */
const OVERDUE_MILLISECONDS = 3_600_000;
/** A very large `quietMinutes` would give a time that cannot be written as a date. */
const LATEST_TIME_MILLISECONDS = Date.UTC(9999, 11, 31);

/** The state of the queues. It is not in the bucket, so the caller of `readStatus` adds it. */
const backlogSchema = z.object({
  waiting: z.int().describe("the number of uploads in the queues"),
  deadLetters: z.int(),
  stoppage: z
    .string()
    .optional()
    .describe("why ingestion has stopped; present while a local archive cannot write to its disk"),
});
export type Backlog = z.infer<typeof backlogSchema>;

export const statusSchema = backlogSchema.extend({
  openDays: z
    .array(
      z.object({
        stream: z.string(),
        day: z.string(),
        parts: z.int(),
        missing: recordSchema.shape.missingParts.describe("the spans that no part covers"),
        lastPart: z.string(),
        spliceAt: z.string().describe("the time from which the sweep splices the day, if no more parts arrive"),
        overdue: z.boolean().describe("true if that time is over an hour ago, and the splice was not given up"),
      }),
    )
    .describe("oldest first"),
  incompleteDays: z
    .array(incompleteDaySchema)
    .describe(
      "the days within the last two on which a monitored station left out files, newest first; all are listed, but only the first entries have `files`",
    ),
  unfinished: z.array(z.string()).describe("jobs and other requests that the workflow has not finished"),
  givenUp: z.array(requestSchema).describe("the work that failed so often that the sweep no longer restarts it"),
  held: z.array(receiptSchema).describe("newest first"),
  refusals: z.array(receiptSchema),
  counts: z
    .object({ openDays: z.int(), held: z.int(), refusals: z.int() })
    .describe(`the totals, including entries that are not listed; uploads are counted up to ${MAX_COUNTED_UPLOADS}`),
  stations: z.array(stationStatusSchema),
  silentSince: z.string().nullable().describe("the time of the last arrival, while the whole network is silent"),
  webhookFailure: deliveryFailureSchema.nullable(),
  damaged: z.array(z.string()).describe("the documents that are needed for this response, but are damaged or missing"),
});
export type Status = z.infer<typeof statusSchema>;

/**
 * Reads the status. Except in `stations` and `incompleteDays`, each entry of a list costs a request. `maxEntries` limits the length of those
 * lists, so that the number of requests does not grow with the network.
 */
export async function readStatus(archive: Archive, maxEntries = Infinity): Promise<Omit<Status, keyof Backlog>> {
  const { store } = archive;
  const damaged: string[] = [];
  const report = ({ key }: DocumentError): void => void damaged.push(key);
  const readList = async (list: ReviewList): Promise<[Receipt[], number]> => {
    const ids = await listReviewIds(store, list, MAX_COUNTED_UPLOADS);
    const receipts = await readReceipts(store, ids.slice(0, Math.min(maxEntries, MAX_LISTED_UPLOADS[list])));
    return [receipts.filter((receipt) => reviewListsOf(receipt).includes(list)), ids.length];
  };
  const [markers, [held, heldCount], [refusals, refusalCount], { daysWithHoles, ...network }, webhook, settings] =
    await Promise.all([
      listMarkers(store),
      readList("held"),
      readList("refusals"),
      readStationStatuses(store, report),
      catchLostDocument(readConsumer(store, "webhook"), undefined, report),
      // `readStationStatuses` reports the loss of the settings.
      catchLostDocument(readSettings(store), DEFAULT_SETTINGS),
      // The event log is read only to find out whether it is damaged.
      catchLostDocument(readLogFrom(store, Infinity), undefined, report),
    ]);

  const open = openDaysAmong(markers);
  const manifests = await pMap(
    open.slice(0, maxEntries),
    (day) => catchLostDocument(readManifest(store, day), undefined, report),
    CONCURRENCY,
  );

  const otherMarkers = markers.filter(({ request }) => request.kind !== "day").slice(0, maxEntries);
  const dayMarkers = markers.filter(({ request }) => request.kind === "day").slice(0, maxEntries);
  const ifGivenUp = async ({ key, request }: ListedMarker): Promise<Request[]> => {
    const marker = await catchLostDocument(readDocument(store, key, workMarkerSchema), undefined, report);
    return marker && isGivenUp(marker) ? [request] : [];
  };
  const givenUp = (await pMap([...dayMarkers, ...otherMarkers], ifGivenUp, CONCURRENCY)).flat();
  return {
    openDays: manifests.flatMap((manifest) =>
      manifest ? describeOpenDay(manifest, settings.quietMinutes, givenUp) : [],
    ),
    incompleteDays: await describeIncompleteDays(store, daysWithHoles, maxEntries),
    unfinished: otherMarkers.map(({ request }) => workLabelOf(request)),
    givenUp,
    held,
    refusals,
    counts: { openDays: open.length, held: heldCount, refusals: refusalCount },
    ...network,
    webhookFailure: webhook?.failure ?? null,
    damaged: damaged.sort(),
  };
}

function describeOpenDay(
  manifest: Manifest,
  quietMinutes: number,
  givenUp: readonly Request[],
): Status["openDays"][number] {
  const { stream, day, parts, lastPart } = manifest;
  const spliceTime = quietPeriodEnd(manifest, quietMinutes);
  const wasGivenUp = givenUp.some((work) => work.kind === "day" && work.stream === stream && work.day === day);
  return {
    stream,
    day: formatIsoSecond(day).slice(0, 10),
    parts: parts.length,
    missing: missingPeriods(manifest).map(toTimeSpan),
    lastPart,
    spliceAt: new Date(Math.min(spliceTime, LATEST_TIME_MILLISECONDS)).toISOString(),
    overdue: !wasGivenUp && Date.now() > spliceTime + OVERDUE_MILLISECONDS,
  };
}
