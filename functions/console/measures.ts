import type { Row } from "../../core/archive/catalog/row.ts";
import { Horizon } from "../../core/gnss/geodesy.ts";
import type { Measure } from "./plot.tsx";

/** A file that comes later than this is a backfill, and says nothing of the station's link. */
const BACKFILL_MINUTES = 2 * 1440;
const NO_ORBITS = "This needs daily files, and navigation data of their days.";

/** Seconds from a file's end to its upload. */
export function latencyOf({ uploadedAt, end }: Pick<Row, "uploadedAt" | "end">): number {
  return Math.max(0, Date.parse(uploadedAt) / 1000 - end);
}

const inPercent = (share?: number | null): number => (share ?? NaN) * 100;

/** What a station's page plots of these files. */
export function measuresOf(rows: readonly Row[]): Measure[] {
  const minutesLate = (row: Row): number | undefined => [latencyOf(row) / 60].find((late) => late < BACKFILL_MINUTES);
  return [
    {
      ...{ title: "Observed of expected, %", spans: [90, 100], lacking: NO_ORBITS },
      series: [{ value: (row) => inPercent(row.observedShare) }],
    },
    { title: "Completeness, %", spans: [90, 100], series: [{ value: (row) => inPercent(row.completeness) }] },
    { title: "Code multipath, m", spans: [0, 0.5], series: [{ value: (row) => row.multipath }] },
    {
      ...{ title: "Observations per slip", spans: [100, 10_000], logarithmic: true },
      series: [{ value: (row) => row.observationsPerSlip }],
    },
    {
      ...{ title: "Latency, minutes", spans: [0, 10], lacking: "These files came as a backfill." },
      series: [{ value: minutesLate }],
    },
    { title: "Signal strength, dB-Hz", spans: [40, 45], series: [{ value: (row) => row.strength }] },
    { title: "Position from its median, m", spans: [-0.5, 0.5], lacking: NO_ORBITS, series: displacements(rows) },
  ];
}

function displacements(rows: readonly Row[]): Measure["series"] {
  const solved = rows.flatMap((row) => (row.solved ? [row.solved] : []));
  if (solved.length === 0) return [];
  const [x, y, z] = [0, 1, 2].map(
    (axis) => solved.map((position) => position[axis]).sort((a, b) => a - b)[solved.length >> 1],
  );
  const horizon = new Horizon([x, y, z]);
  return (["east", "north", "up"] as const).map((name) => ({
    name,
    value({ solved: to }) {
      if (!to) return undefined;
      const metres = Math.hypot(to[0] - x, to[1] - y, to[2] - z);
      return metres && metres * horizon.towards({ x: to[0], y: to[1], z: to[2] })[name];
    },
  }));
}
