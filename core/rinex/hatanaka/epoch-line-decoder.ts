import type { Lines } from "../input/lines.ts";
import type { Assembler } from "../observation/assembler.ts";
import { type EpochLine, formatEpochLine, parseEpochLine } from "../observation/epoch-line.ts";
import { isExpectedTime } from "../observation/loose-time.ts";
import { readEpochLine, reportMisalignedEpochLine } from "../observation/repair-epoch-line.ts";
import { patchText } from "./text.ts";

export interface DecodedLine {
  line: EpochLine;
  /** The complete line with its satellite list, in the standard columns. */
  text: string;
}

/**
 * Decodes epoch lines, which compact RINEX stores as text differences from the previous epoch line.
 *
 * A restart line can be misaligned, just like an epoch line of plain RINEX. The differences after it then have two
 * possible bases: the misaligned text, if the writer produced it, or the aligned text, if the line was changed later.
 * The decoder applies each difference to both bases until they disagree, and then keeps the base that gives the
 * expected time.
 */
export class EpochLineDecoder {
  private readonly out: Assembler;
  private readonly version: 2 | 3;
  /** The texts that the next difference may refer to. There are two only after a misaligned restart. */
  private bases: string[] = [""];
  /** Whether the last restart was misaligned. If it was not, a difference that gives a misaligned line is damage. */
  private isMisaligned = false;
  /** Whether the last restart could be parsed by its columns, even if it was misaligned. */
  private wasReadable = false;

  constructor(out: Assembler) {
    this.out = out;
    this.version = out.context.header.version < 3 ? 2 : 3;
  }

  /** True if a difference that covers only the time columns is certain to leave the satellite list unchanged. */
  get keepsSatelliteList(): boolean {
    return !this.isMisaligned && this.bases[0] !== "";
  }

  /** Forgets the previous line. After an event, the next epoch line must be complete. */
  clear(): void {
    this.bases = [""];
  }

  /** Returns the decoded line, or undefined if it is invalid. `restarts` is true if the line is complete in itself. */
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

  /**
   * Returns whether the decimal point of the seconds and the end of the satellite list are in their standard columns.
   */
  private isAligned(text: string, { count }: EpochLine): boolean {
    const pointColumn = this.version < 3 ? 18 : 21;
    // In version 3, a line without satellites ends after the count.
    const version3ListColumn = count > 0 ? 41 : 35;
    const listColumn = this.version < 3 ? 32 : version3ListColumn;
    return text[pointColumn] === "." && text.trimEnd().length === listColumn + 3 * count;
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
    let kept = candidates;
    if (!agree(candidates)) {
      // If the time does not decide, the misaligned text is the base. That requires that the restart line could be
      // parsed without aligning it.
      const fallback = this.wasReadable ? candidates.slice(0, 1) : [];
      kept = expected.length > 0 && agree(expected) ? expected : fallback;
    }
    if (kept.length === 0) return undefined;
    this.bases = kept.map(({ text }) => text);
    return kept[0].decoded;
  }

  /** Reads a line whose fields may be outside their columns, and rewrites it in the standard columns. */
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
