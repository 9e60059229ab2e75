// This folder monitors the stations and sends notifications. This file computes the status of each station from the
// catalog's summary. silence.ts raises events when a station stops or resumes. deliver.ts sends the event log to the
// topic and the webhook, and webhook.ts and chats.ts format and post the webhook's messages.

import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { DAY, floorTo, HOUR, type Period } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { type DocumentError, NotFoundError } from "../bucket/errors.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { type StreamDay, siteOf, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { LATENCY_WINDOW_SECONDS, LIVE_WINDOW_SECONDS } from "../catalog/arrivals.ts";
import type { WatchedNetwork } from "../catalog/availability.ts";
import { endOf, intersect } from "../catalog/coverage.ts";
import type { Hole } from "../catalog/holes.ts";
import { rowSchema } from "../catalog/row.ts";
import { listMonitoredStations, type MonitoredStation, type Monitoring } from "../catalog/stations.ts";
import { NO_ALERTS, readAlerts, updateAlerts } from "../documents/alerts.ts";
import type { Attribution } from "../documents/audit.ts";
import { DEFAULT_SETTINGS, readSettings } from "../documents/config.ts";
import {
  type Retirement,
  type Retirements,
  readRetirements,
  retirementSchema,
  setRetirement,
} from "../documents/decisions.ts";
import { recordSchema } from "../documents/index-record.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { isMergedNavigation } from "../orbits/merge.ts";
import { formatIsoSecond, toTimeSpan } from "../publish/describe.ts";

const OBSERVED_SHARE_WINDOW_SECONDS = 3 * DAY;
const MISFIT_WINDOW_SECONDS = 14 * DAY;

export const stationStatusSchema = z.object({
  station: z.string(),
  state: z.enum(["reporting", "silent", "past"]),
  lastEpoch: z.string(),
  latencySeconds: z
    .number()
    .nullable()
    .describe("the median time from the end of a file to its upload, over the station's last 28 days"),
  onTime: z.number().nullable().describe("the share of the files of those 28 days that arrived within 10 minutes"),
  observedShare: z
    .number()
    .nullable()
    .describe(
      "the share of the expected satellites that was observed on the latest day that was compared with orbits; null if that day began over three days ago",
    ),
  fitNoOrbit: z
    .array(z.string())
    .describe("up to ten daily files, uploaded in the last 14 days, whose ranges fit no orbit"),
  periodSeconds: z
    .int()
    .nullable()
    .describe("the period of the station's usual files; null if it never sent live data"),
  retired: retirementSchema.nullable(),
  missing: recordSchema.shape.missingParts.describe(
    "the spans in the last two days that are missing between the files of each day's most complete stream",
  ),
  differences: recordSchema.shape.metadataDifferences.describe(
    "the differences between the station's latest header and its site log",
  ),
  ...rowSchema.pick({ latitude: true, longitude: true }).shape,
});
export type StationStatus = z.infer<typeof stationStatusSchema>;

export interface DayWithHoles extends StreamDay {
  holes: Period[];
}

export type StationState = StationStatus["state"];

/**
 * Returns a station's state at the time `now`, in seconds. It is "past" if it is retired or has never sent live data,
 * and "silent" if its next file is overdue by more than `silentMinutes`.
 */
export function stationStateOf(
  monitoring: Monitoring,
  retired: boolean,
  silentMinutes: number,
  now: number,
): StationState {
  if (monitoring.since === undefined || retired) return "past";
  return now > monitoring.end + monitoring.periodSeconds + 60 * silentMinutes ? "silent" : "reporting";
}

/** Lists the stations, but not the merged navigation files, whose names look like those of a station. */
export async function listRealStations(store: Store): Promise<MonitoredStation[]> {
  return (await listMonitoredStations(store)).filter(({ latest }) => !isMergedNavigation(latest));
}

/** Lists the stations with what shows for which times files are expected from them. */
export async function listWatchedStations(store: Store): Promise<WatchedNetwork["stations"]> {
  const [listed, retired] = await Promise.all([listRealStations(store), catchLostDocument(readRetirements(store), {})]);
  return listed.map(({ monitoring, ...each }) => ({
    ...each,
    extents: monitoring.extents,
    visibleUntil: monitoring.visibleUntil,
    retired: each.station in retired,
  }));
}

