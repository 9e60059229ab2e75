import { type NavigationRecord, transmissionTime } from "../../../rinex/navigation/record.ts";
import { DAY } from "../../../rinex/time.ts";

/**
 * Returns the days that the records cover, as day numbers since 1970. Corrections count only if there are no
 * ephemerides, because a correction may be long out of date.
 */
export function daysOf(records: readonly NavigationRecord[]): Set<number> {
  const ephemerides = records.filter(({ type }) => type === "EPH");
  const times = ephemerides.length > 0 ? ephemerides.map(({ time }) => time.seconds) : records.map(transmissionTime);
  return new Set(times.map((second) => Math.floor(second / DAY)));
}

/** Returns the indexes of the inputs that have records on one of the days, or on the day before or after. */
export function findInputsNear(
  days: ReadonlySet<number>,
  daysOfInputs: ReadonlyArray<ReadonlySet<number>>,
): Set<number> {
  const around = [...days].flatMap((day) => [day - 1, day, day + 1]);
  return new Set(daysOfInputs.flatMap((inputDays, input) => (around.some((day) => inputDays.has(day)) ? [input] : [])));
}
