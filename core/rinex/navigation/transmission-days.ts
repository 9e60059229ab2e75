// Records whose epoch and time of week were moved by whole days agree with themselves, but for their time of transmission.
import { DAY, HOUR } from "../time.ts";
import { secondsFromEpochToTransmission } from "./dates.ts";
import { fieldValue, type NavigationRecord, type RecordDefect, transmissionField } from "./record.ts";

/** A record is sent within this time of its epoch. */
const MAX_TRANSMISSION_OFFSET_SECONDS = 4 * HOUR;
/** Some writers give all records one time, which then lies a day from a few of them. */
const MIN_DISTINCT_TIMES = 2;
/** Real files have a few records with any time at all. */
const MIN_SHARE_EARLY = 0.1;
/** A receiver may log old records from its memory with the time at which it does so. */
const MIN_SHARE_LATE = 0.5;

/** Of one file's ephemerides, those that were sent whole days from their epoch, if that is common in their system. */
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

/** The whole days from the epoch to the transmission. It is 0 if the distance is unknown, or not near whole days. */
function daysFromEpoch(record: NavigationRecord): number {
  const seconds = secondsFromEpochToTransmission(record) ?? 0;
  const days = Math.round(seconds / DAY);
  return Math.abs(seconds - days * DAY) <= MAX_TRANSMISSION_OFFSET_SECONDS ? days : 0;
}
