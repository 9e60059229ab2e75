import type { FindingCode, FindingReporter } from "../findings.ts";
import type { Lines } from "../input/lines.ts";

/** Matches the start of a data line in any format, but not a status message that a transfer program has appended. */
const START_OF_DATA = /^(?:[ >&\d.,+-]|[A-Z](?:[ \d]|$))/;

/**
 * Forwards the findings of one pass over a file. It adds the file name, suppresses repeats of the same subject or the
 * same formatting deviation, and reports at the end whether the file is truncated.
 */
export class ReadingLog {
  private readonly lines: Lines;
  private readonly findings: FindingReporter;
  private readonly reportedSubjects = new Set<string>();
  /** The codes of the findings that were reported after reaching a last line that has no line end. */
  private readonly codesAtEnd = new Set<FindingCode>();

  constructor(lines: Lines, findings: FindingReporter) {
    this.lines = lines;
    this.findings = findings;
  }

  readonly report: FindingReporter = (code, message, details) => {
    if (!this.lines.terminated) this.codesAtEnd.add(code);
    const subject = code === "writer-habit" ? message : details?.subject;
    if (subject) {
      if (this.reportedSubjects.has(code + subject)) return;
      this.reportedSubjects.add(code + subject);
    }
    this.findings(code, message, { file: this.lines.file, ...details });
  };

  /** Reports a truncated file. A corrupt last line without a line end counts as a sign of truncation. */
  finish(endsInEvent = false): void {
    const { lines, codesAtEnd } = this;
    const line = lines.number;
    const endsInLine = [...codesAtEnd].some((code) => code.endsWith("-corrupt") && code !== "value-corrupt");
    if (!codesAtEnd.has("epoch-cut") && (endsInEvent || (endsInLine && START_OF_DATA.test(lines.text()))))
      this.report("epoch-cut", `the data ends within ${endsInEvent ? "an event" : "a line"}`, { line });
    if (lines.truncated)
      this.report("stream-cut", "the compressed stream ends early; kept what could be decoded", { line });
  }
}
