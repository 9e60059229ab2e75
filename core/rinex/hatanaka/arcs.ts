import type { RowArcs } from "../kernels/calls.ts";
import { ARC_BYTES } from "../kernels/memory.ts";
import type { Epoch } from "../observation/epoch.ts";

/** Arcs are put in a new order by copying them here, and their old memory takes its place. */
let spareBuffer = new Uint8Array(0);
/** Room for satellites that rise. */
const GROWTH_FACTOR = 1.25;

/** The open arcs, in the order of an epoch's rows. They go on only from one epoch to the next. */
export class Arcs implements RowArcs {
  readonly blankClearsFlags: boolean;
  bytes = new Uint8Array(0);
  starts = [0];
  private satellites = new Uint16Array(0);

  constructor(version: number) {
    this.blankClearsFlags = version < 3;
  }

  closeAll(): void {
    this.satellites = new Uint16Array(0);
  }

  /** Moves on to an epoch's first `rows` satellites. Those that were not in the last one start with closed arcs. */
  reorderFor(epoch: Epoch, rows: number): void {
    if (epoch.hasSatellites(this.satellites, rows)) return;
    const satellites = epoch.satellites.slice(0, rows);
    const starts = [0];
    for (let row = 0; row < rows; row++) starts.push(starts[row] + ARC_BYTES * epoch.width(satellites[row]));
    const bytes =
      spareBuffer.length < starts[rows] ? new Uint8Array(Math.ceil(GROWTH_FACTOR * starts[rows])) : spareBuffer;
    // Neighbours mostly stay neighbours, and are moved together.
    for (let row = 0, run = 1; row < rows; row += run, run = 1) {
      const oldRow = this.satellites.indexOf(satellites[row]);
      while (oldRow >= 0 && row + run < rows && satellites[row + run] === this.satellites[oldRow + run]) run++;
      if (oldRow < 0) bytes.fill(0, starts[row], starts[row + 1]);
      else bytes.set(this.bytes.subarray(this.starts[oldRow], this.starts[oldRow + run]), starts[row]);
    }
    spareBuffer = this.bytes;
    this.bytes = bytes;
    this.starts = starts;
    this.satellites = satellites;
  }
}
