// Converts values to the differences of compact RINEX. `blankClearsFlags` is true for compact RINEX 1.0, in which a
// missing value has no flags.

import {
  ARC_STATE_BYTES,
  blankLastFlags,
  COLUMN_STATE_BYTES,
  depthOf,
  differenceAt,
  firstArc,
  lastFlags,
  orderOf,
  setDepth,
  setDifference,
  setLastFlags,
  setOrder,
} from "./arc";
import { digitsOf, leadingZeros, QUAD_LIMIT, quadOf, toThousandths } from "./digits";
import { ARCS, FLAGS, NO_FLAGS, satelliteAt, setFlags, TEXT, valueAt, widthOf } from "./memory";
import { AMPERSAND, BLANK, columnIndices, firstColumnsMask, LF, MINUS, ZERO } from "./text";

const WRITTEN_ORDER: u32 = 3;
/**
 * A larger difference starts a new arc. RNXCMP, the reference implementation of the format, needs that to avoid
 * overflow.
 */
const MAX_DIFFERENCE: i64 = 10_000_000_000;

/** Prints one line for each row, and returns the length of the text. */
export function compactRows(rows: u32, stride: u32, blankClearsFlags: bool): u32 {
  let at = TEXT;
  let state = ARCS;
  for (let row: u32 = 0; row < rows; row++) {
    const width = widthOf(satelliteAt(row));
    at = compactRow(at, state, row * stride, width, blankClearsFlags);
    state += width * COLUMN_STATE_BYTES;
  }
  return <u32>(at - TEXT);
}

/** Prints one row at `start`, without trailing blanks, and returns the address after its line feed. */
function compactRow(start: usize, state: usize, first: u32, width: u32, blankClearsFlags: bool): usize {
  const arcs = firstArc(state, width);
  let at = start;
  let end = start;
  for (let column: u32 = 0, arc = arcs; column < width; column++, arc += ARC_STATE_BYTES) {
    const value = valueAt(first + column);
    if (!isNaN(value)) {
      end = at = printField(at, arc, toThousandths(value));
    } else {
      setDepth(arc, 0);
      if (blankClearsFlags) {
        blankLastFlags(state, column);
        setFlags(first + column, NO_FLAGS);
      }
    }
    store<u8>(at++, BLANK);
  }
  // For a new satellite in compact RINEX 3.0, RNXCMP needs every flag written out, including the blank flags.
  const length = printFlags(at, state, first, width, orderOf(arcs) === 0 && !blankClearsFlags);
  setOrder(arcs, WRITTEN_ORDER);
  if (length > 0) end = at + length;
  store<u8>(end, LF);
  return end + 1;
}

/**
 * Prints the flags as a text difference: a blank for an unchanged flag, `&` for a flag that became blank, and otherwise
 * the digit. With `spellOut`, every flag counts as changed. Returns the length up to the last change.
 */
function printFlags(at: usize, state: usize, first: u32, width: u32, spellOut: bool): u32 {
  let length: u32 = 0;
  for (let offset: u32 = 0; offset < 2 * width; offset += 16) {
    const old = lastFlags(state + offset);
    const flags = v128.load(FLAGS + 2 * first + offset);
    const inRow = firstColumnsMask(2 * width - offset);
    const changed = spellOut ? inRow : v128.andnot(inRow, i8x16.eq(flags, old));
    const written = v128.bitselect(i8x16.splat(AMPERSAND), flags, i8x16.eq(flags, i8x16.splat(BLANK)));
    v128.store(at + offset, v128.bitselect(written, i8x16.splat(BLANK), changed));
    setLastFlags(state + offset, v128.bitselect(flags, old, changed));
    const changes = i8x16.bitmask(changed);
    length = select(offset + 32 - clz(changes), length, changes);
  }
  return length;
}

/** Prints a value as the arc's next difference, or as the start of a new arc. Returns the address after the field. */
function printField(at: usize, arc: usize, value: i64): usize {
  const level = min(depthOf(arc), WRITTEN_ORDER);
  const velocity = value - differenceAt(arc, 0);
  const acceleration = velocity - differenceAt(arc, 1);
  let field = level === 3 ? acceleration - differenceAt(arc, 2) : level === 2 ? acceleration : velocity;
  setDifference(arc, 0, value);
  setDifference(arc, 1, velocity);
  setDifference(arc, 2, acceleration);
  setDepth(arc, level + 1);
  if (level === 0 || abs(field) > MAX_DIFFERENCE) {
    setDepth(arc, 1);
    store<u8>(at++, ZERO + WRITTEN_ORDER);
    store<u8>(at++, AMPERSAND);
    field = value;
  }
  return printInteger(at, field);
}

/** Prints an integer and returns the address after it. Up to 15 bytes from that address on are overwritten. */
function printInteger(start: usize, value: i64): usize {
  store<u8>(start, MINUS);
  const at = start + <u32>(value < 0);
  const magnitude = <u64>abs(value);
  if (magnitude < QUAD_LIMIT) {
    const quad = quadOf(<u32>magnitude);
    // This counts the bits of the leading zero digits. Bit 24 ensures that the last digit is kept.
    const zeroBits = ctz(quad | (1 << 24)) & ~7;
    store<u32>(at, (quad >> zeroBits) | 0x3030_3030);
    return at + 4 - (zeroBits >> 3);
  }
  const digits = digitsOf(magnitude);
  const zeros = leadingZeros(digits, 15);
  v128.store(at, v128.or(i8x16.swizzle(digits, i8x16.add(columnIndices(), i8x16.splat(<i8>zeros))), i8x16.splat(ZERO)));
  return at + 16 - zeros;
}
