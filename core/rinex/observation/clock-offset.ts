// Reads the optional fields at the end of an epoch line: the receiver clock offset and, since version 4.02, five more
// decimals of the epoch's second.

import { toPrintable } from "../header/read-record.ts";
import { parseDecimal, parseScaled } from "../number.ts";
import type { Time } from "../time.ts";
import type { Assembler } from "./assembler.ts";
import { clockFits } from "./epoch-line.ts";
import type { DroppedFieldKind } from "./writer-conventions.ts";

export interface ClockOffset {
  /** The clock offset in picoseconds, or NaN if there is none. */
  clock: number;
  /** The five further decimals, as picoseconds that must be added to the epoch's time. */
  picoseconds: number;
}

export const DROPPED_CLOCKS: DroppedFieldKind = {
  code: "record-corrupt",
  describe: (count, text) =>
    `left out ${count} clock offsets that cannot be read, such as "${text}"; kept their epochs`,
};
const DROPPED_PICOSECONDS: DroppedFieldKind = {
  code: "precision-lost",
  describe: (count, text) => `left out the picoseconds of ${count} time tags, such as "${text}"; kept their epochs`,
};

const NO_OFFSET: ClockOffset = { clock: NaN, picoseconds: 0 };
const WELL_FORMED = /^ *([-+]?\d*\.\d+)(?: +(\d{5}))?$/;
/** The columns at which the two fields end, counted from the end of the satellite count. */
const CLOCK_END = 21;
const PICOSECONDS_END = 27;

/**
 * Reads the text after the satellite count or the satellite list. If a field cannot be read, only that field is
 * dropped.
 */
export function readClockOffset(text: string, assembler: Assembler, line: number, time?: Time): ClockOffset {
  if (!text) return NO_OFFSET;
  const wellFormed = WELL_FORMED.exec(text);
  const clock = wellFormed ? parseScaled(wellFormed[1], 12) : NaN;
  if (wellFormed && clockFits(clock)) return { clock, picoseconds: Number(wellFormed[2] ?? 0) };

  // The text is irregular, so first decide whether its last word is the picoseconds field.
  const hasFinerTimes = assembler.context.header.version >= 4.02;
  const touching = hasFinerTimes ? /\.\d{12}(\d{5})$/.exec(text)?.[1] : undefined;
  const last = touching ?? text.slice(text.lastIndexOf(" ") + 1);
  const lastAt = text.length - last.length;
  const isLoneFiveDigits = /^ +\d{5}$/.test(text) && text.length !== CLOCK_END;
  const isSecondWord = text.slice(0, lastAt).trim() !== "" && /^\d{5}$/.test(last);
  const isInField = lastAt >= CLOCK_END && !/[.,]/.test(last);
  const hasPicoseconds = isInField || (hasFinerTimes && (isSecondWord || isLoneFiveDigits));
  // A number with fewer than five digits could be truncated, unless it ends in the last column of its field.
  const isComplete = /^\d{5}$/.test(last) || (/^\d{1,4}$/.test(last) && text.length === PICOSECONDS_END);
  const isCorrupt = hasPicoseconds && !isComplete;
  if (isCorrupt && !hasFinerTimes) return { ...NO_OFFSET, clock: readIrregularClock(text, assembler, line, time) };
  if (isCorrupt) assembler.conventions.countDropped(DROPPED_PICOSECONDS, toPrintable(last), line, time);
  return {
    clock: readIrregularClock(hasPicoseconds ? text.slice(0, lastAt) : text, assembler, line, time),
    picoseconds: hasPicoseconds && isComplete ? Number(last) : 0,
  };
}

function readIrregularClock(text: string, { conventions }: Assembler, line: number, time?: Time): number {
  const written = text.trim();
  if (!written) return NaN;
  const clock = parseDecimal(written.replace(",", "."), 12);
  // Digits without a point are ambiguous: they can be seconds, but Fortran reads them as decimals. Only zero is safe.
  if (!clockFits(clock) || (clock !== 0 && /^[-+]?\d+$/.test(written))) {
    conventions.countDropped(DROPPED_CLOCKS, toPrintable(written), line, time);
    return NaN;
  }
  if (written.includes(",")) conventions.reportDecimalComma(line);
  else if (!WELL_FORMED.test(written))
    conventions.reportDeviation("clock offsets lack their decimals or have an exponent; read as seconds", line);
  return clock;
}
