import type { FindingCode, FindingReporter } from "../findings.ts";
import { reportDecimalComma } from "../header/numbers.ts";
import type { Time } from "../time.ts";

/**
 * A kind of field that can be dropped without dropping its record. A file gets one finding for each kind, with the
 * total count and the first such field as an example.
 */
export interface DroppedFieldKind {
  code: FindingCode;
  describe(count: number, text: string): string;
}

/**
 * Infers the formatting conventions of the program that wrote a file, from a sample of the first lines of data.
 *
 * Some deviations from the format look the same as damage. A deviation is accepted as a convention if the sample has it
 * consistently. The sample is analysed only after a line has failed to parse, so valid files are not slowed down. This
 * class also counts the fields that had to be dropped.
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

  /**
   * Returns the result of `analyze` for the sample. The result is cached by function identity, so pass the same
   * function each time.
   */
  analyzeSample<Result>(analyze: (lines: readonly string[]) => Result): Result {
    if (!this.analyses.has(analyze))
      this.analyses.set(analyze, analyze(this.sample.split("\n").map((line) => line.trimEnd())));
    return this.analyses.get(analyze) as Result;
  }

  /** Reports a deviation from the format. `ReadingLog` forwards each distinct message only once for a file. */
  reportDeviation(message: string, line: number): void {
    this.report("writer-habit", message, { line });
  }

  reportDecimalComma(line: number): void {
    reportDecimalComma(this.report, line);
  }

  /** Replaces commas with points, but only if the sample shows that the writer uses decimal commas. */
  replaceDecimalCommas(text: string, line: number): string {
    if (!text.includes(",") || !this.analyzeSample(hasDecimalComma)) return text;
    this.reportDecimalComma(line);
    return text.replaceAll(",", ".");
  }

  /** Counts a field that cannot be read. `finish` reports the totals. */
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
  // Epoch lines are excluded, so that only the values are counted.
  const values = lines.filter((line) => !/^>|\d[.,]\d{7} /.test(line)).join("\n");
  const commas = values.match(/,\d/g)?.length ?? 0;
  const points = values.match(/\.\d/g)?.length ?? 0;
  return commas > points;
}
