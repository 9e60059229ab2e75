import type { FindingCode, FindingReporter } from "../findings.ts";
import { reportDecimalComma } from "../header/numbers.ts";
import type { Time } from "../time.ts";

/** A kind of field that can be lost alone. A file gets one finding for all such fields, with the first as its example. */
export interface DroppedFieldKind {
  code: FindingCode;
  describe(count: number, text: string): string;
}

/**
 * What the first lines of data show of their writer. Where a departure from the format looks the same as damage, it is
 * a habit if they keep to it. Nothing is looked at before a line has failed to read as the format has it.
 */
export class WriterConventions {
  private readonly sample: string;
  private readonly report: FindingReporter;
  private readonly analyses = new Map<unknown, unknown>();
  private readonly dropped = new Map<DroppedFieldKind, { text: string; line: number; time?: Time; count: number }>();

  constructor(sample: string, report: FindingReporter) {
    this.sample = sample;
    this.report = report;
  }

  /** What `study` makes of the first lines. It is asked once. */
  analyzeSample<Result>(analyze: (lines: readonly string[]) => Result): Result {
    if (!this.analyses.has(analyze))
      this.analyses.set(analyze, analyze(this.sample.split("\n").map((line) => line.trimEnd())));
    return this.analyses.get(analyze) as Result;
  }

  /** The reader passes on the first of each `habit` only. */
  reportDeviation(message: string, line: number): void {
    this.report("writer-habit", message, { line });
  }

  reportDecimalComma(line: number): void {
    reportDecimalComma(this.report, line);
  }

  replaceDecimalCommas(text: string, line: number): string {
    if (!text.includes(",") || !this.analyzeSample(hasDecimalComma)) return text;
    this.reportDecimalComma(line);
    return text.replaceAll(",", ".");
  }

  /** Counts a field that has no reading. */
  countDropped(kind: DroppedFieldKind, text: string, line: number, time?: Time): void {
    const first = this.dropped.get(kind) ?? { text, line, time, count: 0 };
    first.count++;
    this.dropped.set(kind, first);
  }

  finish(): void {
    for (const [{ code, describe }, { text, line, time, count }] of this.dropped)
      this.report(code, describe(count, text), { line, time, dropped: count });
  }
}

function hasDecimalComma(lines: readonly string[]): boolean {
  const values = lines.filter((line) => !/^>|\d[.,]\d{7} /.test(line)).join("\n");
  const [commas, points] = [/,\d/g, /\.\d/g].map((mark) => values.match(mark)?.length ?? 0);
  return commas > points;
}
