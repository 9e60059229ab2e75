import { formatScaled } from "../number.ts";
import { formatEpoch, PICOSECONDS_PER_SECOND, pad, parseTime, type Time } from "../time.ts";

export interface EpochLine {
  /** Absent only for an event. */
  time?: Time;
  /** Whether the second was written as 60 and carried over. */
  carried: boolean;
  flag: number;
  count: number;
}

const MAX_CLOCK_PICOSECONDS = 100 * PICOSECONDS_PER_SECOND;

export function flagColumn(version: number): number {
  return version < 3 ? 28 : 31;
}

export function isEventFlag(flag: number): boolean {
  return flag >= 2 && flag <= 5;
}

/** Reads time, flag and count by column, since flag and count touch from 100 satellites on. */
export function parseEpochLine(line: string, version: number, utc: boolean): EpochLine | undefined {
  const flagAt = flagColumn(version);
  if (line[0] !== (version < 3 ? " " : ">")) return undefined;
  const tail = /^ {2}([0-6 ]) *(\d*) *$/.exec(line.slice(flagAt - 2, flagAt + 4));
  // A count that stands a column late has its last digit after its field.
  if (!tail || (line[flagAt + 4] > " " && /^\d+(?![\d.])/.test(line.slice(flagAt + 4)))) return undefined;
  const flag = Number(tail[1]);
  const date = line.slice(1, flagAt - 2);
  const time = parseTime(date, utc);
  if (isEventFlag(flag) ? !time && date.trim() !== "" : !time || !tail[2]) return undefined;
  const carried = time !== undefined && time.picoseconds < PICOSECONDS_PER_SECOND && date.includes(" 60.");
  return { time, carried, flag, count: Number(tail[2]) };
}

export function clockFits(clock: number): boolean {
  return clock < MAX_CLOCK_PICOSECONDS && clock > -MAX_CLOCK_PICOSECONDS / 10;
}

export function formatEpochLine(time: Time | undefined, flag: number, count: number, version: number): string {
  const date = time ? formatEpoch(time) : " ".repeat(27);
  return `${version < 3 ? ` ${date.slice(2)}` : `> ${date}`}  ${flag}${pad(count, 3, " ")}`;
}

/** Version 2 counts in nanoseconds, the later ones in picoseconds. */
export function clockUnits(clock: number, version: number): number {
  return version < 3 ? Math.trunc(clock / 1000) + 0 : clock;
}

export function formatClock(clock: number, version: number): string {
  const units = clockUnits(clock, version);
  return version < 3 ? formatScaled(units, 9).padStart(12) : formatScaled(units, 12).padStart(15);
}

/** The part of a time tag that only 4.02 and later can write. */
export function subTickPicoseconds(time: Time): number {
  return time.picoseconds % 100_000;
}
