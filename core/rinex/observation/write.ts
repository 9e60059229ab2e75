import { formatHeaderRecord } from "../header/header.ts";
import { printNamedRows, printWrappedRows } from "../kernels/calls.ts";
import type { Output } from "../output/output.ts";
import { satelliteName } from "../satellite.ts";
import { pad } from "../time.ts";
import type { Epoch, Event } from "./epoch.ts";
import { formatClock, formatEpochLine, subTickPicoseconds } from "./epoch-line.ts";
import { CELLS_PER_LINE } from "./parse-v2.ts";
import { SATELLITES_PER_LINE } from "./satellite-list.ts";

/** Writes epochs with their events. The epochs must already have the layout of the output. */
export interface EpochWriter {
  write(epoch: Epoch): void;
}

/** Writes uncompressed RINEX observations of any version. */
export class TextWriter implements EpochWriter {
  private readonly out: Output;
  private readonly version: number;
  private readonly list = new SatelliteListFormatter();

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
    const { count, clock } = epoch;
    const list = this.list.format(epoch);
    const perLine = 3 * SATELLITES_PER_LINE;
    const first = formatEpochLine(epoch.time, epoch.flag, count, 2) + list.slice(0, perLine);
    out.line(Number.isNaN(clock) ? first : first.padEnd(68) + formatClock(clock, 2));
    for (let at = perLine; at < list.length; at += perLine) out.line(" ".repeat(32) + list.slice(at, at + perLine));
    out.append(printWrappedRows(epoch, CELLS_PER_LINE));
  }

  private writeVersion3(epoch: Epoch): void {
    const { out } = this;
    const { count, clock } = epoch;
    let line = formatEpochLine(epoch.time, epoch.flag, count, 3);
    if (!Number.isNaN(clock)) line = line.padEnd(41) + formatClock(clock, 3);
    const finer = this.version >= 4.02 ? subTickPicoseconds(epoch.time) : 0;
    out.line(finer ? line.padEnd(57) + pad(finer, 5) : line);
    out.append(printNamedRows(epoch));
  }
}

/**
 * Concatenates the names of an epoch's satellites. The text is cached, because most epochs have the same satellites as
 * the previous epoch.
 */
export class SatelliteListFormatter {
  private satellites = new Uint16Array(0);
  private text = "";

  format(epoch: Epoch): string {
    if (!epoch.hasSatellites(this.satellites)) {
      this.satellites = epoch.satellites.slice(0, epoch.count);
      this.text = "";
      for (let row = 0; row < epoch.count; row++) this.text += satelliteName(this.satellites[row]);
    }
    return this.text;
  }
}
