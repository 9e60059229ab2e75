import { hasRole } from "../../core/archive/access/caller.ts";
import { describeGapFile, formatHours, joinGapFiles } from "../../core/archive/operate/describe-gaps.ts";
import { type ArchiveFault, findProblems, type ProblemKind } from "../../core/archive/operate/problems.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import type { Session } from "../../functions/api/keys.ts";
import type { Client } from "./client/client.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import { describeReceiptWithId, describeRequest, formatCount, formatTable, printable, printLine } from "./print.ts";

export function statusCommand(options: ClientOptions & { json?: boolean }): Promise<number> {
  return readArchive(options, async (client) => {
    const state = await client.get<Status>("/api/status", { all: true });
    const paragraphs = options.json ? [JSON.stringify(state)] : paragraphsOf(state, await isOperator(client));
    printLine(paragraphs.filter(Boolean).join("\n\n"));
    return 0;
  });
}

/** An archive that runs an earlier release cannot tell the role. Its reports have always been written for operators. */
async function isOperator(client: Client): Promise<boolean> {
  const session = await client.get<Session>("/api/session").catch(() => undefined);
  return !session || hasRole(session, "operator");
}

const formatMinute = (time: string): string => `${time.slice(0, 16)}Z`;

/** Returns the paragraphs of the status report. A paragraph that does not apply is falsy. */
function paragraphsOf(state: Status, forOperator: boolean): Array<string | false | null | undefined> {
  const { waiting, deadLetters, openDays, unfinished, held, refusals, counts, stations, silentSince } = state;
  const problems = findProblems(state);
  const totals = [
    `${formatCount(waiting, "upload")} waiting`,
    `${counts.held} held`,
    formatCount(deadLetters, "dead letter"),
    formatCount(counts.openDays, "open day"),
    formatCount(unfinished.length, "unfinished request"),
  ];
  const verdict = `${formatCount(problems.total, "problem")} ${problems.total === 1 ? "needs" : "need"} attention.`;
  const advise: Adviser = (advice) => (forOperator ? advice : "");
  const list = (title: string, lines: readonly string[]): string => [`${title}:`, ...lines].join("\n");
  // The type demands a paragraph for each kind of problem, so that this report cannot omit what the console shows.
  const describers: Record<ProblemKind, () => string> = {
    archive: () => problems.archive.map((fault) => describeArchiveFault(fault, state, advise)).join("\n\n"),
    // The table of stations shows the silent ones.
    silent: () => (silentSince ? `Nothing has arrived since ${formatMinute(silentSince)}.` : ""),
    missing: () => list("Missing hours", state.incompleteDays.flatMap(describeIncompleteDay)),
    orbits: () =>
      list(
        `These files fit no orbit, so their date or their ranges are wrong${advise("; withdraw or replace them")}`,
        problems.fitNoOrbit,
      ),
    sky: () => list("Weak receivers", problems.weak.map(describeWeakReceiver)),
    "site-log": () =>
      list("Headers that differ from the site log", problems.differingFromLog.flatMap(describeDifferences)),
    held: () => list("Held", held.map(describeReceiptWithId)),
    refused: () => list("Latest refusals", refusals.map(describeReceiptWithId)),
  };
  const describe = (kind: ProblemKind): string | false => problems.counts[kind] > 0 && describers[kind]();
  const { archive: _archive, silent: _silent, ...others } = describers;
  return [
    `${totals.join(", ")}\n${problems.total > 0 ? verdict : "All is well."}`,
    describe("archive"),
    describe("silent"),
    stations.length > 0 && describeStations(stations),
    openDays.length > 0 && describeOpenDays(openDays),
    unfinished.length > 0 && `Unfinished: ${unfinished.join(", ")}`,
    ...(Object.keys(others) as ProblemKind[]).map(describe),
  ];
}

/** Returns advice that only an operator can follow, or an empty text for any other caller. */
type Adviser = (advice: string) => string;

function describeArchiveFault(
  fault: ArchiveFault,
  { stoppage, damaged, givenUp, webhookFailure }: Status,
  advise: Adviser,
): string {
  switch (fault) {
    case "stoppage":
      return `Stopped: ${stoppage}.`;
    case "damaged":
      return `Damaged or missing: ${damaged.join(", ")}.${advise(" Run check, which says how to restore each.")}`;
    case "deadLetters":
      return `The dead letters failed repeatedly.${advise(" Fix the cause, and then run redrive.")}`;
    case "givenUp":
      return `Given up after repeated failures${advise("; sweep --all tries once more")}:\n${givenUp.map(describeRequest).join("\n")}`;
    case "overdueDays":
      return `Open days are overdue, so the sweep may not be running.${advise(" Run sweep to splice them.")}`;
    case "webhookFailure":
      return `The webhook has failed since ${formatMinute(webhookFailure?.since ?? "")}: ${webhookFailure?.cause}.`;
  }
}

function describeIncompleteDay({ stream, day, missing, files }: Status["incompleteDays"][number]): string[] {
  return [
    `${stream}  ${day}  ${missing.map((span) => formatHours(span, day, "-")).join(" ")}`,
    ...joinGapFiles(files).map(
      (file) => `  ${formatHours(file, day, "-")} ${describeGapFile(file, stream)}: ${file.name}`,
    ),
  ];
}

function describeWeakReceiver({ station, observedShare }: StationStatus): string {
  const percent = Math.floor(100 * (observedShare ?? 0));
  return `${station}  made ${percent} % of the observations that the orbits predict for its last complete day`;
}

function describeDifferences({ station, differences }: StationStatus): string[] {
  return differences.map(({ item, header, log }) =>
    printable(`${station}  ${item}: ${header || "nothing"} in the header, ${log} in the site log`),
  );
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
  const rows = openDays.map(({ stream, day, parts, missing, lastPart, spliceAt }) => {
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
      // An archive that runs an earlier release does not report this time.
      spliceAt ? formatMinute(spliceAt) : "-",
      intervals.join(" ") || (missing.length > 0 ? "nothing so far" : "nothing; being spliced"),
    ];
  });
  return formatTable([["STREAM", "DAY", "PARTS", "LAST PART", "SPLICE AT", "MISSING"], ...rows]);
}
