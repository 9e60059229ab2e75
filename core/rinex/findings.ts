// A finding is a notice or a warning about data, such as a corrupt line that was skipped. Unlike an error, a finding
// does not stop the work.

import type { Place } from "./errors.ts";
import { formatIso, type Time } from "./time.ts";

export type Severity = "notice" | "warning";

/**
 * The severity of each finding code. A warning means that data was left out or is suspect. The meaning of a code never
 * changes between releases.
 */
export const FINDING_CODES = {
  "stream-cut": "warning",
  "member-skipped": "warning",
  "no-match": "warning",
  "text-skipped": "warning",
  "label-repaired": "warning",
  "label-unknown": "notice",
  "field-repaired": "warning",
  "field-corrupt": "warning",
  "writer-habit": "warning",
  "header-incomplete": "warning",
  "header-completed": "notice",
  "header-record-dropped": "notice",
  "header-repeated": "notice",
  "header-differs": "warning",
  "type-count": "warning",
  "type-unknown": "warning",
  "type-incomplete": "warning",
  "type-empty": "notice",
  "types-left-out": "warning",
  "half-cycles": "notice",
  "epoch-corrupt": "warning",
  "epoch-cut": "warning",
  "satellite-corrupt": "warning",
  "satellite-count": "warning",
  "value-corrupt": "warning",
  "event-corrupt": "warning",
  "record-corrupt": "warning",
  "record-impossible": "warning",
  "record-misdated": "warning",
  "record-stray": "warning",
  "compact-corrupt": "warning",
  "second-sixty": "notice",
  "epoch-order": "warning",
  "epoch-repeated": "warning",
  overlap: "notice",
  "record-repeated": "notice",
  "record-outvoted": "warning",
  "records-left-out": "warning",
  "corrections-moved": "notice",
  "corrections-left-out": "warning",
  "corrections-differ": "notice",
  "correction-doubtful": "warning",
  "week-resolved": "notice",
  "precision-lost": "warning",
  "outside-window": "notice",
  "systems-left-out": "notice",
  "name-time": "warning",
  "name-duration": "warning",
  "name-station": "warning",
  "option-ignored": "warning",
  "header-edited": "notice",
  "site-log-differs": "warning",
  "site-log-doubtful": "warning",
  "site-log-gap": "notice",
  "orbits-missing": "notice",
  "orbits-disputed": "warning",
  "position-unknown": "warning",
  "position-differs": "warning",
  "ranges-fit-no-orbit": "warning",
  "not-compact": "notice",
  "split-into-days": "notice",
} as const satisfies Record<string, Severity>;

export type FindingCode = keyof typeof FINDING_CODES;

export interface Finding {
  code: FindingCode;
  severity: Severity;
  message: string;
  file?: string;
  line?: number;
  /** The epoch that the finding refers to, in ISO 8601 and in the file's time system. */
  epoch?: string;
  /** The number of epochs, lines, records or values that were left out. The message names the unit. */
  dropped: number;
  /**
   * The number of findings that this entry represents. It is 1, except in the entry that summarizes all findings of a
   * code after the first 20.
   */
  count: number;
}

export interface FindingDetails extends Place {
  time?: Time;
  dropped?: number;
  /**
   * What the finding is about, such as a header label. While a file is read, `ReadingLog` forwards only the first
   * finding that has this code and subject.
   */
  subject?: string;
}

/** The callback through which code reports a finding. */
export type FindingReporter = (code: FindingCode, message: string, details?: FindingDetails) => void;

/** Discards findings. It is used where the same data is read again, and the findings would be duplicates. */
export const ignoreFindings: FindingReporter = () => {};

const MAX_LISTED_PER_CODE = 20;

/**
 * Collects findings. The number for each code is limited, so that a badly damaged file cannot flood a log or an index
 * record.
 */
export class Findings {
  readonly list: Finding[] = [];
  private readonly listedCounts = new Map<FindingCode, number>();
  /** For each code that is over the limit, the entry of `list` that counts the further findings. */
  private readonly summaries = new Map<FindingCode, Finding>();

  readonly report: FindingReporter = (code, message, { file, line, time, dropped = 0 } = {}) => {
    const severity = FINDING_CODES[code];
    const listed = this.listedCounts.get(code) ?? 0;
    if (listed < MAX_LISTED_PER_CODE) {
      this.listedCounts.set(code, listed + 1);
      const place = { ...(file && { file }), ...(line && { line }), ...(time && { epoch: formatIso(time) }) };
      this.list.push({ code, severity, message, ...place, dropped, count: 1 });
      return;
    }
    let summary = this.summaries.get(code);
    if (!summary) {
      summary = { code, severity, message: "", dropped: 0, count: 0 };
      this.summaries.set(code, summary);
      this.list.push(summary);
    }
    summary.count++;
    summary.dropped += dropped;
    summary.message = `${summary.count} more of this kind, ${MAX_LISTED_PER_CODE + summary.count} in all`;
  };
}
