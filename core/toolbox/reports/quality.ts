import { formatIso } from "../../rinex/time.ts";
import type { Summary } from "../model/summary.ts";

export function formatQuality({ first, last, epochs, quality }: Summary, site: string, format: "txt" | "json"): string {
  const span = { station: site, firstEpoch: formatIso(first), lastEpoch: formatIso(last), epochs };
  if (format === "json" || !quality) return `${JSON.stringify({ ...span, ...quality })}\n`;
  const row = (...cells: Array<string | number | undefined>): string =>
    cells.map((cell, index) => (index < 2 ? String(cell).padEnd(7) : String(cell ?? "-").padStart(12))).join("");
  const systems = [...new Set(quality.signals.map(({ system }) => system))];
  const lines = systems.flatMap((system) => [
    ...quality.signals
      .filter((entry) => entry.system === system)
      .map((entry) =>
        row(
          system,
          entry.signal,
          entry.strength?.toFixed(2),
          entry.multipath?.toFixed(3),
          entry.observations,
          entry.slips,
          entry.flaggedSlips,
          entry.observationsPerSlip,
        ),
      ),
    ...quality.systems
      .filter((entry) => entry.system === system)
      .map((entry) =>
        row(system, "all", undefined, undefined, entry.observations, entry.slips, undefined, entry.observationsPerSlip),
      ),
  ]);
  const title = `${site} ${span.firstEpoch} to ${span.lastEpoch}: ${epochs} epochs, ${quality.clockJumps} clock jumps`;
  return `${[title, row("SYSTEM", "SIGNAL", "STRENGTH", "MULTIPATH", "PHASES", "SLIPS", "FLAGGED", "OBS/SLIP"), ...lines].join("\n")}\n`;
}
