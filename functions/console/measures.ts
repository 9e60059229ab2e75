import type { Row } from "../../core/archive/catalog/row.ts";
import { LocalFrame } from "../../core/gnss/geodesy.ts";
import type { Measure } from "./plot.tsx";

/** A file that comes later than this is a backfill, and says nothing of the station's link. */
const BACKFILL_MINUTES = 2 * 1440;
const NO_ORBITS_TEXT = "This needs daily files, and navigation data of their days.";

/** Seconds from a file's end to its upload. */
export function latencySecondsOf({ uploadedAt, end }: Pick<Row, "uploadedAt" | "end">): number {
  return Math.max(0, Date.parse(uploadedAt) / 1000 - end);
}

const toPercent = (share?: number | null): number => (share ?? NaN) * 100;

/** What a station's page plots of these files. */
export function listMeasures(rows: readonly Row[]): Measure[] {
  const minutesLate = (row: Row): number | undefined =>
    [latencySecondsOf(row) / 60].find((late) => late < BACKFILL_MINUTES);
  return [
    {
      ...{ title: "Observed of expected, %", minRange: [90, 100], emptyText: NO_ORBITS_TEXT },
      series: [{ value: (row) => toPercent(row.observedShare) }],
    },
    { title: "Completeness, %", minRange: [90, 100], series: [{ value: (row) => toPercent(row.completeness) }] },
    { title: "Code multipath, m", minRange: [0, 0.5], series: [{ value: (row) => row.multipath }] },
    {
      ...{ title: "Observations per slip", minRange: [100, 10_000], logarithmic: true },
      series: [{ value: (row) => row.observationsPerSlip }],
    },
    {
      ...{ title: "Latency, minutes", minRange: [0, 10], emptyText: "These files came as a backfill." },
      series: [{ value: minutesLate }],
    },
    { title: "Signal strength, dB-Hz", minRange: [40, 45], series: [{ value: (row) => row.strength }] },
    {
      title: "Position from its median, m",
      minRange: [-0.5, 0.5],
      emptyText: NO_ORBITS_TEXT,
      series: buildDisplacementSeries(rows),
    },
  ];
}

function buildDisplacementSeries(rows: readonly Row[]): Measure["series"] {
  const solved = rows.flatMap((row) => (row.solved ? [row.solved] : []));
  if (solved.length === 0) return [];
  const [x, y, z] = [0, 1, 2].map(
    (axis) => solved.map((position) => position[axis]).sort((a, b) => a - b)[solved.length >> 1],
  );
  const horizon = new LocalFrame([x, y, z]);
  return (["east", "north", "up"] as const).map((name) => ({
    name,
    value({ solved: to }) {
      if (!to) return undefined;
      const metres = Math.hypot(to[0] - x, to[1] - y, to[2] - z);
      return metres && metres * horizon.directionTo({ x: to[0], y: to[1], z: to[2] })[name];
    },
  }));
}
