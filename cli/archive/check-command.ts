import type { CheckReport } from "../../core/archive/operate/check-and-repair.ts";
import { type ClientOptions, withArchive } from "./connect.ts";
import { formatCount, printable, printLine, warn } from "./print.ts";

interface CheckOptions extends ClientOptions {
  all?: boolean;
  sample?: number;
  repair?: boolean;
  json?: boolean;
}

/** Runs `check`. The exit status is 1 if any problem remains. */
export function checkCommand(options: CheckOptions): Promise<number> {
  const { all, sample, repair, json } = options;
  return withArchive(
    options,
    async (client) => {
      const reports: CheckReport[] = [];
      for await (const report of client.postForLines<CheckReport>("/api/check", { all, sample, repair })) {
        reports.push(report);
        if (report.explained > 0) warn(describeUnfinishedWork(report));
        if (!json)
          printLine(
            report.stage === "left" ? `\nAfter the repair:\n${describeReport(report)}` : describeReport(report),
          );
      }
      // The first report lists the problems that were found. After a repair, a second report lists those that remain.
      const [found, left = found] = reports;
      if (!found || (repair && found.problems.length > 0 && left === found))
        throw new Error("the archive's response ended before the check was complete; run check again");
      const { records, verified, problems } = found;
      if (json) printLine(JSON.stringify({ records, verified, problems, ...(repair && { left: left.problems }) }));
      return left.problems.length > 0 ? 1 : 0;
    },
    { isReadOnly: !repair },
  );
}

function describeUnfinishedWork({ explained }: CheckReport): string {
  const differences = formatCount(explained, "difference");
  return (
    `work was in progress when this archive was stopped or backed up, which can explain ${differences} in derived objects. ` +
    "Run sweep to finish that work; check then lists any differences that remain"
  );
}

function describeReport({ records, verified, problems }: CheckReport): string {
  return [
    ...problems.map(({ kind, key, message }) => printable(`${kind.padEnd(17)} ${key}: ${message}`)),
    `${formatCount(records, "record")} read, ${formatCount(verified, "checksum")} verified: ${formatCount(problems.length, "problem")}`,
  ].join("\n");
}
