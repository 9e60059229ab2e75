// An SBAS satellite may broadcast the same state vector for hours. So for SBAS, one state with two different times is
// not always a contradiction. This file decides when it is.

import { secondsFromEpochToTransmission } from "../../rinex/navigation/dates.ts";
import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { type RecordVariant, shareAnInput } from "./copies.ts";

const VELOCITY_FIELDS = [4, 8, 12];
const ISSUE_FIELD = 14;
/** The resolution of the epoch in an SBAS message. The epochs of two broadcasts cannot be closer than this. */
const EPOCH_UNIT_SECONDS = 16;

/**
 * Takes the records of one state vector, grouped by their time, with the best group first. Returns for each group the
 * index of the group that contradicts it, or undefined if none does. A group is contradicted by:
 *
 * 1. a better group that belongs to the same broadcast;
 * 2. otherwise the best group, if the satellite is moving, since it cannot have the same state twice.
 *
 * Two groups from the same input never contradict each other: what one receiver logged twice was broadcast twice.
 */
export function findSbasWinners(ranked: readonly RecordVariant[]): Array<number | undefined> {
  const broadcasts = new Map<string, number>();
  return ranked.map((group, index) => {
    const keys = broadcastKeys(group.record);
    const conflicting = [...keys.flatMap((key) => broadcasts.get(key) ?? []), ...(isNominal(group.record) ? [] : [0])];
    const winner = conflicting.find((other) => !shareAnInput(group, ranked[other]));
    if (winner === undefined) for (const key of keys) if (!broadcasts.has(key)) broadcasts.set(key, index);
    return winner;
  });
}

/**
 * Returns keys such that records with a common key belong to the same broadcast. They have the same issue of data, and
 * either the same time of transmission or epochs that round up or down to the same unit.
 */
function broadcastKeys(record: NavigationRecord): string[] {
  const { seconds } = record.time;
  const issue = fieldValue(record, ISSUE_FIELD);
  const sent = secondsFromEpochToTransmission(record);
  return [
    ...(sent === undefined ? [] : [`${issue} sent ${seconds + sent}`]),
    ...[Math.floor, Math.ceil].map((round) => `${issue} epoch ${round(seconds / EPOCH_UNIT_SECONDS)}`),
  ];
}

/** Checks whether a record has no velocity. Many records give only the nominal position, which is valid at any time. */
function isNominal(record: NavigationRecord): boolean {
  return VELOCITY_FIELDS.every((field) => fieldValue(record, field) === 0);
}
