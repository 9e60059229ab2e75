import { LIMITS } from "../limits.ts";
import { SATELLITE_SLOTS, SYSTEM_SLOTS } from "../satellite.ts";
import { instantiate, type Kernels } from "./module.ts";

/** `COLUMN_STATE` in kernels/arc.ts. */
export const ARC_BYTES = 44;
/** No cell takes more as text: an order, `&`, 13 places, a blank and two flags, or 16 columns and its line's ends. */
export const MAX_CELL_TEXT_BYTES = 20;

/** Enough for an epoch of all systems. */
const MIN_CELLS = 4096;
const VECTOR_BYTES = 16;
const GUARD_WORD = 0x7e5a_c3e1;

/** A kernel went wrong. That is a bug, and says nothing of the data. */
export class KernelError extends Error {
  override readonly name = "KernelError";
}

let current: KernelMemory | undefined;

/**
 * The kernels' memory. A call lays out what it needs, and takes its results away before it returns. So nothing here
 * belongs to any reader or writer, and one desk serves all of a thread's.
 */
export class KernelMemory {
  readonly kernels: Kernels;
  /** How many columns each system has. */
  readonly widths: Uint16Array;
  /** These three are an epoch's. */
  readonly satellites: Uint16Array;
  readonly values: Float64Array;
  readonly flags: Uint16Array;
  /** Those of the rows at hand, one after the other. */
  readonly arcs: Uint8Array;
  /** What is to be read, or has been printed. */
  readonly text: Uint8Array;
  /** One number: how many bytes of the text have been read. */
  readonly bytesRead: Uint32Array;
  /** The words just before and just after each area, which a kernel that runs over an end writes on. */
  private readonly guardIndices: number[] = [];
  private readonly words: Int32Array;

  private constructor(cells: number) {
    let end = 0;
    const reserveArea = (bytes: number): number => {
      const start = end + VECTOR_BYTES;
      end = start + Math.ceil(bytes / VECTOR_BYTES) * VECTOR_BYTES;
      this.guardIndices.push(start / 4 - 1, end / 4);
      return start;
    };
    const offsets = {
      // These two are the kernels' own: a table of digits, and which satellites an epoch has had.
      QUADS: reserveArea(4 * 10_000),
      SEEN: reserveArea(SATELLITE_SLOTS),
      WIDTHS: reserveArea(2 * SYSTEM_SLOTS),
      SATELLITES: reserveArea(2 * SATELLITE_SLOTS),
      TAKEN: reserveArea(4),
      VALUES: reserveArea(8 * cells),
      ARCS: reserveArea(ARC_BYTES * cells),
      // The last vector of these may reach beyond them.
      FLAGS: reserveArea(2 * cells + VECTOR_BYTES),
      TEXT: reserveArea(MAX_CELL_TEXT_BYTES * cells + VECTOR_BYTES),
    };
    const constants = { desk: offsets, text: { LONGEST_LINE: LIMITS["bytes in a line"] } };
    const { kernels, buffer } = instantiate(end + VECTOR_BYTES, constants);
    this.kernels = kernels;
    this.widths = new Uint16Array(buffer, offsets.WIDTHS, SYSTEM_SLOTS);
    this.satellites = new Uint16Array(buffer, offsets.SATELLITES, SATELLITE_SLOTS);
    this.bytesRead = new Uint32Array(buffer, offsets.TAKEN, 1);
    this.values = new Float64Array(buffer, offsets.VALUES, cells);
    this.flags = new Uint16Array(buffer, offsets.FLAGS, cells);
    this.arcs = new Uint8Array(buffer, offsets.ARCS, ARC_BYTES * cells);
    this.text = new Uint8Array(buffer, offsets.TEXT, MAX_CELL_TEXT_BYTES * cells);
    this.words = new Int32Array(buffer);
    for (const index of this.guardIndices) this.words[index] = GUARD_WORD;
  }

  /** With room for this many cells, their arcs and their text. */
  static for(cells: number): KernelMemory {
    if (!current || current.values.length < cells) current = new KernelMemory(Math.max(MIN_CELLS, 2 * cells));
    return current;
  }

  /** Gives what a kernel returns, unless it trapped or left its areas. Then the desk is not used again. */
  run(call: (kernels: Kernels) => number): number {
    try {
      const result = call(this.kernels);
      const { guardIndices: fences, words } = this;
      for (let index = 0; index < fences.length; index++) {
        if (words[fences[index]] !== GUARD_WORD) throw new Error("it wrote outside its areas");
      }
      return result;
    } catch (cause) {
      current = undefined;
      throw new KernelError(`a kernel failed: ${(cause as Error).message}`, { cause });
    }
  }
}
