// Finds ephemerides that are dated on the wrong day. If both the epoch and the time of week are shifted by whole days,
// the checks in dates.ts pass, and only the time of transmission reveals the error.

import { DAY, HOUR } from "../time.ts";
import { secondsFromEpochToTransmission } from "./dates.ts";
import { fieldValue, type NavigationRecord, type RecordDefect, transmissionField } from "./record.ts";

/** A satellite transmits an ephemeris within this time of its epoch. */
const MAX_TRANSMISSION_OFFSET_SECONDS = 4 * HOUR;
/**
 * The records that are shifted by the same number of days must have this many different times of transmission. Some
 * writers give all records the same time, which is then a day away from a few epochs by chance.
 */
const MIN_DISTINCT_TIMES = 2;
/** The minimum share of a system's records that were sent early. Real files have a few records with arbitrary times. */
const MIN_SHARE_EARLY = 0.1;
/**
 * The minimum share that was sent late. It is higher, because a receiver may log old records from its memory with the
 * current time.
 */
const MIN_SHARE_LATE = 0.5;

/**
 * Returns the ephemerides of a file that were transmitted a whole number of days from their epoch. They are returned
 * only if enough records of the same system have the same offset.
 */
export function findRecordsSentOnOtherDays(records: readonly NavigationRecord[]): Map<NavigationRecord, RecordDefect> {
  const defects = new Map<NavigationRecord, RecordDefect>();
  const ephemerides = records.filter(({ type }) => type === "EPH");
  for (const system of new Set(ephemerides.map(({ satellite }) => satellite[0]))) {
    const systemRecords = ephemerides.filter(({ satellite }) => satellite[0] === system);
    const dayOffsets = systemRecords.map(daysFromEpoch);
    for (const days of new Set(dayOffsets)) {
      if (days === 0) continue;
      const group = systemRecords.filter((_, index) => dayOffsets[index] === days);
      const times = new Set(group.map((record) => fieldValue(record, transmissionField(record) as number)));
      const minShare = days < 0 ? MIN_SHARE_EARLY : MIN_SHARE_LATE;
      if (times.size < MIN_DISTINCT_TIMES || group.length < minShare * systemRecords.length) continue;
      const distance = Math.abs(days) === 1 ? "a day" : `${Math.abs(days)} days`;
      const cause = `it was sent ${distance} ${days < 0 ? "before" : "after"} its epoch`;
      for (const record of group) defects.set(record, { rule: "transmission", cause });
    }
  }
  return defects;
}

/**
 * Returns the whole days from the epoch to the transmission. Returns 0 if the offset is unknown or is not close to
 * whole days.
 */
function daysFromEpoch(record: NavigationRecord): number {
  const seconds = secondsFromEpochToTransmission(record) ?? 0;
  const days = Math.round(seconds / DAY);
  return Math.abs(seconds - days * DAY) <= MAX_TRANSMISSION_OFFSET_SECONDS ? days : 0;
}
