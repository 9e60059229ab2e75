import type { CheckReport } from "../../core/archive/operate/check-and-repair.ts";
import { type Where, withArchive } from "./connect.ts";
import { count, printable, say, warn } from "./print.ts";

interface CheckOptions extends Where {
  all?: boolean;
  sample?: number;
  repair?: boolean;
  json?: boolean;
}

export function check(options: CheckOptions): Promise<number> {
  const { all, sample, repair, json } = options;
  return withArchive(
    options,
    async (client) => {
      const reports: CheckReport[] = [];
      for await (const report of client.postForLines<CheckReport>("/api/check", { all, sample, repair })) {
        reports.push(report);
        if (report.explained > 0) warn(describeUnfinished(report));
        if (!json) say(report.stage === "left" ? `\nAfter the repair:\n${describe(report)}` : describe(report));
      }
      const [found, left = found] = reports;
      if (!found || (repair && found.problems.length > 0 && left === found))
        throw new Error("the archive's answer ended before the check did");
      const { records, verified, problems } = found;
      if (json) say(JSON.stringify({ records, verified, problems, ...(repair && { left: left.problems }) }));
      return left.problems.length > 0 ? 1 : 0;
    },
    { readsOnly: !repair },
  );
}

function describeUnfinished({ explained }: CheckReport): string {
  const differences = count(explained, "difference");
  return (
    `work was under way when this archive was stopped or backed up, which can explain ${differences} in derived objects. ` +
    "After sweep has finished that work, check lists any that are left"
  );
}

function describe({ records, verified, problems }: CheckReport): string {
  return [
    ...problems.map(({ kind, key, message }) => printable(`${kind.padEnd(17)} ${key}: ${message}`)),
    `${count(records, "record")} read, ${count(verified, "checksum")} verified: ${count(problems.length, "problem")}`,
  ].join("\n");
}
