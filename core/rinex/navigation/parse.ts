import type { FindingReporter } from "../findings.ts";
import type { Header } from "../header/header.ts";
import { toPrintable } from "../header/read-record.ts";
import type { Lines } from "../input/lines.ts";
import { formatReal, parseReal } from "../number.ts";
import type { WriterConventions } from "../observation/writer-conventions.ts";
import { SYSTEMS } from "../satellite.ts";
import { parseTime } from "../time.ts";
import {
  CONTINUATION_LINE_WIDTH,
  FIELD_WIDTH,
  FIRST_LINE_WIDTH,
  legacyMessage,
  minLineCount,
  type NavigationRecord,
} from "./record.ts";

/** Matches a valid field. A number must end in the last column of its field; otherwise it is truncated or shifted. */
const NUMBER_OR_BLANK = /^(?: *[-+]?(?:\d+\.\d*|\.\d+)(?:[DdEe][-+]\d{2,3})| *-?\d*\.\d+| *)$/;
/**
 * Matches a short right-aligned number without a point or with a short exponent. It has lost no digit, so it can be
 * reformatted.
 */
const SHORT_NUMBER = /^ {2,}[-+]?(?:\d{1,7}|\d\.\d{0,12}|\d{1,7}\.\d{0,6}|\.\d{1,12})(?:[DdEe][-+]?\d\d?)?$/;
/** Matches the line that starts a record in version 4, such as `> EPH G01 LNAV`. */
const RECORD_TYPE_LINE = /^> ([A-Z]{3}) ([A-Z](?:[ \d]\d| {2})) ([A-Z0-9]{2,4}(?: +[A-Z0-9]{1,4})?)$/;
/** The maximum number of lines in a record whose length is not fixed. */
const MAX_LINES = 32;

/** The reason why a group of lines is not a valid record. */
interface ParseFailure {
  cause: string;
  /** Whether lines are missing at the end of the record. */
  tooShort?: boolean;
}

/**
 * Parses navigation data. It collects lines until the next record starts, and then passes a valid record to `onRecord`
 * or reports an invalid one as a finding.
 */
export class NavigationParser {
  private readonly header: Header;
  private readonly report: FindingReporter;
  private readonly onRecord: (record: NavigationRecord) => void;
  private readonly conventions: WriterConventions;
  private texts: string[] = [];
  private firstLine = 0;

  constructor(
    header: Header,
    conventions: WriterConventions,
    report: FindingReporter,
    onRecord: (record: NavigationRecord) => void,
  ) {
    this.conventions = conventions;
    this.header = header;
    this.report = report;
    this.onRecord = onRecord;
  }

  read(lines: Lines): void {
    if (lines.truncated && !lines.terminated) return;
    const text = this.conventions.replaceDecimalCommas(lines.text(), lines.number);
    const { version } = this.header;
    const isUnindented = text.slice(0, 3).trim() !== "";
    // In version 4, a record starts with a `>` line, and the satellite's line follows. A satellite's line at any other
    // position also starts a record, so that a damaged `>` line does not corrupt the previous record.
    const followsTypeLine = version >= 4 && text[0] !== ">" && this.texts.length === 1;
    if (isUnindented && !followsTypeLine) this.closeRecord(false);
    if (this.texts.length === 0 && !text) return;
    if (this.texts.length === 0) this.firstLine = lines.number;
    if (this.texts.length <= MAX_LINES) this.texts.push(text);
  }

  finish(): void {
    this.closeRecord(true);
  }

  private closeRecord(isLast: boolean): void {
    if (this.texts.length === 0) return;
    const result = this.parse(this.texts);
    if ("cause" in result) {
      const cause = `record "${toPrintable(this.texts[0], 23)}" ${result.cause}; left it out`;
      this.report(isLast && result.tooShort ? "epoch-cut" : "record-corrupt", cause, {
        line: this.firstLine,
        dropped: 1,
      });
    } else {
      this.onRecord(result);
    }
    this.texts = [];
  }

