// Hatanaka's kernel for numbers, both ways. These are hot loops; `npm run bench` measures them.
import type { Text } from "../input/lines.ts";
import { fourDigits } from "../number.ts";
import { BLANK, type Epoch, MAX_VALUE, MIN_VALUE, NO_FLAGS } from "../observation/epoch.ts";
import { SHORT, writeInteger, writeShort } from "../output/digits.ts";

const MAX_ORDER = 5;
const SLOTS = MAX_ORDER + 1;
const WRITTEN_ORDER = 3;
const CLOSED = -1;
/** A jump beyond this starts a new arc, which RNXCMP needs to stay within its integers. */
const MAX_JUMP = 1e10;
const AMPERSAND = 38;
const MINUS = 45;
const ZERO = 48;

/** The open arcs of one satellite: for each column its last value and differences, and its last flags. */
export class Arcs {
  readonly width: number;
  /** The epoch at which the satellite was last seen. Arcs go on only from one epoch to the next. */
  seenAt = -1;
  private isNew = true;
  private readonly differences: Float64Array;
  private readonly order: Int8Array;
  private readonly fullOrder: Int8Array;
  private readonly flags: Uint16Array;
  private readonly flagBytes: Uint8Array;

  constructor(width: number) {
    this.width = width;
    this.differences = new Float64Array(width * SLOTS);
    this.order = new Int8Array(width).fill(CLOSED);
    this.fullOrder = new Int8Array(width);
    this.flags = new Uint16Array(width).fill(NO_FLAGS);
    this.flagBytes = new Uint8Array(this.flags.buffer);
  }

  close(): void {
    this.isNew = true;
    this.order.fill(CLOSED);
    this.flags.fill(NO_FLAGS);
  }

  /**
   * Reads one line of differences and flags into the epoch from cell `first` on, or returns what is wrong with it.
   * With `blankClearsFlags`, as in CRINEX 1.0, a missing value has no flags.
   */
  decode(
    { bytes, view }: Text,
    from: number,
    end: number,
    epoch: Epoch,
    first: number,
    blankClearsFlags: boolean,
  ): string | undefined {
    const { width, differences, order, fullOrder, flags, flagBytes } = this;
    const { values } = epoch;
    const lastWord = bytes.length - 3;
    let at = from;
    for (let column = 0; column < width; column++, at++) {
      if (at >= end || bytes[at] === BLANK) {
        order[column] = CLOSED;
        values[first + column] = NaN;
        continue;
      }
      let level = order[column];
      if (bytes[at + 1] === AMPERSAND && at + 1 < end) {
        const full = bytes[at] - ZERO;
        if (full >>> 0 > MAX_ORDER) return "an arc of an order above 5";
        fullOrder[column] = full;
        level = 0;
        at += 2;
      } else if (level === CLOSED) {
        return "a difference with no open arc";
      } else if (level < fullOrder[column]) {
        level++;
      }
      order[column] = level;

      // Sign and length of a difference are noise, which no branch can foresee; so four digits are read without one.
      const negative = ((bytes[at] ^ MINUS) - 1) >>> 31;
      at += negative;
      const digitsFrom = at;
      let value = 0;
      if (at < lastWord) {
        const word = view.getInt32(at, true) ^ 0x30303030;
        const others = (word | (word + 0x76767676)) & 0x80808080;
        const length = (32 - Math.clz32(~others & (others - 1))) >> 3;
        value = fourDigits(word << (32 - 8 * length));
        at += length;
      }
      for (; at < end && bytes[at] !== BLANK; at++) {
        const digit = bytes[at] - ZERO;
        if (digit >>> 0 > 9) return "a field that is no number";
        value = value * 10 + digit;
      }
      if (at === digitsFrom) return "a field that is no number";
      value = value * (1 - 2 * negative) + 0;

      const slot = column * SLOTS;
      if (level === 3) {
        differences[slot + 3] = value;
        differences[slot + 2] = value += differences[slot + 2];
        differences[slot + 1] = value += differences[slot + 1];
        differences[slot] = value += differences[slot];
      } else {
        differences[slot + level] = value;
        for (let lower = slot + level - 1; lower >= slot; lower--) differences[lower] = value += differences[lower];
      }
      if (!(value >= MIN_VALUE && value <= MAX_VALUE)) return "a value too wide for RINEX";
      values[first + column] = value;
    }

    if (end - at > 2 * width) return "more flags than values";
    for (let flag = 0; at < end; flag++, at++) {
      const byte = bytes[at];
      if (byte === BLANK) continue;
      if (byte !== AMPERSAND && (byte - ZERO) >>> 0 > 9) return "a flag that is no digit";
      flagBytes[flag] = byte === AMPERSAND ? BLANK : byte;
    }
    const epochFlags = epoch.flags;
    for (let column = 0; column < width; column++) {
      if (blankClearsFlags && order[column] === CLOSED) flags[column] = NO_FLAGS;
      epochFlags[first + column] = flags[column];
    }
    return undefined;
  }

