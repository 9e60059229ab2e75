import { formatScaled } from "../number.ts";
import { formatEpoch, PICOSECONDS_PER_SECOND, pad, parseTime, type Time } from "../time.ts";

/** The first line of an epoch or an event. */
export interface EpochLine {
  /** The time. Only an event can lack it. */
  time?: Time;
  /** Whether the second was written as 60 and was carried over into the next minute. */
  carried: boolean;
  /** The epoch flag: 0 for normal data, 1 after a power failure, 2 to 5 for events, and 6 for cycle slips. */
  flag: number;
  /** The number of satellites or, for an event, the number of header records that follow. */
  count: number;
}

const MAX_CLOCK_PICOSECONDS = 100 * PICOSECONDS_PER_SECOND;

/** Returns the column of the epoch flag, counted from 0. */
export function flagColumn(version: number): number {
  return version < 3 ? 28 : 31;
}

export function isEventFlag(flag: number): boolean {
  return flag >= 2 && flag <= 5;
}

/**
 * Parses an epoch line that follows the format, or returns undefined. It reads by column, because there is no blank
 * between the flag and a count of 100 or more.
 */
export function parseEpochLine(line: string, version: number, utc: boolean): EpochLine | undefined {
  const flagAt = flagColumn(version);
  if (line[0] !== (version < 3 ? " " : ">")) return undefined;
  const tail = /^ {2}([0-6 ]) *(\d*) *$/.exec(line.slice(flagAt - 2, flagAt + 4));
  // A digit directly after the count's field shows that the count is shifted to the right, so the line is rejected.
  if (!tail || (line[flagAt + 4] > " " && /^\d+(?![\d.])/.test(line.slice(flagAt + 4)))) return undefined;
  const flag = Number(tail[1]);
  const date = line.slice(1, flagAt - 2);
  const time = parseTime(date, utc);
  // An event can have a blank time and a blank count. An epoch needs both.
  const isValid = isEventFlag(flag) ? time !== undefined || date.trim() === "" : time !== undefined && tail[2] !== "";
  if (!isValid) return undefined;
  const carried = time !== undefined && time.picoseconds < PICOSECONDS_PER_SECOND && date.includes(" 60.");
  return { time, carried, flag, count: Number(tail[2]) };
}

/** Returns whether a clock offset, in picoseconds, fits its field. A negative offset needs one column for its sign. */
export function clockFits(clock: number): boolean {
  return clock < MAX_CLOCK_PICOSECONDS && clock > -MAX_CLOCK_PICOSECONDS / 10;
}

export function formatEpochLine(time: Time | undefined, flag: number, count: number, version: number): string {
  const date = time ? formatEpoch(time) : " ".repeat(27);
  return `${version < 3 ? ` ${date.slice(2)}` : `> ${date}`}  ${flag}${pad(count, 3, " ")}`;
}

/**
 * Converts a clock offset from picoseconds to the unit of its last digit: nanoseconds in version 2, and picoseconds in
 * later versions.
 */
export function clockUnits(clock: number, version: number): number {
  return version < 3 ? Math.trunc(clock / 1000) + 0 : clock;
}

export function formatClock(clock: number, version: number): string {
  const units = clockUnits(clock, version);
  return version < 3 ? formatScaled(units, 9).padStart(12) : formatScaled(units, 12).padStart(15);
}

/** Returns the part of a time that is finer than a tick of 100 ns. Only version 4.02 and later can write it. */
export function subTickPicoseconds(time: Time): number {
  return time.picoseconds % 100_000;
}
