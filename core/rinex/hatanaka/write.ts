import { formatHeaderRecord, headerRecord } from "../header/header.ts";
import { compactRows } from "../kernels/calls.ts";
import type { Epoch, Event } from "../observation/epoch.ts";
import { clockUnits, formatEpochLine } from "../observation/epoch-line.ts";
import { type EpochWriter, SatelliteListFormatter, TextWriter } from "../observation/write.ts";
import type { Output } from "../output/output.ts";
import { calendarOf, MONTHS, pad } from "../time.ts";
import { Arcs } from "./arcs.ts";
import { ClockArc } from "./clock.ts";
import { diffText } from "./text.ts";

/**
 * Returns the compact RINEX version for a RINEX version. Version 3.1 is never written, because older decoders reject
 * it.
 */
export function compactVersionFor(version: number): string {
  return version < 3 ? "1.0" : "3.0";
}

/** Formats the two lines that precede the RINEX header. `seconds` is the time of writing. */
export function formatCompactHeader(compactVersion: string, program: string, seconds: number): string {
  const { year, month, day, hour, minute } = calendarOf(seconds);
  const date = `${pad(day)}-${MONTHS[month - 1]}-${pad(year % 100)} ${pad(hour)}:${pad(minute)}`;
  const first = headerRecord("CRINEX VERS   / TYPE", `${compactVersion.padEnd(20)}COMPACT RINEX FORMAT`);
  const second = headerRecord("CRINEX PROG / DATE", program.padEnd(40) + date);
  return `${formatHeaderRecord(first)}\n${formatHeaderRecord(second)}\n`;
}

/** Writes epochs as compact RINEX. The top of parse.ts describes the format. */
export class CompactWriter implements EpochWriter {
  private readonly out: Output;
  private readonly version: number;
  private readonly plain: TextWriter;
  private readonly arcs: Arcs;
  private readonly clock = new ClockArc();
  private readonly list = new SatelliteListFormatter();
  /** The previous epoch line, in two parts. It is undefined if the next line must be a restart. */
  private last?: { head: string; list: string };

  constructor(out: Output, version: number) {
    this.out = out;
    this.version = version;
    this.arcs = new Arcs(version);
    this.plain = new TextWriter(out, version);
  }

  write(epoch: Epoch): void {
    const { out, version, arcs } = this;
    for (const event of epoch.before) this.writeEvent(event);

    out.text(`${this.encodeEpochLine(epoch)}\n${this.clock.encode(clockUnits(epoch.clock, version))}\n`);
    arcs.reorderFor(epoch, epoch.count);
    out.append(compactRows(epoch, arcs));
    for (const event of epoch.after) this.writeEvent(event);
  }

  private encodeEpochLine(epoch: Epoch): string {
    const { version, last } = this;
    const head = formatEpochLine(epoch.time, epoch.flag, epoch.count, version).padEnd(version < 3 ? 32 : 41);
    const list = this.list.format(epoch);
    this.last = { head, list };
    if (!last) return ((version < 3 ? "&" : ">") + head.slice(1) + list).trimEnd();
    return list === last.list ? diffText(last.head, head) : diffText(last.head + last.list, head + list);
  }

  /** Writes an event uncompressed, with its epoch line marked as a restart. The next epoch is a restart too. */
  private writeEvent(event: Event): void {
    const { out } = this;
    // The reserved room ensures that the event's first line goes into `bytes`, where its first character can be
    // replaced.
    out.reserve(100);
    const { bytes, length } = out;
    this.plain.writeEvent(event);
    if (this.version < 3) bytes[length] = "&".charCodeAt(0);
    this.last = undefined;
    this.arcs.closeAll();
    this.clock.close();
  }
}
