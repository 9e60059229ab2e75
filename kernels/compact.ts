// Values to Hatanaka's differences. With `blankClearsFlags`, as in CRINEX 1.0, a missing value has no flags.
import {
  ARC,
  blankLastFlags,
  COLUMN_STATE,
  depthOf,
  difference,
  firstArc,
  lastFlags,
  orderOf,
  setDepth,
  setDifference,
  setLastFlags,
  setOrder,
} from "./arc";
import { ARCS, FLAGS, NO_FLAGS, satelliteAt, setFlags, TEXT, valueAt, widthOf } from "./desk";
import { digitsOf, leadingZeros, QUAD, quadOf, thousandths } from "./digits";
import { AMPERSAND, BLANK, columns, firstColumns, LF, MINUS, ZERO } from "./text";

const ORDER: u32 = 3;
/** A jump beyond this starts a new arc, which RNXCMP needs to stay within its integers. */
const MAX_JUMP: i64 = 10_000_000_000;

/** A line for each row. Returns the length of the text. */
export function compactRows(rows: u32, stride: u32, blankClearsFlags: bool): u32 {
  let at = TEXT;
  let state = ARCS;
  for (let row: u32 = 0; row < rows; row++) {
    const width = widthOf(satelliteAt(row));
    at = compact(at, state, row * stride, width, blankClearsFlags);
    state += width * COLUMN_STATE;
  }
  return <u32>(at - TEXT);
}

/** Returns where the next line starts. */
function compact(start: usize, state: usize, first: u32, width: u32, blankClearsFlags: bool): usize {
  const arcs = firstArc(state, width);
  let at = start;
  let end = start;
  for (let column: u32 = 0, arc = arcs; column < width; column++, arc += ARC) {
    const value = valueAt(first + column);
    if (!isNaN(value)) {
      end = at = printField(at, arc, thousandths(value));
    } else {
      setDepth(arc, 0);
      if (blankClearsFlags) {
        blankLastFlags(state, column);
        setFlags(first + column, NO_FLAGS);
      }
    }
    store<u8>(at++, BLANK);
  }
  // For a new satellite, RNXCMP needs every flag of CRINEX 3.0 spelt out, blank ones too.
  const length = printFlags(at, state, first, width, orderOf(arcs) === 0 && !blankClearsFlags);
  setOrder(arcs, ORDER);
  if (length > 0) end = at + length;
  store<u8>(end, LF);
  return end + 1;
}

/** A blank keeps the old flag, `&` makes a blank, and a digit replaces it. Returns the length up to the last change. */
function printFlags(at: usize, state: usize, first: u32, width: u32, spellOut: bool): u32 {
  let length: u32 = 0;
  for (let done: u32 = 0; done < 2 * width; done += 16) {
    const old = lastFlags(state + done);
    const flags = v128.load(FLAGS + 2 * first + done);
    const own = firstColumns(2 * width - done);
    const changed = spellOut ? own : v128.andnot(own, i8x16.eq(flags, old));
    const written = v128.bitselect(i8x16.splat(AMPERSAND), flags, i8x16.eq(flags, i8x16.splat(BLANK)));
    v128.store(at + done, v128.bitselect(written, i8x16.splat(BLANK), changed));
    setLastFlags(state + done, v128.bitselect(flags, old, changed));
    const changes = i8x16.bitmask(changed);
    length = select(done + 32 - clz(changes), length, changes);
  }
  return length;
}

function printField(at: usize, arc: usize, value: i64): usize {
  const level = min(depthOf(arc), ORDER);
  const velocity = value - difference(arc, 0);
  const acceleration = velocity - difference(arc, 1);
  let field = level === 3 ? acceleration - difference(arc, 2) : level === 2 ? acceleration : velocity;
  setDifference(arc, 0, value);
  setDifference(arc, 1, velocity);
  setDifference(arc, 2, acceleration);
  setDepth(arc, level + 1);
  if (level === 0 || abs(field) > MAX_JUMP) {
    setDepth(arc, 1);
    store<u8>(at++, ZERO + ORDER);
    store<u8>(at++, AMPERSAND);
    field = value;
  }
  return printInteger(at, field);
}

/** Returns where it ends. Up to 15 bytes after that are overwritten. */
function printInteger(start: usize, value: i64): usize {
  store<u8>(start, MINUS);
  const at = start + <u32>(value < 0);
  const size = <u64>abs(value);
  if (size < QUAD) {
    const quad = quadOf(<u32>size);
    const zeroBits = ctz(quad | (1 << 24)) & ~7;
    store<u32>(at, (quad >> zeroBits) | 0x3030_3030);
    return at + 4 - (zeroBits >> 3);
  }
  const digits = digitsOf(size);
  const zeros = leadingZeros(digits, 15);
  v128.store(at, v128.or(i8x16.swizzle(digits, i8x16.add(columns(), i8x16.splat(<i8>zeros))), i8x16.splat(ZERO)));
  return at + 16 - zeros;
}
