import type { RowArcs } from "../kernels/calls.ts";
import { ARC_BYTES } from "../kernels/memory.ts";
import type { Epoch } from "../observation/epoch.ts";

/** Reordering copies the arcs into this buffer, and their old buffer becomes the spare. That avoids an allocation. */
let spareBuffer = new Uint8Array(0);
/** A new buffer gets extra room for satellites that rise later. */
const GROWTH_FACTOR = 1.25;

/**
 * The state of the arcs of all observations, in the order of an epoch's rows. Only the kernels interpret the bytes (see
 * kernels/arc.ts). A satellite's arcs continue only if it is in consecutive epochs.
 */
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

  /**
   * Arranges the arcs for the first `rows` satellites of a new epoch. Satellites that were not in the previous epoch
   * start with closed arcs.
   */
  reorderFor(epoch: Epoch, rows: number): void {
    if (epoch.hasSatellites(this.satellites, rows)) return;
    const satellites = epoch.satellites.slice(0, rows);
    const starts = [0];
    for (let row = 0; row < rows; row++) starts.push(starts[row] + ARC_BYTES * epoch.width(satellites[row]));
    const bytes =
      spareBuffer.length < starts[rows] ? new Uint8Array(Math.ceil(GROWTH_FACTOR * starts[rows])) : spareBuffer;
    // Adjacent satellites mostly stay adjacent, so each run of them is copied in one call.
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
