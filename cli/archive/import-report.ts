// Reports the results of `run` and `put`: a line for each file, the totals by outcome and by station, or all as JSON.

import { lacksCountry, parseProductName, siteOf } from "../../core/archive/bucket/names.ts";
import type { Finding } from "../../core/archive/documents/index-record.ts";
import { type Receipt, reviewListsOf } from "../../core/archive/documents/receipt.ts";
import { groupBy } from "../../core/toolbox/index.ts";
import type { ClientOptions } from "./connect.ts";
import { describeReceipt, describeWarnings, formatCount, formatTable, printable, printLine, warn } from "./print.ts";
import { suggestCommand } from "./suggested-command.ts";

/** The outcomes that do not come from a receipt. */
type LocalOutcome =
  /** In a dry run, the file would be published, unless a better file has the same name. */
  | "accepted"
  /** The archive has already ingested these bytes under this name, or already lists this site log. */
  | "skipped"
  /** The file was sent, and the command did not wait for its receipt. */
  | "dropped"
  /** The file was sent, and its receipt did not arrive in time. */
  | "waiting"
  /** The archive does not take the file's name, or not from this caller. */
  | "rejected"
  /** The file fails the checksum that a list gives for it. */
  | "corrupt"
  /** A list of checksums names the file, but it does not exist. */
  | "missing"
  /** The file is a site log, and was stored as configuration. */
  | "stored"
  /** The file is a list of checksums. */
  | "used"
  /** The file is a site log or a list of checksums, and has an error. */
  | "invalid"
  /** The file is a site log that the caller may not store, or the signature of a list. */
  | "ignored";
export type Outcome = Receipt["outcome"] | LocalOutcome;

const FAILURES: readonly Outcome[] = ["held", "refused", "waiting", "rejected", "corrupt", "missing", "invalid"];
/** The totals start with these outcomes. All others follow, in the order in which they occur. */
const FIRST_OUTCOMES: readonly Outcome[] = [
  "published",
  "accepted",
  "superseded",
  "withdrawn",
  "held",
  "refused",
  "skipped",
  "waiting",
];
const MAX_NAMED_STATIONS = 20;

export interface FileResult {
  path: string;
  key: string;
  outcome: Outcome;
  reason?: string;
  /** The names of the file's products. */
  names?: string[];
  /** The names that its held parts get if they are released. */
  heldNames?: string[];
  /** What ingest has found in the file, or would find. */
  findings?: Finding[];
  /** The receipt of the upload. For a skipped file, it is that of the earlier upload. */
  receipt?: Receipt;
}

/** Returns the fields of a result that follow from a receipt. */
export function resultOfReceipt(receipt: Receipt): Omit<FileResult, "path" | "key"> {
  return {
    outcome: receipt.outcome,
    reason: receipt.reason ?? undefined,
    names: receipt.products.map(({ name }) => name),
    heldNames: receipt.held.flatMap(({ names }) => names),
    findings: receipt.findings,
    receipt,
  };
}

export function resultOfSkipped(known: Receipt): Omit<FileResult, "path" | "key"> {
  const reason = `these bytes were already ingested at ${known.upload.time.slice(0, 16)}Z, and are ${known.outcome}`;
  return { ...resultOfReceipt(known), outcome: "skipped", reason };
}

function warningCodesOf({ findings = [] }: Pick<FileResult, "findings">): string[] {
  return [...new Set(findings.filter(({ severity }) => severity === "warning").map(({ code }) => code))];
}

function countFilesWithWarnings(results: readonly FileResult[]): number {
  return results.filter((result) => warningCodesOf(result).length > 0).length;
}

/** The first line ends with the codes of the warnings, so that `grep` finds them together with the file. */
export function describeResult(result: Omit<FileResult, "path">): string {
  const codes = warningCodesOf(result);
  const [first, ...others] = describeOutcome(result).split("\n");
  return [codes.length > 0 ? `${first} (warnings: ${codes.join(", ")})` : first, ...others].join("\n");
}

function describeOutcome({
  key,
  outcome,
  reason,
  names = [],
  findings = [],
  receipt,
}: Omit<FileResult, "path">): string {
  const start = `${outcome.padEnd(10)} ${key}`;
  if (outcome === "skipped") return printable(`${start}: ${reason}`);
  if (receipt) return describeReceipt(receipt);
  if (names.length === 0) return printable(reason ? `${start}: ${reason}` : start);
  const lines = [`${start} -> ${names.join(", ")}`, ...(reason ? [reason] : []), ...describeWarnings(findings)];
  return lines.map(printable).join(`\n${" ".repeat(11)}`);
}

/** Returns 1 if any file needs attention. A script that sends a refused file again must not take the skip for a success. */
export function exitStatusOf(results: readonly FileResult[]): number {
  const needsDecision = (receipt: Receipt): boolean =>
    FAILURES.includes(receipt.outcome) && reviewListsOf(receipt).length > 0;
  const isFailure = ({ outcome, receipt }: FileResult): boolean =>
    FAILURES.includes(outcome) || (outcome === "skipped" && receipt !== undefined && needsDecision(receipt));
  return results.some(isFailure) ? 1 : 0;
}

type Totals = Partial<Record<Outcome, number>>;

