import { RING_COUNT, RING_DEGREES } from "../../../gnss/patch.ts";
import type { Quality } from "../../../gnss/quality/quality.ts";
import type { Sky, SkySignal } from "../../../gnss/sky/sky.ts";
import { formatIso } from "../../../rinex/time.ts";
import type { Summary } from "../../model/summary.ts";
import { percentObserved } from "./percent.ts";

type Cell = string | number | undefined;

/** Formats a table row. The first two cells (system and signal) are aligned left, and the others right. */
const formatRow = (cells: readonly Cell[], width = 12): string =>
  cells.map((cell, index) => (index < 2 ? String(cell).padEnd(7) : String(cell ?? "-").padStart(width))).join("");

/** Formats the quality report as plain text. `sky` is the result of the orbit comparison, if orbits were given. */
export function formatText(site: string, { first, last, epochs }: Summary, quality: Quality, sky?: Sky): string {
  const title = `${site} ${formatIso(first)} to ${formatIso(last)}: ${epochs} epochs, ${quality.clockJumps} clock jumps`;
  return `${[title, ...signalTable(quality), ...(sky ? orbitComparisonLines(sky) : [])].join("\n")}\n`;
}

function signalTable({ signals, systems }: Quality): string[] {
  const rows = [...new Set(signals.map(({ system }) => system))].flatMap((system) => [
    ...signals
      .filter((entry) => entry.system === system)
      .map(({ signal, strength, multipath, observations, slips, flaggedSlips, observationsPerSlip }) => [
        system,
        signal,
        strength?.toFixed(2),
        multipath?.toFixed(3),
        observations,
        slips,
        flaggedSlips,
        observationsPerSlip,
      ]),
    ...systems
      .filter((entry) => entry.system === system)
      .map(({ observations, slips, observationsPerSlip }) => [
        system,
        "all",
        undefined,
        undefined,
        observations,
        slips,
        undefined,
        observationsPerSlip,
      ]),
  ]);
  const titles = ["SYSTEM", "SIGNAL", "STRENGTH", "MULTIPATH", "PHASES", "SLIPS", "FLAGGED", "OBS/SLIP"];
  return [titles, ...rows].map((cells) => formatRow(cells));
}

function orbitComparisonLines(sky: Sky): string[] {
  const { mask, expected, observed, lowestElevation, position, withoutOrbit, unhealthy, signals } = sky;
  const share = percentObserved(sky);
  const withoutOffset = position?.moving ? "the marker moves, so this is its mean" : "the header has none";
  const offset = position?.offset === undefined ? withoutOffset : `${position.offset.toFixed(2)} m from the header's`;
  const facts = [
    `Above ${mask} degrees: ${share ? `${observed} of ${expected} expected, ${share} %` : "nothing could be expected"}`,
    lowestElevation !== undefined && `Lowest elevation: ${lowestElevation.toFixed(2)} degrees`,
    position
      ? `Position: ${[position.x, position.y, position.z].map((metres) => metres.toFixed(3)).join(" ")}; ${offset}`
      : "Position: none could be computed",
    withoutOrbit.length > 0 && `Without orbit, and not counted: ${withoutOrbit.join(" ")}`,
    unhealthy.length > 0 && `Unhealthy, and not counted: ${unhealthy.join(" ")}`,
  ].filter((line) => line !== false);
  if (signals.length === 0) return ["", ...facts];
  return [
    "",
    ...facts,
    ...coverageTable(sky),
    ...elevationTable("Observed in percent of expected", signals, ({ expected, observed }, ring) =>
      percentObserved({ expected: expected[ring], observed: observed[ring] }, 0),
    ),
    ...elevationTable("Multipath in metres", signals, ({ multipath }, ring) => multipath[ring]?.toFixed(2)),
    ...elevationTable("Slips", signals, ({ observed, slips }, ring) => (observed[ring] > 0 ? slips[ring] : undefined)),
  ];
}

function coverageTable({ systems, signals }: Sky): string[] {
  const rows = systems.flatMap((all) =>
    [
      ...signals.filter(({ system }) => system === all.system),
      { ...all, signal: "all", strength: undefined, multipath: undefined },
    ].map((entry) => [
      entry.system,
      entry.signal,
      entry.strength?.toFixed(2),
      entry.multipath?.toFixed(3),
      entry.observed,
      entry.slips,
      entry.expected,
      percentObserved(entry),
    ]),
  );
  const titles = ["SYSTEM", "SIGNAL", "STRENGTH", "MULTIPATH", "OBSERVED", "SLIPS", "EXPECTED", "PERCENT"];
  return [titles, ...rows].map((cells) => formatRow(cells));
}

/** Returns a table of one metric, with a row for each signal and a column for each ring of elevation. */
function elevationTable(
  title: string,
  signals: readonly SkySignal[],
  metric: (rings: SkySignal["byElevation"], ring: number) => Cell,
): string[] {
  const rings = Array.from({ length: RING_COUNT }, (_, ring) => ring);
  return [
    `\n${title}, by elevation in steps of ${RING_DEGREES} degrees from`,
    formatRow(["SYSTEM", "SIGNAL", ...rings.map((ring) => ring * RING_DEGREES)], 6),
    ...signals.map((each) =>
      formatRow([each.system, each.signal, ...rings.map((ring) => metric(each.byElevation, ring))], 6),
    ),
  ];
}
