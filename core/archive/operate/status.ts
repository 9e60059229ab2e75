import pMap from "p-map";
import * as z from "zod";
import { activeParts, missingPeriods } from "../documents/manifest.ts";
import { listOpenDays, readOpenDays } from "../documents/open-days.ts";
import { type List, listsOf, type Receipt, receiptSchema } from "../documents/receipt.ts";
import { listedIds, readReceipts } from "../documents/receipts.ts";
import { recordSchema } from "../documents/record.ts";
import { type Request, requestSchema } from "../documents/request.ts";
import { iso, stretchOf } from "../publish/describe.ts";
import type { Archive } from "../runtime/archive.ts";
import { isGivenUp } from "../runtime/restart.ts";
import { listRequests, spliceOf, type Work } from "../runtime/start.ts";
import { failureSchema, readDelivered } from "../watch/deliver.ts";
import { readStations, stationStatusSchema } from "../watch/stations.ts";

const MOST = { held: 200, refusals: 20 };
/** One page of a listing. */
const MOST_COUNTED = 1000;

/** What the queues hold. */
const backlogSchema = z.object({
  waiting: z.int().describe("uploads"),
  deadLetters: z.int(),
  stoppage: z.string().optional().describe("why nothing is taken in, while a local archive's disk takes no writes"),
});
export type Backlog = z.infer<typeof backlogSchema>;

export const statusSchema = backlogSchema.extend({
  openDays: z
    .array(
      z.object({
        ...{ stream: z.string(), day: z.string(), parts: z.int() },
        ...{ missing: recordSchema.shape.missingParts.describe("what no part covers"), lastPart: z.string() },
      }),
    )
    .describe("oldest first"),
  unfinished: z.array(z.string()).describe("jobs and other requests that the workflow has not finished"),
  givenUp: z.array(requestSchema).describe("what failed so often that the sweep no longer restarts it"),
  held: z.array(receiptSchema).describe("newest first"),
  refusals: z.array(receiptSchema),
  counts: z
    .object({ openDays: z.int(), held: z.int(), refusals: z.int() })
    .describe(`how many there are, listed or not; uploads are counted up to ${MOST_COUNTED}`),
  stations: z.array(stationStatusSchema),
  silentSince: z.string().nullable().describe("set while nothing at all arrives"),
  webhookFailure: failureSchema.nullable(),
});
export type Status = z.infer<typeof statusSchema>;

/** Each entry of a list but `stations` takes a request. With `most` to a list, their number does not grow with the network. */
export async function readStatus(archive: Archive, most = Infinity): Promise<Omit<Status, keyof Backlog>> {
  const { store } = archive;
  const waiting = async (list: List): Promise<[Receipt[], number]> => {
    const ids = await listedIds(store, list, MOST_COUNTED);
    const receipts = await readReceipts(store, ids.slice(0, Math.min(most, MOST[list])));
    return [receipts.filter((receipt) => listsOf(receipt).includes(list)), ids.length];
  };
  const [open, requests, [held, heldCount], [refusals, refusalCount], network, { failure }] = await Promise.all([
    listOpenDays(store),
    listRequests(store, most),
    waiting("held"),
    waiting("refusals"),
    readStations(store),
    readDelivered(store),
  ]);
  const days = await readOpenDays(store, open.slice(0, most));
  const openDays = days.map((day) => ({
    stream: day.stream,
    day: iso(day.day).slice(0, 10),
    parts: activeParts(day).length,
    missing: missingPeriods(day).map(stretchOf),
    lastPart: day.changed.toISOString(),
  }));
  const failing = async (work: Work): Promise<Request[]> =>
    (await isGivenUp(archive, work)) ? [work.order.request] : [];
  const givenUp = (await pMap([...days.map(spliceOf), ...requests], failing, { concurrency: 8 })).flat();
  return {
    ...{ openDays, unfinished: requests.map(({ name }) => name), givenUp, held, refusals },
    counts: { openDays: open.length, held: heldCount, refusals: refusalCount },
    ...{ ...network, webhookFailure: failure ?? null },
  };
}
