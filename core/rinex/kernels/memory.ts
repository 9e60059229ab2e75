import { LIMITS } from "../limits.ts";
import { SATELLITE_SLOTS, SYSTEM_SLOTS } from "../satellite.ts";
import { instantiate, type Kernels } from "./module.ts";

/** The size of one column's arc with its flags. It must equal `COLUMN_STATE_BYTES` in kernels/arc.ts. */
export const ARC_BYTES = 44;
/**
 * The longest text of one cell. In compact RINEX that is the order, `&`, 13 characters, a blank and two flags. In plain
 * RINEX it is 16 columns, plus the start and end of the line.
 */
export const MAX_CELL_TEXT_BYTES = 20;

/** This many cells are enough for an epoch with all systems. */
const MIN_CELLS = 4096;
const VECTOR_BYTES = 16;
const GUARD_WORD = 0x7e5a_c3e1;

/**
 * A kernel has trapped or written outside its areas. That is always a bug in this program, and never an error in the
 * data.
 */
export class KernelError extends Error {
  override readonly name = "KernelError";
}

let current: KernelMemory | undefined;

/**
 * The WebAssembly memory of the kernels, divided into areas. Each call copies its input in, and copies its results out
 * before it returns. No reader or writer keeps state here, so all readers and writers of a thread share one instance.
 */
export class KernelMemory {
  readonly kernels: Kernels;
  /** The number of columns of each system. */
  readonly widths: Uint16Array;
  /** The next three arrays are copies of the epoch's arrays of the same names. */
  readonly satellites: Uint16Array;
  readonly values: Float64Array;
  readonly flags: Uint16Array;
  /** The arcs of the rows that the current call processes, one row after another. */
  readonly arcs: Uint8Array;
  /** The input of a kernel that reads, or the output of a kernel that prints. */
  readonly text: Uint8Array;
  /** A single number: how many bytes of `text` the kernel has consumed. */
  readonly bytesRead: Uint32Array;
  /** The indices in `words` of the guard words just before and after each area. An overrun changes a guard word. */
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
      // Only the kernels use the first two areas: a lookup table of digits, and the satellites seen in the current
      // epoch.
      QUADS: reserveArea(4 * 10_000),
      SEEN: reserveArea(SATELLITE_SLOTS),
      WIDTHS: reserveArea(2 * SYSTEM_SLOTS),
      SATELLITES: reserveArea(2 * SATELLITE_SLOTS),
      BYTES_READ: reserveArea(4),
      VALUES: reserveArea(8 * cells),
      ARCS: reserveArea(ARC_BYTES * cells),
      // The last vector that is written to these two areas may extend beyond the data, so they have room for it.
      FLAGS: reserveArea(2 * cells + VECTOR_BYTES),
      TEXT: reserveArea(MAX_CELL_TEXT_BYTES * cells + VECTOR_BYTES),
    };
    // The keys are the names of the files in kernels/ that declare these constants.
    const constants = { memory: offsets, text: { MAX_LINE_BYTES: LIMITS["bytes in a line"] } };
    const { kernels, buffer } = instantiate(end + VECTOR_BYTES, constants);
    this.kernels = kernels;
    this.widths = new Uint16Array(buffer, offsets.WIDTHS, SYSTEM_SLOTS);
    this.satellites = new Uint16Array(buffer, offsets.SATELLITES, SATELLITE_SLOTS);
    this.bytesRead = new Uint32Array(buffer, offsets.BYTES_READ, 1);
    this.values = new Float64Array(buffer, offsets.VALUES, cells);
    this.flags = new Uint16Array(buffer, offsets.FLAGS, cells);
    this.arcs = new Uint8Array(buffer, offsets.ARCS, ARC_BYTES * cells);
    this.text = new Uint8Array(buffer, offsets.TEXT, MAX_CELL_TEXT_BYTES * cells);
    this.words = new Int32Array(buffer);
    for (const index of this.guardIndices) this.words[index] = GUARD_WORD;
  }

  /** Returns the shared memory, after replacing it if it has no room for this many cells with their arcs and text. */
  static for(cells: number): KernelMemory {
    if (!current || current.values.length < cells) current = new KernelMemory(Math.max(MIN_CELLS, 2 * cells));
    return current;
  }

  /**
   * Runs a kernel and returns its result. If the kernel traps or changes a guard word, this throws a `KernelError`, and
   * the next call gets a new memory.
   */
  run(call: (kernels: Kernels) => number): number {
    try {
      const result = call(this.kernels);
      const { guardIndices, words } = this;
      for (let index = 0; index < guardIndices.length; index++) {
        if (words[guardIndices[index]] !== GUARD_WORD) throw new Error("it wrote outside its areas");
      }
      return result;
    } catch (cause) {
      current = undefined;
      throw new KernelError(`a kernel failed: ${(cause as Error).message}`, { cause });
    }
  }
}
