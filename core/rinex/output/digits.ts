// Numbers to digits by table, four bytes at a time. These are hot loops; `npm run bench` measures them.
const BLANKS = 0x20202020;
const MINUS = 45;

/** Each number below 10,000 as four digits, the first in the lowest byte. */
const QUADS = new Uint32Array(10_000);
/** The same with blanks for leading zeros. */
const BLANKED = new Uint32Array(10_000);
for (let number = 0; number < 10_000; number++) {
  const quad =
    0x30303030 | (number / 1000) | (((number / 100) % 10) << 8) | (((number / 10) % 10) << 16) | ((number % 10) << 24);
  const leading = number === 0 ? 0x10101010 : number < 10 ? 0x101010 : number < 100 ? 0x1010 : number < 1000 ? 0x10 : 0;
  QUADS[number] = quad;
  BLANKED[number] = quad ^ leading;
}

/** Writes 16 bytes: a value in thousandths, which must fit its 14 columns or be NaN, and its two flags. */
export function writeCell(bytes: Uint8Array, view: DataView, at: number, value: number, flags: number): void {
  if (Number.isNaN(value)) {
    view.setUint32(at, BLANKS, true);
    view.setUint32(at + 4, BLANKS, true);
    view.setUint32(at + 8, BLANKS, true);
    view.setUint32(at + 12, 0x2020 | (flags << 16), true);
    return;
  }
  const size = Math.abs(value);
  const hundreds = (size / 100_000) | 0;
  const rest = (size - hundreds * 100_000) | 0;
  const millions = (hundreds / 10_000) | 0;
  const tenths = (rest / 100) | 0;
  view.setUint32(at, BLANKED[millions], true);
  view.setUint32(at + 4, millions > 0 ? QUADS[hundreds - millions * 10_000] : BLANKED[hundreds], true);
  const middle = QUADS[tenths];
  const tens = hundreds === 0 && tenths < 100 ? 0x20 : (middle >> 8) & 0xff;
  view.setUint32(at + 8, tens | ((middle >> 8) & 0xff00) | 0x2e0000 | (middle & 0xff000000), true);
  view.setUint32(at + 12, (QUADS[rest - tenths * 100] >>> 16) | (flags << 16), true);
  if (value < 0) {
    let sign = at + 8;
    while (bytes[sign] !== 0x20) sign--;
    bytes[sign] = MINUS;
  }
}

/** Writes an integer of up to 16 digits and returns where it ends. Up to three bytes after that are overwritten. */
export function writeInteger(bytes: Uint8Array, view: DataView, from: number, value: number): number {
  bytes[from] = MINUS;
  const at = value < 0 ? from + 1 : from;
  const size = Math.abs(value);
  if (size < 10_000) return writeShort(view, at, size | 0);
  const upper = Math.floor(size / 10_000);
  const end = upper < 10_000 ? writeShort(view, at, upper | 0) : writeInteger(bytes, view, at, upper);
  view.setUint32(end, QUADS[(size - upper * 10_000) | 0], true);
  return end + 4;
}

function writeShort(view: DataView, at: number, size: number): number {
  const zeros = ((size - 1000) >>> 31) + ((size - 100) >>> 31) + ((size - 10) >>> 31);
  view.setUint32(at, QUADS[size] >>> (zeros * 8), true);
  return at + 4 - zeros;
}
