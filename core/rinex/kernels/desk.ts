import { LIMITS } from "../limits.ts";
import { SATELLITE_SLOTS, SYSTEM_SLOTS } from "../satellite.ts";
import { instantiate, type Kernels } from "./module.ts";

/** `COLUMN_STATE` in kernels/arc.ts. */
export const ARC_BYTES = 44;
/** No cell takes more as text: an order, `&`, 13 places, a blank and two flags, or 16 columns and its line's ends. */
export const CELL_BYTES = 20;

/** Enough for an epoch of all systems. */
const LEAST_CELLS = 4096;
const VECTOR = 16;
const FENCE = 0x7e5a_c3e1;

/** A kernel went wrong. That is a bug, and says nothing of the data. */
export class KernelError extends Error {
  override readonly name = "KernelError";
}

let current: Desk | undefined;

/**
 * The kernels' memory. A call lays out what it needs, and takes its results away before it returns. So nothing here
 * belongs to any reader or writer, and one desk serves all of a thread's.
 */
export class Desk {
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
  readonly taken: Uint32Array;
  /** The words just before and just after each area, which a kernel that runs over an end writes on. */
  private readonly fences: number[] = [];
  private readonly words: Int32Array;

  private constructor(cells: number) {
    let end = 0;
    const area = (bytes: number): number => {
      const start = end + VECTOR;
      end = start + Math.ceil(bytes / VECTOR) * VECTOR;
      this.fences.push(start / 4 - 1, end / 4);
      return start;
    };
    const at = {
      // These two are the kernels' own: a table of digits, and which satellites an epoch has had.
      QUADS: area(4 * 10_000),
      SEEN: area(SATELLITE_SLOTS),
      WIDTHS: area(2 * SYSTEM_SLOTS),
      SATELLITES: area(2 * SATELLITE_SLOTS),
      TAKEN: area(4),
      VALUES: area(8 * cells),
      ARCS: area(ARC_BYTES * cells),
      // The last vector of these may reach beyond them.
      FLAGS: area(2 * cells + VECTOR),
      TEXT: area(CELL_BYTES * cells + VECTOR),
    };
    const constants = { desk: at, text: { LONGEST_LINE: LIMITS["bytes in a line"] } };
    const { kernels, buffer } = instantiate(end + VECTOR, constants);
    this.kernels = kernels;
    this.widths = new Uint16Array(buffer, at.WIDTHS, SYSTEM_SLOTS);
    this.satellites = new Uint16Array(buffer, at.SATELLITES, SATELLITE_SLOTS);
    this.taken = new Uint32Array(buffer, at.TAKEN, 1);
    this.values = new Float64Array(buffer, at.VALUES, cells);
    this.flags = new Uint16Array(buffer, at.FLAGS, cells);
    this.arcs = new Uint8Array(buffer, at.ARCS, ARC_BYTES * cells);
    this.text = new Uint8Array(buffer, at.TEXT, CELL_BYTES * cells);
    this.words = new Int32Array(buffer);
    for (const fence of this.fences) this.words[fence] = FENCE;
  }

  /** With room for this many cells, their arcs and their text. */
  static for(cells: number): Desk {
    if (!current || current.values.length < cells) current = new Desk(Math.max(LEAST_CELLS, 2 * cells));
    return current;
  }

  /** Gives what a kernel returns, unless it trapped or left its areas. Then the desk is not used again. */
  run(call: (kernels: Kernels) => number): number {
    try {
      const result = call(this.kernels);
      const { fences, words } = this;
      for (let index = 0; index < fences.length; index++) {
        if (words[fences[index]] !== FENCE) throw new Error("it wrote outside its areas");
      }
      return result;
    } catch (cause) {
      current = undefined;
      throw new KernelError(`a kernel failed: ${(cause as Error).message}`, { cause });
    }
  }
}