function countOutcomes(results: readonly FileResult[]): Totals {
  const groups = groupBy(results, ({ outcome }) => outcome);
  const outcomes = [...new Set([...FIRST_OUTCOMES, ...groups.keys()])].filter((outcome) => groups.has(outcome));
  return Object.fromEntries(outcomes.map((outcome) => [outcome, groups.get(outcome)?.length]));
}

function stationsOfNames(names: readonly string[]): string[] {
  return [...new Set(names.map((name) => parseProductName(name).station))];
}

export function stationsOf({ names = [], heldNames = [] }: FileResult): string[] {
  return stationsOfNames([...names, ...heldNames]);
}

/** Returns the totals of each station, sorted by station. A file with the data of several stations counts for each. */
function countByStation(results: readonly FileResult[]): Array<[string, Totals]> {
  const pairs = results.flatMap((result) => stationsOf(result).map((station) => ({ station, result })));
  return [...groupBy(pairs, ({ station }) => station)]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([station, group]) => [station, countOutcomes(group.map(({ result }) => result))]);
}

export function stationsWithoutCountry(results: readonly FileResult[]): string[] {
  return stationsOfNames(results.flatMap(({ names = [] }) => names))
    .filter(lacksCountry)
    .sort();
}

export function printResults(results: readonly FileResult[]): void {
  for (const result of results) printLine(describeResult(result));
}

export function printTotals(results: readonly FileResult[], excluded = 0): void {
  const totals = countOutcomes(results);
  const numbers = Object.entries(totals).map(([outcome, number]) => `${number} ${outcome}`);
  const hint = totals.skipped ? " (use --again to send skipped files anyway)" : "";
  const withWarnings = countFilesWithWarnings(results);
  const warnings = withWarnings > 0 ? `; ${withWarnings} with warnings` : "";
  const exclusions = excluded > 0 ? `; ${excluded} more excluded` : "";
  printLine(`\n${formatCount(results.length, "file")}: ${numbers.join(", ")}${hint}${warnings}${exclusions}`);
}

/** Prints the totals of each station, of the files without a station, and of all files. `noteOf` fills a last column. */
export function printStationTable(results: readonly FileResult[], noteOf = (_station: string) => ""): void {
  const stations = countByStation(results);
  if (stations.length === 0) return;
  const all = countOutcomes(results);
  const outcomes = Object.keys(all) as Outcome[];
  const rowOf = (label: string, totals: Totals, note = ""): string[] => [
    label,
    ...outcomes.map((outcome) => String(totals[outcome] ?? "-").padStart(outcome.length)),
    note,
  ];
  const others = results.filter((result) => stationsOf(result).length === 0);
  const rows = [
    ["STATION", ...outcomes.map((outcome) => outcome.toUpperCase()), ""],
    ...stations.map(([station, totals]) => rowOf(station, totals, noteOf(station))),
    ...(others.length > 0 ? [rowOf("(none)", countOutcomes(others))] : []),
    rowOf("(all)", all),
  ];
  printLine(`\n${formatTable(rows)}`);
}

/** The advice depends on `mayConfigure`, which says whether the caller may change the configuration. */
export function warnOfMissingCountries(
  results: readonly FileResult[],
  archive: ClientOptions,
  { isDryRun = false, mayConfigure = true } = {},
): void {
  const stations = stationsWithoutCountry(results);
  if (stations.length === 0) return;
  const more = stations.length - MAX_NAMED_STATIONS;
  const named = stations.slice(0, MAX_NAMED_STATIONS).join(", ") + (more > 0 ? ` and ${more} more` : "");
  const published = isDryRun ? "would be published" : "published";
  warn(`warning: ${formatCount(stations.length, "station")} ${published} without a country: ${named}`);
  if (!mayConfigure) {
    warn(
      "ask an admin of the archive to add their nine-character IDs to its station table, or to store their site logs",
    );
    return;
  }
  const store = suggestCommand(["config", "stations", "FILE"], archive);
  const remedy = `list their nine-character IDs in a station table and store it with "${store}", or store their site logs`;
  const reprocess = suggestCommand(["reprocess", "--station", stations.map(siteOf).join(), "--wait"], archive);
  warn(isDryRun ? `before you import, ${remedy}` : `to correct that, ${remedy}. Then run: ${reprocess}`);
}

/** Prints all results as one line of JSON. `more` has the fields that only some commands have. */
export function printJsonReport(
  results: readonly FileResult[],
  more: { excluded: number; [field: string]: unknown },
): void {
  const files = results.map((result) => ({
    path: result.path,
    key: result.key,
    outcome: result.outcome,
    reason: result.reason ?? null,
    stations: stationsOf(result),
    names: result.names ?? [],
    heldNames: result.heldNames ?? [],
    warnings: warningCodesOf(result),
    receipt: result.receipt?.id ?? null,
  }));
  const report = {
    dryRun: false,
    files,
    totals: countOutcomes(results),
    filesWithWarnings: countFilesWithWarnings(results),
    stations: Object.fromEntries(countByStation(results)),
    stationsWithoutCountry: stationsWithoutCountry(results),
    ...more,
  };
  printLine(JSON.stringify(report));
}
