import type { Lines } from "../input/lines.ts";
import type { Assembler } from "../observation/assembler.ts";
import { type EpochLine, formatEpochLine, parseEpochLine } from "../observation/epoch-line.ts";
import { isExpectedTime } from "../observation/loose-time.ts";
import { readEpochLine, reportMisalignedEpochLine } from "../observation/repair-epoch-line.ts";
import { patchText } from "./text.ts";

export interface DecodedLine {
  line: EpochLine;
  /** The line with its satellites, in the columns of the format. */
  text: string;
}

/**
 * The epoch line, which compact RINEX has as a text difference from the one before.
 *
 * A restart can be out of its columns as a plain epoch line can. The differences after it then refer either to that
 * text, if the writer made it so, or to the text in its columns, if it was changed later. Both are followed until they
 * disagree, and then the one that gives the expected time is kept.
 */
export class EpochLineDecoder {
  private readonly out: Assembler;
  private readonly version: 2 | 3;
  private bases: string[] = [""];
  /** A difference that leads out of the columns is damage, unless the last restart was out of them too. */
  private isMisaligned = false;
  private wasReadable = false;

  constructor(out: Assembler) {
    this.out = out;
    this.version = out.context.header.version < 3 ? 2 : 3;
  }

  /** Whether a difference that changes only the time is sure to leave the same satellites. */
  get keepsSatelliteList(): boolean {
    return !this.isMisaligned && this.bases[0] !== "";
  }

  /** Makes the next line start from nothing, as it must after an event. */
  clear(): void {
    this.bases = [""];
  }

  decode(difference: string, restarts: boolean, lines: Lines): DecodedLine | undefined {
    if (this.isMisaligned && !restarts) return this.decodeMisaligned(difference, lines);
    const text = patchText(restarts ? "" : this.bases[0], difference);
    const line = parseEpochLine(text, this.version, this.out.utc);
    const isInColumns = line && (!restarts || line.flag >= 2 || this.isAligned(text, line));
    const aligned = restarts && !isInColumns ? this.align(text, lines) : undefined;
    if (!aligned && !line) return undefined;
    if (aligned && line) reportMisalignedEpochLine(this.out, lines.number);
    this.isMisaligned = aligned !== undefined;
    this.wasReadable = line !== undefined;
    this.bases = aligned ? [text, aligned.text] : [text];
    return aligned ?? (line && { line, text });
  }

  /** Whether the point of the second and the end of the list are where the format has them. */
  private isAligned(text: string, { count }: EpochLine): boolean {
    const [point, list] = this.version < 3 ? [18, 32] : [21, count > 0 ? 41 : 35];
    return text[point] === "." && text.trimEnd().length === list + 3 * count;
  }

  private decodeMisaligned(difference: string, lines: Lines): DecodedLine | undefined {
    const candidates = this.bases.map((base) => {
      const text = patchText(base, difference);
      return { text, decoded: this.align(text, lines) };
    });
    const agree = (all: typeof candidates): boolean =>
      all.every(({ decoded }) => decoded?.text === all[0].decoded?.text);
    const expected = candidates.filter(
      ({ decoded }) => decoded?.line.time && isExpectedTime(decoded.line.time, { times: [] }, this.out),
    );
    // Where nothing tells, a restart that could be read by its columns stands as it was written.
    const fallback = this.wasReadable ? candidates.slice(0, 1) : [];
    const kept = agree(candidates) ? candidates : expected.length > 0 && agree(expected) ? expected : fallback;
    if (kept.length === 0) return undefined;
    this.bases = kept.map(({ text }) => text);
    return kept[0].decoded;
  }

  private align(text: string, lines: Lines): DecodedLine | undefined {
    const { version } = this;
    const found = readEpochLine(text, version, this.out, lines);
    if (!found) return undefined;
    const list = found.rest.replace(/^ *(?=[A-Z])/, "").trimEnd();
    const count = Number.isNaN(found.line.count) ? Math.floor(list.length / 3) : found.line.count;
    const line = { ...found.line, count };
    if (line.flag < 2 && (list.length !== 3 * count || !/^(?:[A-Z ][ \d]\d)*$/.test(list))) return undefined;
    return {
      line,
      text: formatEpochLine(line.time, line.flag, count, version) + " ".repeat(version < 3 ? 0 : 6) + list,
    };
  }
}
