// Raises one event when a station becomes silent, and one event when it resumes. If several stations are overdue and no
// live file has arrived for an hour, that is an outage, and one event is raised for the whole network instead.
//
// The alerts document records what has been reported. A change of that document and its events are stored in one
// conditional write, so a crash or a concurrent check cannot lose an event or raise it a second time.

import { HOUR } from "../../rinex/time.ts";
import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import { type Alerts, updateAlerts } from "../documents/alerts.ts";
import { type Aliases, currentIdOf, isAlias } from "../documents/aliases.ts";
import { readSettings } from "../documents/config.ts";
import { readRetirements } from "../documents/decisions.ts";
import { type ArchiveEvent, newEvent, WHOLE_NETWORK } from "../documents/event.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import type { Archive } from "../runtime/archive.ts";
import { listRealStations, type StationState, stationStateOf } from "./stations.ts";

/** If several stations are overdue and nothing has arrived for this long, the cause is not at the stations. */
const OUTAGE_SECONDS = HOUR;

/** The station statistics may be incomplete for this long after a repair or a migration last worked on them. */
const REBUILD_SECONDS = HOUR / 2;

/** The state of all stations at one moment. Times are in seconds. `end` is the end of a station's data. */
interface NetworkSnapshot {
  stations: Array<{ station: string; state: StationState; end: number }>;
  lastArrival: number;
  silentMinutes: number;
  now: number;
}

const formatMinute = (second: number): string => `${formatIsoSecond(second).slice(0, 16)}Z`;

/**
 * Reads the state of the stations. Call it only after reading the alerts. Otherwise another check could store alerts
 * from a newer state in between, and this check would overwrite them without a conflict.
 */
async function readNetwork(store: Store, now: number): Promise<NetworkSnapshot> {
  const [listed, retired, { silentMinutes }] = await Promise.all([
    listRealStations(store),
    readRetirements(store),
    readSettings(store),
  ]);
  const stations = listed.map(({ station, monitoring }) => ({
    station,
    state: stationStateOf(monitoring, station in retired, silentMinutes, now),
    end: monitoring.end,
  }));
  const lastArrival = listed.reduce((latest, { monitoring }) => Math.max(latest, monitoring.lastArrival), 0);
  return { stations, lastArrival, silentMinutes, now };
}

/** While a station's files are divided between two IDs, the state of neither says whether the station sends. */
function withoutUnfinishedRenames(network: NetworkSnapshot, aliases: Aliases): NetworkSnapshot {
  const former = network.stations.filter(({ station }) => isAlias(aliases, station));
  const divided = new Set(former.map(({ station }) => currentIdOf(aliases, station)));
  return {
    ...network,
    stations: network.stations.filter(({ station }) => !divided.has(currentIdOf(aliases, station))),
  };
}

/**
 * Reports the stations that have become silent or have resumed. `now` is in seconds. An outage raises its event once,
 * but is logged at every call, since its alarm stays active only while the log entries continue.
 */
export async function checkForSilentStations({ store, observe }: Archive, now: number): Promise<void> {
  let silentSince: number | undefined;
  const events = await updateAlerts(store, async (alerts) => {
    const aliases = await catchLostDocument(readStationSettings(store), {});
    alerts.silent = [...new Set(alerts.silent.map((station) => currentIdOf(aliases, station)))];
    const network = withoutUnfinishedRenames(await readNetwork(store, now), aliases);
    const raised = [...markResumedStations(alerts, network), ...markSilentStations(alerts, network)];
    silentSince = alerts.silentSince;
    return raised;
  });
  if (silentSince === undefined) return;
  const start = events.find(({ kind, station }) => kind === "station-silent" && station === WHOLE_NETWORK);
  const detail = start?.message ?? `still nothing has arrived since ${formatMinute(silentSince)}`;
  observe({ what: "silence", key: WHOLE_NETWORK, detail, isRepeat: start === undefined });
}

/**
 * Reports the stations that have resumed. It is called when files have arrived, and costs one request while nothing is
 * reported as silent.
 */
export async function checkForResumedStations(store: Store): Promise<void> {
  await updateAlerts(store, async (alerts) =>
    alerts.silent.length > 0 || alerts.silentSince !== undefined
      ? markResumedStations(alerts, await readNetwork(store, Date.now() / 1000))
      : [],
  );
}

/** Adds newly silent stations, or an outage, to `alerts`, and returns their events. */
function markSilentStations(
  alerts: Alerts,
  { stations, lastArrival, silentMinutes, now }: NetworkSnapshot,
): ArchiveEvent[] {
  if (now - alerts.announcedUntil < REBUILD_SECONDS) return [];
  const reported = new Set(alerts.silent);
  const overdue = stations.filter(({ station, state }) => state === "silent" && !reported.has(station));
  if (overdue.length === 0) alerts.silentSince = undefined;
  if (alerts.silentSince !== undefined) return [];
  if (overdue.length > 1 && now - lastArrival >= OUTAGE_SECONDS) {
    alerts.silentSince = lastArrival;
    const message = `nothing has arrived since ${formatMinute(lastArrival)}; ${overdue.length} stations are overdue`;
    return [newEvent({ kind: "station-silent", station: WHOLE_NETWORK, message })];
  }
  // After an outage, the stations get `silentMinutes` to catch up.
  if (now - (alerts.resumed ?? 0) < 60 * silentMinutes) return [];
  alerts.silent.push(...overdue.map(({ station }) => station));
  return overdue.map(({ station, end }) =>
    newEvent({ kind: "station-silent", station, message: `its data ends at ${formatMinute(end)}` }),
  );
}

/** Removes the stations that have resumed, and an outage that has ended, from `alerts`, and returns their events. */
function markResumedStations(alerts: Alerts, { stations, lastArrival }: NetworkSnapshot): ArchiveEvent[] {
  const back = stations.filter(({ station, state }) => state === "reporting" && alerts.silent.includes(station));
  alerts.silent = alerts.silent.filter((silent) => !back.some(({ station }) => station === silent));
  const events = back.map(({ station, end }) =>
    newEvent({ kind: "station-back", station, message: `its data ends at ${formatMinute(end)}` }),
  );
  const { silentSince } = alerts;
  if (silentSince === undefined || lastArrival <= silentSince) return events;
  alerts.silentSince = undefined;
  alerts.resumed = lastArrival;
  const message = `files arrive again, after none since ${formatMinute(silentSince)}`;
  return [newEvent({ kind: "station-back", station: WHOLE_NETWORK, message }), ...events];
}
