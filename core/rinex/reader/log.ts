import type { FindingCode, FindingReporter } from "../findings.ts";
import type { Lines } from "../input/lines.ts";

/** How a line of data starts in any format, unlike the last words of a transfer program. */
const START_OF_DATA = /^(?:[ >&\d.,+-]|[A-Z](?:[ \d]|$))/;

/** Passes on the findings of one reading of a file: with its name, each habit once, and at the end whether it is cut. */
export class ReadingLog {
  private readonly lines: Lines;
  private readonly findings: FindingReporter;
  private readonly reportedSubjects = new Set<string>();
  /** What was found from the moment that a last line without its line end was met. */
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