  /** Writes the epoch's cells from `first` on as one line, and returns where it ends. */
  encode(
    epoch: Epoch,
    first: number,
    bytes: Uint8Array,
    view: DataView,
    from: number,
    blankClearsFlags: boolean,
  ): number {
    const { width, differences, order, flags } = this;
    const { values, flags: epochFlags } = epoch;
    let at = from;
    let end = from;
    for (let column = 0; column < width; column++) {
      let value = values[first + column];
      if (Number.isNaN(value)) {
        order[column] = CLOSED;
        bytes[at++] = BLANK;
        continue;
      }
      const slot = column * SLOTS;
      const level = order[column] < WRITTEN_ORDER ? order[column] + 1 : WRITTEN_ORDER;
      const velocity = value - differences[slot];
      const acceleration = velocity - differences[slot + 1];
      const difference = level === 3 ? acceleration - differences[slot + 2] : level === 2 ? acceleration : velocity;
      differences[slot] = value;
      differences[slot + 1] = velocity;
      differences[slot + 2] = acceleration;
      if (level === 0 || Math.abs(difference) > MAX_JUMP) {
        order[column] = 0;
        bytes[at++] = ZERO + WRITTEN_ORDER;
        bytes[at++] = AMPERSAND;
      } else {
        order[column] = level;
        value = difference;
      }
      end = at = Math.abs(value) < SHORT ? writeShort(view, at, value | 0) : writeInteger(view, at, value);
      bytes[at++] = BLANK;
    }

    // For a new satellite, RNXCMP needs every flag of CRINEX 3.0 spelt out, blank ones too.
    const unknown = this.isNew && !blankClearsFlags ? 0x0101 : 0;
    this.isNew = false;
    for (let column = 0; column < width; column++, at += 2) {
      const cleared = blankClearsFlags && order[column] === CLOSED;
      const now = cleared ? NO_FLAGS : epochFlags[first + column];
      const changed = cleared ? 0 : (now ^ flags[column]) | unknown;
      flags[column] = now;
      view.setUint16(at, NO_FLAGS, true);
      if (changed === 0) continue;
      if (changed & 0xff) {
        bytes[at] = (now & 0xff) === BLANK ? AMPERSAND : now;
        end = at + 1;
      }
      if (changed >> 8) {
        bytes[at + 1] = now >> 8 === BLANK ? AMPERSAND : now >> 8;
        end = at + 2;
      }
    }
    bytes[end] = 10;
    return end + 1;
  }
}

/** The arcs of all satellites. */
export class ArcTable {
  private readonly table = new Map<number, Arcs>();
  private epoch = 0;

  nextEpoch(): void {
    this.epoch++;
  }

  closeAll(): void {
    this.epoch += 2;
  }

  of(satellite: number, width: number): Arcs {
    let arcs = this.table.get(satellite);
    if (arcs?.width !== width) {
      arcs = new Arcs(width);
      this.table.set(satellite, arcs);
    } else if (arcs.seenAt !== this.epoch - 1) {
      arcs.close();
    }
    arcs.seenAt = this.epoch;
    return arcs;
  }
}

/** The clock offset's arc, which has one line an epoch and so needs no speed. */
export class ClockArc {
  private differences: number[] = [];
  private fullOrder = 0;

  close(): void {
    this.differences = [];
  }

  /** NaN for an empty field, and for a difference with no open arc. */
  decode(field: string): number {
    const [start, value] = field.split("&");
    if (value !== undefined) {
      this.fullOrder = Number(start);
      this.differences = [Number(value)];
    } else if (field && this.differences.length > 0) {
      const next = [...this.differences.slice(0, this.fullOrder), Number(field)];
      for (let level = next.length - 2; level >= 0; level--) next[level] += next[level + 1];
      this.differences = next;
    } else {
      this.close();
    }
    return this.differences[0] ?? NaN;
  }

  encode(value: number): string {
    const old = this.differences.slice(0, WRITTEN_ORDER);
    if (Number.isNaN(value)) {
      this.close();
      return "";
    }
    const next = [value];
    for (const difference of old) next.push(next[next.length - 1] - difference);
    this.differences = next;
    return old.length === 0 ? `${WRITTEN_ORDER}&${value}` : String(next[next.length - 1]);
  }
}
