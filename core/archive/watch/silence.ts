// Says once that a station has stopped, and once that it is back.
import { HOUR } from "../../rinex/time.ts";
import { type Change, newChange, WHOLE_NETWORK } from "../documents/change.ts";
import { iso } from "../publish/describe.ts";
import type { Archive } from "../runtime/archive.ts";
import { listRealStations } from "./stations.ts";
import { amendWatch, stateOf, type Watch } from "./watch.ts";

/** Where several stations are overdue and nothing has come for this long, the fault is not theirs. */
const OUTAGE_SECONDS = HOUR;

const clock = (second: number): string => `${iso(second).slice(0, 16)}Z`;

export async function lookForSilence({ store, observe }: Archive, silentMinutes: number, now: number): Promise<void> {
  // A station whose files have all been withdrawn was none.
  const listed = new Set((await listRealStations(store)).map(({ station }) => station));
  const changes = await amendWatch(store, (watch) => [
    ...whatIsBack(watch, silentMinutes, now),
    ...whatHasStopped(watch, listed, silentMinutes, now),
  ]);
  for (const { kind, station, message = "" } of changes)
    if (kind === "station-silent" && station === WHOLE_NETWORK)
      observe({ what: "silence", key: station, detail: message });
}

function whatHasStopped(watch: Watch, listed: ReadonlySet<string>, silentMinutes: number, now: number): Change[] {
  const overdue = watch.stations.filter(
    (each) => !each.saidSilent && listed.has(each.station) && stateOf(each, silentMinutes, now) === "silent",
  );
  if (overdue.length === 0) watch.silentSince = undefined;
  if (watch.silentSince !== undefined) return [];
  if (overdue.length > 1 && now - watch.lastArrival >= OUTAGE_SECONDS) {
    watch.silentSince = watch.lastArrival;
    const message = `nothing has arrived since ${clock(watch.lastArrival)}; ${overdue.length} stations are overdue`;
    return [newChange({ kind: "station-silent", station: WHOLE_NETWORK, message })];
  }
  // After an outage each needs its time to catch up.
  if (now - (watch.resumed ?? 0) < 60 * silentMinutes) return [];
  return overdue.map((each) => {
    each.saidSilent = true;
    return newChange({ kind: "station-silent", station: each.station, message: `its data ends at ${clock(each.end)}` });
  });
}

export function whatIsBack(watch: Watch, silentMinutes: number, now: number): Change[] {
  const back = watch.stations
    .filter((each) => each.saidSilent && stateOf(each, silentMinutes, now) === "reporting")
    .map((each) => {
      each.saidSilent = false;
      return newChange({ kind: "station-back", station: each.station, message: `its data ends at ${clock(each.end)}` });
    });
  const { silentSince, lastArrival } = watch;
  if (silentSince === undefined || lastArrival <= silentSince) return back;
  Object.assign(watch, { silentSince: undefined, resumed: lastArrival });
  const message = `files arrive again, after none since ${clock(silentSince)}`;
  return [newChange({ kind: "station-back", station: WHOLE_NETWORK, message }), ...back];
}
