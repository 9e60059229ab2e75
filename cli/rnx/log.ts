import { appendFileSync, fstatSync, statSync } from "node:fs";
import { describePlace, UsageError } from "../../core/rinex/errors.ts";
import { type Finding, ignoreFindings } from "../../core/rinex/findings.ts";
import { TYPE_LETTERS } from "../../core/rinex/kind.ts";
import { expandWildcards, type FindingSubject } from "../../core/toolbox/index.ts";
import type { Command } from "./flags.ts";

const TABLE_HEADING = [
  "DATE/TIME           | C | EPOCH / FILE            | SITE | T | MESSAGE",
  "--------------------+---+-------------------------+------+---+------------------",
];
const NO_EPOCH = "0000-00-00 00:00:00.000";

/**
 * Throws if the `-errlog` file is also one of the files that the command reads. The files are compared by device and
 * inode, so links and a redirected standard input are detected too.
 */
export async function checkLogIsNotAnInput({ errorLog, ...options }: Command): Promise<void> {
  const log = errorLog ? statSync(errorLog, { bigint: true, throwIfNoEntry: false }) : undefined;
  if (!log?.isFile()) return;
  const dataPaths = [options.input ?? "-", options.navigation ?? []].flat().filter((path) => typeof path === "string");
  const textFiles = [options.crux, options.siteLog, options.stations, options.observationMap].flat();
  // Inputs that cannot be found or opened are ignored here, because the run reports them.
  const paths = [
    ...(await expandWildcards(dataPaths, ignoreFindings).catch(() => [])),
    ...textFiles.map((each) => (typeof each === "object" ? each.name : undefined)),
  ];
  const isLog = (path: string): boolean => {
    try {
      const { dev, ino } = path === "-" ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true });
      return dev === log.dev && ino === log.ino;
    } catch {
      return false;
    }
  };
  if (paths.some((path) => typeof path === "string" && isLog(path)))
    throw new UsageError(`${errorLog} is an input, and the log would be appended to it`, { option: "errorLog" });
}

/**
 * Writes findings and errors as gfzrnx's log table, to a file or to standard error. The codes are N (notice), W
 * (warning) and E (error). Users' scripts reject a file when they see `| E |`, so a finding never gets that code. It is
 * only for a refused input, or a file that cannot be read or written.
 */
export class Log {
  private readonly path?: string;
  private readonly quiet: boolean;
  private hasHeading = false;

  constructor(path: string | undefined, quiet: boolean) {
    this.path = path;
    this.quiet = quiet;
    // This creates the file even if nothing is logged, and fails early if it cannot be written.
    if (path) appendFileSync(path, "");
  }

  finding(finding: Finding, subject: FindingSubject): void {
    if (this.quiet && !this.path) return;
    const [whole, fraction = ""] = finding.epoch?.slice(0, -1).replace("T", " ").split(".") ?? [];
    const epoch = whole ? `${whole}.${fraction.padEnd(3, "0").slice(0, 3)}` : NO_EPOCH;
    this.writeRow(finding.severity === "warning" ? "W" : "N", epoch, subject, describePlace(finding) + finding.message);
  }

  error(message: string): void {
    this.writeRow("E", NO_EPOCH, {}, message);
  }

  private writeRow(code: string, epoch: string, { station = "", kind }: FindingSubject, message: string): void {
    const now = new Date().toISOString().slice(0, 19).replace("T", " ");
    // A message may quote a file or its name. Bars and control characters are replaced, so they cannot fake a column or
    // a row.
    const cells = [
      now,
      code,
      epoch,
      station.slice(0, 4).padEnd(4),
      kind ? TYPE_LETTERS[kind] : " ",
      message.replace(/[|\p{Cc}]/gu, "?"),
    ];
    const text = `${[...(this.hasHeading ? [] : TABLE_HEADING), cells.join(" | ")].join("\n")}\n`;
    this.hasHeading = true;
    if (this.path) appendFileSync(this.path, text);
    else process.stderr.write(text);
  }
}
