// Decides what needs the operator. The console and the command `status` both report exactly these problems. The console
// runs this file in the browser, so it imports only types.

import type { StationStatus } from "../watch/stations.ts";
import type { Status } from "./status.ts";

/**
 * A station that observes less than this share of what is expected has a weak receiver. A healthy station can lose
 * about a tenth to a high horizon or an elevation mask.
 */
const MIN_OBSERVED_SHARE = 0.8;

const ARCHIVE_FAULTS = ["stoppage", "damaged", "deadLetters", "givenUp", "overdueDays", "webhookFailure"] as const;
export type ArchiveFault = (typeof ARCHIVE_FAULTS)[number];

export interface Problems {
  /** The faults of the archive itself. Each counts as one problem, however many items it affects. */
  archive: ArchiveFault[];
  /** The silent stations, with the most recent data first. While the whole network is silent, they count as one. */
  silent: StationStatus[];
  /** The names of the daily files whose ranges fit no orbit. */
  fitNoOrbit: string[];
  weak: StationStatus[];
  differingFromLog: StationStatus[];
  /** The number of problems of each kind. An open day is not one until it is overdue, since the sweep splices it. */
  counts: Record<ProblemKind, number>;
  total: number;
}
export type ProblemKind = "archive" | "silent" | "held" | "refused" | "missing" | "orbits" | "sky" | "site-log";

export function findProblems(status: Status): Problems {
  // An archive that runs an earlier release does not report `incompleteDays`.
  const { stations, silentSince, incompleteDays = [] } = status;
  const hasFault: Record<ArchiveFault, boolean> = {
    stoppage: Boolean(status.stoppage),
    damaged: status.damaged.length > 0,
    deadLetters: status.deadLetters > 0,
    givenUp: status.givenUp.length > 0,
    overdueDays: status.openDays.some(({ overdue }) => overdue),
    webhookFailure: Boolean(status.webhookFailure),
  };
  const archive = ARCHIVE_FAULTS.filter((fault) => hasFault[fault]);
  const silent = stations
    .filter(({ state }) => state === "silent")
    .sort((a, b) => b.lastEpoch.localeCompare(a.lastEpoch));
  const fitNoOrbit = stations.flatMap((station) => station.fitNoOrbit);
  const weak = stations.filter(
    ({ observedShare, state }) => state === "reporting" && (observedShare ?? 1) < MIN_OBSERVED_SHARE,
  );
  const differingFromLog = stations.filter(({ differences, retired }) => differences.length > 0 && !retired);
  const counts = {
    archive: archive.length,
    silent: silentSince ? 1 : silent.length,
    held: status.counts.held,
    refused: status.counts.refusals,
    missing: incompleteDays.length,
    orbits: fitNoOrbit.length,
    sky: weak.length,
    "site-log": differingFromLog.length,
  };
  const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
  return { archive, silent, fitNoOrbit, weak, differingFromLog, counts, total };
}
