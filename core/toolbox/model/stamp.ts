// The stamp is the header line in which this program records its version, what it did to the file, and when.

import { commentRecord, type HeaderRecord, headerRecord } from "../../rinex/header/header.ts";
import { calendarOf, pad, type Time } from "../../rinex/time.ts";
import type { Options } from "./options.ts";

export const VERSION = "0.1.0";
export const PROGRAM = `rnx-${VERSION}`;
const PROGRAM_LABEL = "PGM / RUN BY / DATE";

export type StampAction = "FILE MERGE" | "FILE CONVERSION" | "FILE PROCESSING" | "HEADER EDIT";

/** Returns `SOURCE_DATE_EPOCH` if that variable is set, or else the current time, in seconds since 1970. */
export function defaultStampTime(): number {
  const fixed = process.env.SOURCE_DATE_EPOCH ?? "";
  return /^\d{1,11}$/.test(fixed) ? Number(fixed) : Math.floor(Date.now() / 1000);
}

/** Returns the time for the stamp of an output whose last epoch is `last`, in seconds since 1970. */
export function stampTimeOf({ stampTime }: Pick<Options, "stampTime">, last: Time): number {
  return stampTime === "last-epoch" ? last.seconds : (stampTime ?? defaultStampTime());
}

export function formatStampTime(seconds: number): string {
  const { year, month, day, hour, minute, second } = calendarOf(seconds);
  return `${year}${pad(month)}${pad(day)} ${pad(hour)}${pad(minute)}${pad(second)} UTC`;
}

/**
 * Inserts the stamp after the first PGM / RUN BY / DATE line, or in version 4 after the last such line. An earlier
 * stamp of this program for the same action is removed, so that processing a file twice gives the same header as
 * processing it once.
 */
export function withStamp(
  records: readonly HeaderRecord[],
  version: number,
  action: StampAction,
  seconds: number,
): HeaderRecord[] {
  const text = PROGRAM.padEnd(20) + action.padEnd(20) + formatStampTime(seconds);
  const others = records.filter((entry) => !(entry.text.startsWith("rnx-") && entry.text.startsWith(action, 20)));
  const first = others.findIndex(({ label }) => label === PROGRAM_LABEL);
  if (first < 0) return [headerRecord(PROGRAM_LABEL, text), ...others];
  if (version >= 4) {
    return others.toSpliced(
      others.findLastIndex(({ label }) => label === PROGRAM_LABEL) + 1,
      0,
      headerRecord(PROGRAM_LABEL, text),
    );
  }
  // Before version 4, a header may have only one PGM / RUN BY / DATE line. All others become comments.
  const single = others.map((entry, index) =>
    entry.label === PROGRAM_LABEL && index > first ? commentRecord(entry.text) : entry,
  );
  return single.toSpliced(first + 1, 0, commentRecord(text));
}