/** Returns the status of all stations. If a document is missing or damaged, it uses a default and calls `report`. */
export async function readStationStatuses(
  store: Store,
  report?: (error: DocumentError) => void,
): Promise<{ stations: StationStatus[]; silentSince: string | null; daysWithHoles: DayWithHoles[] }> {
  const [listed, retired, { silent, silentSince }, { silentMinutes }] = await Promise.all([
    catchLostDocument(listRealStations(store), [], report),
    catchLostDocument(readRetirements(store), {} as Retirements, report),
    catchLostDocument(readAlerts(store), NO_ALERTS, report),
    catchLostDocument(readSettings(store), DEFAULT_SETTINGS, report),
  ]);
  const stations = listed.map((each) => {
    const status = buildStationStatus(each, retired[each.station], silentMinutes);
    // A station stays silent when the last files that it sent live have expired.
    return status.state === "past" && !status.retired && silent.includes(each.station)
      ? { ...status, state: "silent" as const }
      : status;
  });
  const daysWithHoles = listed.filter((_, index) => stations[index].state !== "past").flatMap(daysWithHolesOf);
  return {
    stations,
    daysWithHoles,
    silentSince: silentSince === undefined ? null : formatIsoSecond(Math.floor(silentSince)),
  };
}

function buildStationStatus(
  { station, last, latest, monitoring }: MonitoredStation,
  retired: Retirement | undefined,
  silentMinutes: number,
): StationStatus {
  const now = Date.now() / 1000;
  const { since, end, lastEpoch, periodSeconds, sky, misfits = [] } = monitoring;
  const state = stationStateOf(monitoring, retired !== undefined, silentMinutes, now);
  const latency = end > now - LATENCY_WINDOW_SECONDS ? monitoring.latency : undefined;
  return {
    station,
    state,
    lastEpoch: lastEpoch ?? formatIsoSecond(end || last),
    latencySeconds: latency?.median ?? null,
    onTime: latency?.onTime ?? null,
    periodSeconds: since === undefined ? null : periodSeconds,
    retired: retired ?? null,
    observedShare: sky && sky.day > now - OBSERVED_SHARE_WINDOW_SECONDS ? sky.share : null,
    fitNoOrbit: misfits.flatMap(({ name, uploadedAt }) =>
      Date.parse(uploadedAt) / 1000 > now - MISFIT_WINDOW_SECONDS ? name : [],
    ),
    missing: state === "past" ? [] : joinNeighbours(recentHoles(monitoring, now)).map(toTimeSpan),
    differences: latest.metadataDifferences ?? [],
    latitude: latest.latitude,
    longitude: latest.longitude,
  };
}

/** Returns the parts of a station's holes that are within the last two days. */
function recentHoles({ holes, periodSeconds, end }: Monitoring, now: number): Hole[] {
  const since = floorTo(now - LIVE_WINDOW_SECONDS, periodSeconds);
  return holes.flatMap((hole) => {
    // A hole at the end of the data means that another stream is ahead. The file of this one may be on its way.
    const isDue = endOf(hole) < end || now > hole.start + periodSeconds + HOUR;
    const recent = intersect(hole, { start: since, duration: Infinity });
    return recent && isDue ? { ...hole, ...recent } : [];
  });
}

function joinNeighbours(periods: readonly Period[]): Period[] {
  const joined: Period[] = [];
  for (const { start, duration } of periods) {
    const previous = joined.at(-1);
    if (previous && endOf(previous) === start)
      joined[joined.length - 1] = { ...previous, duration: previous.duration + duration };
    else joined.push({ start, duration });
  }
  return joined;
}

function daysWithHolesOf({ latest, monitoring }: MonitoredStation): DayWithHoles[] {
  const pieces = recentHoles(monitoring, Date.now() / 1000).flatMap(({ stream = streamOf(latest.name), ...hole }) =>
    daysTouchedBy(hole).map((day) => ({ stream, day, hole: intersect(hole, { start: day, duration: DAY }) ?? hole })),
  );
  return [...groupBy(pieces, ({ day }) => day)].map(([day, ofDay]) => ({
    stream: ofDay[0].stream,
    day,
    holes: ofDay.map(({ hole }) => hole),
  }));
}

/** Stops monitoring a station, or with `undo` starts again. Its files stay, and new files are still accepted. */
export async function retire(
  store: Store,
  given: string,
  { undo, ...attribution }: Attribution & { undo?: boolean },
): Promise<StationStatus> {
  const name = given.toUpperCase();
  const matching = (await listRealStations(store)).filter(({ station }) => [station, siteOf(station)].includes(name));
  if (matching.length === 0) throw new NotFoundError(`there is no station ${given}; status lists them`);
  if (matching.length > 1)
    throw new UsageError(`${name} may be ${matching.map(({ station }) => station).join(" or ")}`);
  const [found] = matching;
  const retired = await setRetirement(store, found.station, !undo, attribution);
  // The alert is cleared, so that the station is reported again if the retirement is undone while it is still silent.
  const clearAlert = updateAlerts(store, (alerts) => {
    if (retired) alerts.silent = alerts.silent.filter((station) => station !== found.station);
    return [];
  });
  await catchLostDocument(clearAlert, undefined);
  const { silentMinutes } = await catchLostDocument(readSettings(store), DEFAULT_SETTINGS);
  return buildStationStatus(found, retired, silentMinutes);
}
