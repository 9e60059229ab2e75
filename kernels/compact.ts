// Values to Hatanaka's differences. With `blankClearsFlags`, as in CRINEX 1.0, a missing value has no flags.
import { ARC, depthOf, difference, lastFlags, orderOf, setDepth, setDifference, setLastFlags, setOrder } from "./arc";
import { ARCS, flagsAt, NO_FLAGS, satelliteAt, TEXT, valueAt, widthOf } from "./desk";
import { digitsOf, fitsCell, leadingZeros } from "./digits";
import { AMPERSAND, BLANK, columns, LF, MINUS, ZERO } from "./text";

const ORDER: u32 = 3;
/** A jump beyond this starts a new arc, which RNXCMP needs to stay within its integers. */
const MAX_JUMP: f64 = 1e10;

/** A line for each row. Returns the length of the text. */
export function compactRows(rows: u32, stride: u32, blankClearsFlags: bool): u32 {
  let at = TEXT;
  let arcs = ARCS;
  for (let row: u32 = 0; row < rows; row++) {
    const width = widthOf(satelliteAt(row));
    at = compact(at, arcs, row * stride, width, blankClearsFlags);
    arcs += width * ARC;
  }
  return <u32>(at - TEXT);
}

/** Returns where the next line starts. */
function compact(start: usize, arcs: usize, first: u32, width: u32, blankClearsFlags: bool): usize {
  const last = first + width;
  let at = start;
  let end = start;
  for (let cell = first, arc = arcs; cell < last; cell++, arc += ARC) {
    const value = valueAt(cell);
    if (isNaN(value)) setDepth(arc, 0);
    else end = at = printField(at, arc, value);
    store<u8>(at++, BLANK);
  }

  for (let cell = first, arc = arcs; cell < last; cell++, arc += ARC, at += 2) {
    const cleared = blankClearsFlags && depthOf(arc) === 0;
    const flags = cleared ? NO_FLAGS : flagsAt(cell);
    // For a new satellite, RNXCMP needs every flag of CRINEX 3.0 spelt out, blank ones too.
    const changes = cleared ? 0 : orderOf(arc) === 0 && !blankClearsFlags ? 0xffff : flags ^ lastFlags(arc);
    setOrder(arc, ORDER);
    setLastFlags(arc, flags);
    store<u16>(at, NO_FLAGS);
    if (changes === 0) continue;
    store<u8>(at, change(flags & 0xff, changes & 0xff));
    store<u8>(at, change(flags >> 8, changes >> 8), 1);
    end = at + 1 + <u32>(changes > 0xff);
  }
  store<u8>(end, LF);
  return end + 1;
}

function printField(at: usize, arc: usize, value: f64): usize {
  if (!fitsCell(value)) unreachable();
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
function printInteger(start: usize, value: f64): usize {
  store<u8>(start, MINUS);
  const at = start + <u32>(value < 0);
  const digits = digitsOf(abs(value));
  const zeros = leadingZeros(digits, 15);
  v128.store(at, v128.or(i8x16.swizzle(digits, i8x16.add(columns(), i8x16.splat(<i8>zeros))), i8x16.splat(ZERO)));
  return at + 16 - zeros;
}

/** A blank keeps the old flag, `&` makes a blank, and a digit replaces it. */
function change(flag: u32, differs: u32): u32 {
  return select<u32>(select<u32>(AMPERSAND, flag, flag === BLANK), BLANK, differs);
}
