// An SBAS satellite may send one state for hours, so the same state under two times need not be a contradiction.
import { secondsFromEpochToTransmission } from "../../rinex/navigation/dates.ts";
import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { type RecordVariant, shareAnInput } from "./copies.ts";

const VELOCITY_FIELDS = [4, 8, 12];
const ISSUE_FIELD = 14;
/** The message counts its epoch in this unit, so two broadcasts cannot lie closer together. */
const EPOCH_UNIT_SECONDS = 16;

/**
 * Takes the datings of one state, best first, and returns for each the index of a better one that contradicts it. That
 * is one of the same broadcast, or else the best if the satellite moves. What one receiver has logged twice was sent twice.
 */
export function findSbasWinners(ranked: readonly RecordVariant[]): Array<number | undefined> {
  const broadcasts = new Map<string, number>();
  return ranked.map((group, index) => {
    const keys = broadcastKeys(group.record);
    const rivals = [...keys.flatMap((key) => broadcasts.get(key) ?? []), ...(isNominal(group.record) ? [] : [0])];
    const winner = rivals.find((rival) => !shareAnInput(group, ranked[rival]));
    if (winner === undefined) for (const key of keys) if (!broadcasts.has(key)) broadcasts.set(key, index);
    return winner;
  });
}

/** Records of one issue of data are one broadcast if their epochs lie within a unit, or if they were sent at the same time. */
function broadcastKeys(record: NavigationRecord): string[] {
  const { seconds } = record.time;
  const issue = fieldValue(record, ISSUE_FIELD);
  const sent = secondsFromEpochToTransmission(record);
  return [
    ...(sent === undefined ? [] : [`${issue} sent ${seconds + sent}`]),
    ...[Math.floor, Math.ceil].map((round) => `${issue} epoch ${round(seconds / EPOCH_UNIT_SECONDS)}`),
  ];
}

/** Many records hold only the place that the satellite should have, which is true at any time. */
function isNominal(record: NavigationRecord): boolean {
  return VELOCITY_FIELDS.every((field) => fieldValue(record, field) === 0);
}
