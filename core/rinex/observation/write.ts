import { formatHeaderRecord } from "../header/header.ts";
import { writeCell } from "../output/digits.ts";
import type { Output } from "../output/output.ts";
import { type Satellite, satelliteName } from "../satellite.ts";
import { pad } from "../time.ts";
import { type Epoch, type Event, NO_FLAGS } from "./epoch.ts";
import { finerThanTicks, formatClock, formatEpochLine } from "./epoch-line.ts";
import { CELLS_PER_LINE, SATELLITES_PER_LINE } from "./parse-v2.ts";

/** Writes epochs, with their events, that already have the output's layout. */
export interface EpochWriter {
  write(epoch: Epoch): void;
}

export class TextWriter implements EpochWriter {
  private readonly out: Output;
  private readonly version: number;
  private readonly list = new SatelliteList();

  constructor(out: Output, version: number) {
    this.out = out;
    this.version = version;
  }

  write(epoch: Epoch): void {
    for (const event of epoch.before) this.writeEvent(event);
    if (this.version < 3) this.writeVersion2(epoch);
    else this.writeVersion3(epoch);
    for (const event of epoch.after) this.writeEvent(event);
  }

  writeEvent({ flag, time, records, slips }: Event): void {
    if (slips) {
      this.write(slips);
      return;
    }
    this.out.line(formatEpochLine(time, flag, records.length, this.version));
    for (const entry of records) this.out.line(formatHeaderRecord(entry));
  }

  private writeVersion2(epoch: Epoch): void {
    const { out } = this;
    const { count, stride, clock } = epoch;
    const list = this.list.of(epoch);
    const perLine = 3 * SATELLITES_PER_LINE;
    const first = formatEpochLine(epoch.time, epoch.flag, count, 2) + list.slice(0, perLine);
    out.line(Number.isNaN(clock) ? first : first.padEnd(68) + formatClock(clock, 2));
    for (let at = perLine; at < list.length; at += perLine) out.line(" ".repeat(32) + list.slice(at, at + perLine));
    out.reserve(count * stride * 17);
    for (let row = 0; row < count; row++) {
      for (let column = 0; column < stride; column += CELLS_PER_LINE) {
        out.length = writeCells(
          out,
          out.length,
          epoch,
          row * stride + column,
          Math.min(CELLS_PER_LINE, stride - column),
        );
      }
    }
  }

  private writeVersion3(epoch: Epoch): void {
    const { out } = this;
    const { count, stride, clock, satellites } = epoch;
    let line = formatEpochLine(epoch.time, epoch.flag, count, 3);
    if (!Number.isNaN(clock)) line = line.padEnd(41) + formatClock(clock, 3);
    const finer = this.version >= 4.02 ? finerThanTicks(epoch.time) : 0;
    out.line(finer ? line.padEnd(57) + pad(finer, 5) : line);
    out.reserve(count * (stride * 16 + 4));
    const { bytes } = out;
    let at = out.length;
    for (let row = 0; row < count; row++) {
      const satellite = satellites[row];
      bytes[at] = 65 + satellite / 100;
      bytes[at + 1] = 48 + (satellite % 100) / 10;
      bytes[at + 2] = 48 + (satellite % 10);
      at = writeCells(out, at + 3, epoch, row * stride, epoch.width(satellite));
    }
    out.length = at;
  }
}

/** The names of an epoch's satellites in a row. Most epochs have those of the one before. */
export class SatelliteList {
  private satellites: Satellite[] = [];
  private text = "";

  of({ count, satellites }: Epoch): string {
    if (count !== this.satellites.length || this.satellites.some((old, row) => old !== satellites[row])) {
      this.satellites = Array.from(satellites.subarray(0, count));
      this.text = this.satellites.map(satelliteName).join("");
    }
    return this.text;
  }
}

/** Writes cells up to the end of the line, without trailing blanks, and returns where the next line starts. */
function writeCells(
  { bytes, view }: Output,
  from: number,
  { values, flags }: Epoch,
  first: number,
  count: number,
): number {
  let end = first + count;
  while (end > first && Number.isNaN(values[end - 1]) && flags[end - 1] === NO_FLAGS) end--;
  let at = from;
  for (let cell = first; cell < end; cell++, at += 16) writeCell(view, at, values[cell], flags[cell]);
  while (at > from && bytes[at - 1] === 32) at--;
  bytes[at] = 10;
  return at + 1;
}
