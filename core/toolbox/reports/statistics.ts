import { pad } from "../../rinex/time.ts";
import type { Summary } from "../model/summary.ts";

/**
 * Formats the report `-stk_obs`. Each system has an `STP` line with its types, followed by an `STO` line for each
 * satellite with the number of values of each type.
 */
export function formatStatistics({ types, counts }: Summary, site: string): string {
  const blocks = Object.entries(types).flatMap(([system, names]) => {
    const rows = Object.entries(counts).filter(([satellite]) => satellite[0] === system);
    const lines = [
      ` STP ${site} ${system} TYP${names.map((name) => name.padEnd(3).padStart(6)).join("")}`.trimEnd(),
      ...rows.map(
        ([satellite, row]) =>
          ` STO ${site} ${system} ${satellite.padEnd(3)}${row.map((count) => ` ${pad(count, 5, " ")}`).join("")}`,
      ),
    ];
    return rows.length > 0 ? [`${lines.join("\n")}\n`] : [];
  });
  return blocks.join("\n");
}
