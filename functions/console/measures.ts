import type { Row } from "../../core/archive/catalog/row.ts";
import { LocalFrame } from "../../core/gnss/geodesy.ts";
import type { Measure } from "./plot.tsx";

/** A file that arrives this late or later is a backfill. Its latency says nothing about the station's connection. */
const BACKFILL_MINUTES = 2 * 1440;
const NO_MASK_TEXT = "No elevation mask; the report of a day uses 10°.";
const NO_ORBITS_TEXT = "This needs daily files, and navigation data of their days.";

/** Returns the time from the end of a file's period to its upload. */
export function latencySecondsOf({ uploadedAt, end }: Pick<Row, "uploadedAt" | "end">): number {
  return Math.max(0, Date.parse(uploadedAt) / 1000 - end);
}

export function isBackfill(latencySeconds: number): boolean {
  return latencySeconds >= 60 * BACKFILL_MINUTES;
}

const toPercent = (share?: number | null): number => (share ?? NaN) * 100;

/** Returns the definitions of the plots that a station's page shows for these files. */
export function listMeasures(rows: readonly Row[]): Measure[] {
  const latencyMinutesOf = (row: Row): number | undefined => {
    const seconds = latencySecondsOf(row);
    return isBackfill(seconds) ? undefined : seconds / 60;
  };
  const completeness: Measure = {
    title: "Completeness, %",
    minRange: [90, 100],
    series: [{ value: (row) => toPercent(row.completeness) }],
  };
  const latency: Measure = {
    title: "Latency, minutes",
    minRange: [0, 10],
    emptyText: "These files were uploaded as a backfill, so they have no meaningful latency.",
    series: [{ value: latencyMinutesOf }],
  };
  if (rows[0].type !== "obs") return [completeness, latency];
  return [
    {
      title: "Observed of expected, %",
      note: "Healthy satellites above the elevation mask of 10°.",
      minRange: [90, 100],
      emptyText: NO_ORBITS_TEXT,
      series: [{ value: (row) => toPercent(row.observedShare) }],
    },
    completeness,
    {
      title: "Code multipath, m",
      note: `Main signal. ${NO_MASK_TEXT}`,
      minRange: [0, 0.5],
      series: [{ value: (row) => row.multipath }],
    },
    {
      title: "Observations per slip",
      note: NO_MASK_TEXT,
      minRange: [100, 10_000],
      logarithmic: true,
      series: [{ value: (row) => row.observationsPerSlip }],
    },
    latency,
    {
      title: "Signal strength, dB-Hz",
      note: `Main signal. ${NO_MASK_TEXT}`,
      minRange: [40, 45],
      series: [{ value: (row) => row.strength }],
    },
    {
      title: "Position relative to its median, m",
      minRange: [-0.5, 0.5],
      emptyText: NO_ORBITS_TEXT,
      series: buildDisplacementSeries(rows),
    },
  ];
}

/**
 * Returns three series: the offsets of each file's solved position from the median position, in metres east, north and
 * up.
 */
function buildDisplacementSeries(rows: readonly Row[]): Measure["series"] {
  const solved = rows.flatMap((row) => (row.solved ? [row.solved] : []));
  if (solved.length === 0) return [];
  const medianOf = (axis: number): number =>
    solved.map((position) => position[axis]).sort((a, b) => a - b)[solved.length >> 1];
  const [x, y, z] = [0, 1, 2].map(medianOf);
  const frame = new LocalFrame([x, y, z]);
  return (["east", "north", "up"] as const).map((name) => ({
    name,
    value({ solved: position }) {
      if (!position) return undefined;
      const metres = Math.hypot(position[0] - x, position[1] - y, position[2] - z);
      // A distance of 0 has no direction.
      return metres && metres * frame.directionTo({ x: position[0], y: position[1], z: position[2] })[name];
    },
  }));
}