  /** Parses the lines of one record, or returns the reason why they are invalid. */
  private parse(texts: readonly string[]): NavigationRecord | ParseFailure {
    const { version, system } = this.header;
    const typeLine = version >= 4 ? RECORD_TYPE_LINE.exec(texts[0]) : undefined;
    if (typeLine === null) return { cause: "has a corrupt first line" };
    if (typeLine && texts.length === 1) return { cause: "ends after its first line", tooShort: true };
    const [first = "", ...rest] = typeLine ? texts.slice(1) : texts;
    const type = typeLine?.[1] ?? "EPH";
    const hasSystemLetter = version >= 3 || /^[A-Z]/.test(first);
    const indent = hasSystemLetter ? 4 : 3;
    const satelliteInLine = (hasSystemLetter ? first.slice(0, 3) : system + first.slice(0, 2)).replace(/ (?=\d)/, "0");
    const satellite = typeLine ? typeLine[2].replace(/ (?=\d)/, "0").trim() : satelliteInLine;
    if (
      !SYSTEMS.includes(satellite[0]) ||
      (type === "EPH" && (satelliteInLine !== satellite || !/^.\d\d$/.test(satelliteInLine)))
    ) {
      return { cause: "names no valid satellite" };
    }
    const time = parseTime(first.slice(indent - 1, indent + FIELD_WIDTH));
    if (!time || first.length < indent + FIELD_WIDTH) return { cause: "has no valid epoch" };

    const minLines = minLineCount({ type, satellite, message: typeLine?.[3] ?? legacyMessage(satellite, "") });
    // An empty line can be a line of blank fields, so empty lines are removed only if there are more lines than needed.
    while (rest.at(-1) === "" && rest.length >= (minLines ?? 1)) rest.pop();
    const filled = minLines && rest.length >= minLines && type === "EPH" ? rest.filter((text) => text) : rest;
    // Since version 3.05, a GLONASS FDMA record has a fifth line.
    const optionalLines = satellite[0] === "R" && minLines === 4 ? 1 : 0;
    const maxLines = minLines && type === "EPH" ? minLines + optionalLines : MAX_LINES;
    const count = filled.length + 1;
    if (count < (minLines ?? 1)) return { cause: `ends after ${count} of its ${minLines} lines`, tooShort: true };
    if (count > maxLines) return { cause: `has ${count} lines, not ${minLines ?? "a known number"}` };
    if (
      first.length > indent + CONTINUATION_LINE_WIDTH ||
      filled.some((text) => text.length > indent + CONTINUATION_LINE_WIDTH || text.slice(0, indent).trim())
    ) {
      return { cause: "has a line out of its columns" };
    }

    let fields = [
      first.slice(indent + FIELD_WIDTH).padEnd(FIRST_LINE_WIDTH),
      ...filled.map((text) => text.slice(indent).padEnd(CONTINUATION_LINE_WIDTH)),
    ].join("");
    for (let at = type === "STO" ? FIRST_LINE_WIDTH : 0; at < fields.length; at += FIELD_WIDTH) {
      const field = fields.slice(at, at + FIELD_WIDTH);
      if (NUMBER_OR_BLANK.test(field)) continue;
      if (!SHORT_NUMBER.test(field)) return { cause: `has the corrupt number "${toPrintable(field)}"` };
      this.conventions.reportDeviation(
        "numbers lack their decimals or a digit of their exponent; read as written",
        this.firstLine,
      );
      fields = fields.slice(0, at) + formatReal(parseReal(field), FIELD_WIDTH, 12) + fields.slice(at + FIELD_WIDTH);
    }
    return {
      type,
      satellite,
      message: typeLine?.[3] ?? legacyMessage(satellite, fields),
      time,
      fields,
      version,
      line: this.firstLine,
    };
  }
}
