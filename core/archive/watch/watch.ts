// What the archive remembers of its stations, all in one document, so that looking at them costs one request.
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import { FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { WATCH_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Change, untold, withUntold } from "../documents/change.ts";
import { tell } from "../documents/changes.ts";
import { seriesSchema, usualSeries } from "./arrivals.ts";

/** Numbers are seconds. */
const watchedSchema = z.object({
  station: z.string(),
  lastEpoch: z.string().optional(),
  /** Where its data ends. */
  end: z.number(),
  /** Where its first live file starts. Without one it is not watched. */
  since: z.number().optional(),
  series: z.array(seriesSchema),
  /** What the latest file of each stream of observations says. */
  streams: z.record(
    z.string(),
    z.object({ start: z.int(), equipment: z.record(z.string(), z.string()), differences: z.string() }),
  ),
  /** The share observed on its latest day that was held against the sky. */
  sky: z.object({ day: z.int(), share: z.number() }).optional(),
  saidSilent: z.boolean(),
  retired: z.object({ time: z.string(), reason: z.string().nullable() }).optional(),
});
export type Watched = z.infer<typeof watchedSchema>;

export const watchSchema = z.object({
  schemaVersion,
  stations: z.array(watchedSchema),
  /** When the last live file came. */
  lastArrival: z.number(),
  /** Set while the whole network is said to be silent, and when that last ended. */
  silentSince: z.number().optional(),
  resumed: z.number().optional(),
  untold,
});
export type Watch = z.infer<typeof watchSchema>;

const unwatched = (): Watch => ({ schemaVersion: FORMAT, stations: [], lastArrival: 0 });

export async function readWatch(store: Store): Promise<Watch> {
  return (await readDocument(store, WATCH_KEY, watchSchema)) ?? unwatched();
}

export function entryFor({ stations }: Watch, station: string): Watched {
  const known = stations.find((each) => each.station === station);
  return known ?? stations[stations.push({ station, end: 0, series: [], streams: {}, saidSilent: false }) - 1];
}

/** `amend` changes the document in place, and gives what is to be told of that. */
export async function amendWatch(store: Store, amend: (watch: Watch) => Change[]): Promise<Change[]> {
  let changes: Change[] = [];
  const stored = await updateDocument(store, WATCH_KEY, watchSchema, (watch = unwatched()) => {
    const before = JSON.stringify(watch);
    changes = amend(watch);
    return JSON.stringify(watch) === before ? undefined : { ...watch, ...withUntold(watch.untold, changes) };
  });
  if (stored?.untold) await tell(store, [WATCH_KEY]);
  return changes;
}

export type State = "reporting" | "silent" | "past";

export function periodOf({ series }: Watched): number {
  return usualSeries(series)?.seconds ?? DAY;
}

export function stateOf(watched: Watched, silentMinutes: number, now: number): State {
  if (watched.since === undefined || watched.retired) return "past";
  return now > watched.end + periodOf(watched) + 60 * silentMinutes ? "silent" : "reporting";
}
