import type { Status } from "../../core/archive/operate/status.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import { describeReceiptWithId, describeRequest, formatCount, formatTable, printLine } from "./print.ts";

export function statusCommand(options: ClientOptions & { json?: boolean }): Promise<number> {
  return readArchive(options, async (client) => {
    const state = await client.get<Status>("/api/status", { all: true });
    printLine(options.json ? JSON.stringify(state) : paragraphsOf(state).filter(Boolean).join("\n\n"));
    return 0;
  });
}

const formatMinute = (time: string): string => `${time.slice(0, 16)}Z`;

/** Returns the paragraphs of the status report. A paragraph that does not apply is falsy. */
function paragraphsOf(state: Status): Array<string | false | null | undefined> {
  const { waiting, deadLetters, openDays, unfinished, givenUp, held, refusals, counts } = state;
  const { stations, silentSince, webhookFailure, stoppage, damaged } = state;
  const filesFittingNoOrbit = stations.flatMap(({ fitNoOrbit }) => fitNoOrbit);
  const totals = [
    `${formatCount(waiting, "upload")} waiting`,
    `${counts.held} held`,
    formatCount(deadLetters, "dead letter"),
    formatCount(counts.openDays, "open day"),
    formatCount(unfinished.length, "unfinished request"),
  ];
  return [
    totals.join(", "),
    stoppage && `Stopped: ${stoppage}.`,
    damaged.length > 0 && `Damaged or missing: ${damaged.join(", ")}. Run check, which says how to restore each.`,
    silentSince && `Nothing has arrived since ${formatMinute(silentSince)}.`,
    webhookFailure && `The webhook has failed since ${formatMinute(webhookFailure.since)}: ${webhookFailure.cause}.`,
    stations.length > 0 && describeStations(stations),
    filesFittingNoOrbit.length > 0 &&
      `These files fit no orbit, so their date or their ranges are wrong; withdraw or replace them:\n${filesFittingNoOrbit.join("\n")}`,
    openDays.length > 0 && describeOpenDays(openDays),
    unfinished.length > 0 && `Unfinished: ${unfinished.join(", ")}`,
    givenUp.length > 0 &&
      `Given up after repeated failures; sweep --all tries once more:\n${givenUp.map(describeRequest).join("\n")}`,
    ...Object.entries({ Held: held, "Latest refusals": refusals }).map(
      ([title, receipts]) => receipts.length > 0 && `${title}:\n${receipts.map(describeReceiptWithId).join("\n")}`,
    ),
  ];
}

/** Counts the stations by state, and lists the monitored stations, with the silent ones first. */
function describeStations(stations: readonly StationStatus[]): string {
  const silent = stations.filter(({ state }) => state === "silent");
  const reporting = stations.filter(({ state }) => state === "reporting");
  const past = stations.filter(({ state }) => state === "past");
  const rows = [...silent, ...reporting].map(({ station, state, lastEpoch, latencySeconds, onTime }) => [
    station,
    state,
    formatMinute(lastEpoch),
    latencySeconds === null ? "-" : `${(latencySeconds / 60).toFixed(1)} min`,
    onTime === null ? "-" : `${Math.floor(onTime * 100)} %`,
  ]);
  const summary = `${formatCount(stations.length, "station")}: ${silent.length} silent, ${reporting.length} reporting, ${past.length} past`;
  return rows.length > 0
    ? `${summary}\n${formatTable([["STATION", "STATE", "LAST EPOCH", "LATENCY", "WITHIN 10 MIN"], ...rows])}`
    : summary;
}

/** Lists the days that are not yet spliced, with their missing intervals. Intervals in the future are left out. */
function describeOpenDays(openDays: Status["openDays"]): string {
  const formatTimeOfDay = (time: string, day: string): string => (time.startsWith(day) ? time.slice(11, 16) : "24:00");
  const rows = openDays.map(({ stream, day, parts, missing, lastPart }) => {
    const intervals = missing.flatMap(({ since, until }) => {
      const endsInFuture = Date.parse(until) > Date.now();
      return endsInFuture && Date.parse(since) > Date.now()
        ? []
        : `${formatTimeOfDay(since, day)}-${endsInFuture ? "now" : formatTimeOfDay(until, day)}`;
    });
    return [
      stream,
      day,
      String(parts),
      formatMinute(lastPart),
      intervals.join(" ") || (missing.length > 0 ? "nothing so far" : "nothing; being spliced"),
    ];
  });
  return formatTable([["STREAM", "DAY", "PARTS", "LAST PART", "MISSING"], ...rows]);
}
