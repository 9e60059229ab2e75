import type { Status } from "../../core/archive/operate/status.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { readArchive, type Where } from "./connect.ts";
import { count, describeDated, describeRequest, say, table } from "./print.ts";

export function status(options: Where & { json?: boolean }): Promise<number> {
  return readArchive(options, async (client) => {
    const state = await client.get<Status>("/api/status", { all: true });
    say(options.json ? JSON.stringify(state) : paragraphsOf(state).filter(Boolean).join("\n\n"));
    return 0;
  });
}

const minute = (time: string): string => `${time.slice(0, 16)}Z`;

function paragraphsOf(state: Status): Array<string | false | null | undefined> {
  const { waiting, deadLetters, openDays, unfinished, givenUp, held, refusals, counts } = state;
  const { stations, silentSince, webhookFailure, stoppage, damaged } = state;
  const misfits = stations.flatMap(({ fitNoOrbit }) => fitNoOrbit);
  const totals = [
    ...[`${count(waiting, "upload")} waiting`, `${counts.held} held`, count(deadLetters, "dead letter")],
    ...[count(counts.openDays, "open day"), count(unfinished.length, "unfinished request")],
  ];
  return [
    totals.join(", "),
    stoppage && `Stopped: ${stoppage}.`,
    damaged.length > 0 && `Damaged or missing: ${damaged.join(", ")}. Run check, which says how to restore each.`,
    silentSince && `Nothing has arrived since ${minute(silentSince)}.`,
    webhookFailure && `The webhook has failed since ${minute(webhookFailure.since)}: ${webhookFailure.cause}.`,
    stations.length > 0 && describeStations(stations),
    misfits.length > 0 &&
      `These files fit no orbit, so their date or their ranges are wrong; withdraw or replace them:\n${misfits.join("\n")}`,
    openDays.length > 0 && describeOpenDays(openDays),
    unfinished.length > 0 && `Unfinished: ${unfinished.join(", ")}`,
    givenUp.length > 0 &&
      `Given up after failing again and again; sweep --all tries once more:\n${givenUp.map(describeRequest).join("\n")}`,
    ...Object.entries({ Held: held, "Latest refusals": refusals }).map(
      ([title, receipts]) => receipts.length > 0 && `${title}:\n${receipts.map(describeDated).join("\n")}`,
    ),
  ];
}

/** Those that are watched, the silent ones first. */
function describeStations(stations: readonly StationStatus[]): string {
  const [silent, reporting, past] = ["silent", "reporting", "past"].map((wanted) =>
    stations.filter(({ state }) => state === wanted),
  );
  const rows = [...silent, ...reporting].map(({ station, state, lastEpoch, latencySeconds, onTime }) => [
    ...[station, state, minute(lastEpoch)],
    latencySeconds === null ? "-" : `${(latencySeconds / 60).toFixed(1)} min`,
    onTime === null ? "-" : `${Math.floor(onTime * 100)} %`,
  ]);
  const sum = `${count(stations.length, "station")}: ${silent.length} silent, ${reporting.length} reporting, ${past.length} past`;
  return rows.length > 0
    ? `${sum}\n${table([["STATION", "STATE", "LAST EPOCH", "LATENCY", "WITHIN 10 MIN"], ...rows])}`
    : sum;
}

function describeOpenDays(openDays: Status["openDays"]): string {
  const clock = (time: string, day: string): string => (time.startsWith(day) ? time.slice(11, 16) : "24:00");
  const rows = openDays.map(({ stream, day, parts, missing, lastPart }) => {
    const stretches = missing.flatMap(({ since, until }) => {
      const ahead = Date.parse(until) > Date.now();
      return ahead && Date.parse(since) > Date.now() ? [] : `${clock(since, day)}-${ahead ? "now" : clock(until, day)}`;
    });
    return [
      stream,
      day,
      String(parts),
      minute(lastPart),
      stretches.join(" ") || (missing.length > 0 ? "nothing so far" : "nothing; being spliced"),
    ];
  });
  return table([["STREAM", "DAY", "PARTS", "LAST PART", "MISSING"], ...rows]);
}
