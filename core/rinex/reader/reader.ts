// `Reader` is the entry point for reading a RINEX file, and connects the other folders of core/rinex. It gets lines
// from input/, has header/ read the header, and passes the remaining lines to the parser for the file's format:
// observation/, hatanaka/, meteo/ or navigation/. It also handles concatenated files, which have further headers within
// the data. Findings pass through log.ts.

import { BadDataError } from "../errors.ts";
import type { FindingReporter } from "../findings.ts";
import { CompactParser } from "../hatanaka/parse.ts";
import type { Header } from "../header/header.ts";
import { type FileStart, type HeaderRewriter, readHeader, readNextHeader, startsHeader } from "../header/read.ts";
import { Lines } from "../input/lines.ts";
import type { Source } from "../input/source.ts";
import { checkLimit } from "../limits.ts";
import { MeteoParser } from "../meteo/parse.ts";
import { NavigationParser } from "../navigation/parse.ts";
import { CONTINUATION_LINE_WIDTH, type NavigationRecord } from "../navigation/record.ts";
import { Assembler, type BodyParser } from "../observation/assembler.ts";
import type { Epoch, Epochs } from "../observation/epoch.ts";
import { ParserV2 } from "../observation/parse-v2.ts";
import { ParserV3 } from "../observation/parse-v3.ts";
import { WriterConventions } from "../observation/writer-conventions.ts";
import { ReadingLog } from "./log.ts";

/**
 * Each record raises `Lines.allowedLines` by this many times its own number of lines. The margin is needed because a
 * file can also have events, and a blank line after each line.
 */
const ALLOWED_LINES_FACTOR = 3;
/**
 * No known navigation record has more than ten lines. A longer record counts as several records towards the limit,
 * because it uses more memory.
 */
const MAX_KNOWN_RECORD_LENGTH = 10 * CONTINUATION_LINE_WIDTH;

/** Receives a further header within the data, and the number of records that precede it. */
export type OnHeader = (header: Header, recordsBefore: number) => void;

/**
 * An open RINEX file whose header has been read. It closes itself when its data has been read to the end. Otherwise the
 * caller must call `close`.
 */
export class Reader {
  readonly header: Header;
  /** The version of the Hatanaka format, or undefined for plain RINEX. */
  readonly compact?: string;
  readonly lines: Lines;
  private readonly log: ReadingLog;
  private readonly report: FindingReporter;
  private readonly rewrite?: HeaderRewriter;
  /**
   * The start of the current run of headers that have no record between them. A change of `allowedLines` shows that a
   * record was read, which ends the run.
   */
  private headerRun = { allowedLines: -1, line: 0 };
  /** The total number of lines in all further headers. */
  private headerLines = 0;

  private constructor(start: FileStart, lines: Lines, log: ReadingLog, rewrite?: HeaderRewriter) {
    this.header = start.header;
    this.compact = start.compact;
    this.lines = lines;
    this.log = log;
    this.report = log.report;
    this.rewrite = rewrite;
  }

  static async open(source: Source, findings: FindingReporter, rewrite?: HeaderRewriter): Promise<Reader> {
    const lines = new Lines(source);
    const log = new ReadingLog(lines, findings);
    try {
      return new Reader(await readHeader(lines, log.report, rewrite), lines, log, rewrite);
    } catch (error) {
      await lines.close();
      throw error;
    }
  }

  /** Yields the epochs of an observation or meteo file, in the order of the file. */
  async *epochs(): Epochs {
    const { lines } = this;
    try {
      const assembler = new Assembler(this.header, lines.file, await this.sampleConventions(), this.report);
      let parser = createParser(this, assembler);
      let atHeader = false;
      // A batch parses lines until the loaded chunk ends or another header starts.
      function* batch(): Iterable<Epoch> {
        for (;;) {
          if (parser.readFast?.(lines)) continue;
          if (!lines.next()) return;
          atHeader = startsHeader(lines) && !assembler.inEvent;
          if (atHeader) return;
          parser.read(lines);
          if (assembler.ready.length === 0) continue;
          lines.allowedLines = ALLOWED_LINES_FACTOR * assembler.equivalentLines;
          yield* assembler.ready.splice(0);
        }
      }
      do {
        yield batch();
        while (atHeader) {
          atHeader = false;
          parser.finish(lines);
          lines.allowedLines = ALLOWED_LINES_FACTOR * assembler.equivalentLines;
          yield assembler.ready.splice(0);
          const line = lines.number;
          const start = await this.readAnotherHeader();
          // The data after an unusable header is skipped by a parser that does nothing.
          parser = start ? await this.restart(start, assembler, line) : { read: () => {}, finish: () => {} };
          yield batch();
        }
      } while (await lines.fill());
      const endsInEvent = assembler.inEvent;
      parser.finish(lines);
      // The log finishes first. `assembler.finish` reports totals for the whole file, which the log would mistake for
      // defects of the last line.
      this.log.finish(endsInEvent);
      assembler.finish();
      yield assembler.ready;
    } finally {
      await this.close();
    }
  }

  /** Reads all records of a navigation file. `onHeader` is called for each further header within the data. */
  async navigation(onHeader?: OnHeader): Promise<NavigationRecord[]> {
    const { lines, report } = this;
    const records: NavigationRecord[] = [];
    let counted = 0;
    const addRecord = (record: NavigationRecord): void => {
      counted += Math.ceil(record.fields.length / MAX_KNOWN_RECORD_LENGTH);
      checkLimit("navigation records in a file", counted, { file: lines.file, line: record.line });
      records.push(record);
      lines.allowedLines += ALLOWED_LINES_FACTOR * Math.ceil(record.fields.length / CONTINUATION_LINE_WIDTH);
    };
    try {
      let parser = new NavigationParser(this.header, await this.sampleConventions(), report, addRecord);
      do {
        while (lines.next()) {
          if (!startsHeader(lines)) {
            parser.read(lines);
            continue;
          }
          parser.finish();
          const header = (await this.readAnotherHeader())?.header;
          if (header) onHeader?.(header, records.length);
          parser = new NavigationParser(header ?? this.header, await this.sampleConventions(), report, addRecord);
        }
      } while (await lines.fill());
      parser.finish();
      this.log.finish();
      return records;
    } finally {
      await this.close();
    }
  }

  close(): Promise<void> {
    return this.lines.close();
  }

  private async sampleConventions(): Promise<WriterConventions> {
    return new WriterConventions(await this.lines.preview(), this.report);
  }

  private async restart(start: FileStart, assembler: Assembler, line: number): Promise<BodyParser> {
    assembler.restart(start.header, await this.sampleConventions(), line);
    return createParser(start, assembler);
  }

  /** Reads a header within the data. Returns undefined if the header cannot be used; the data before it stays valid. */
  private async readAnotherHeader(): Promise<FileStart | undefined> {
    const { number: line, allowedLines, file } = this.lines;
    if (allowedLines !== this.headerRun.allowedLines) this.headerRun = { allowedLines, line };
    checkLimit("header lines", line - this.headerRun.line, { file, line });
    try {
      const start = await readNextHeader(this.lines, this.report, this.rewrite);
      if (start.header.kind !== this.header.kind) throw new BadDataError("not-rinex", "it starts another kind of data");
      this.headerLines += this.lines.number - line + 1;
      checkLimit("lines in all headers", this.headerLines, { file, line });
      this.report("header-repeated", "the data contains another header; continued with that header", { line });
      return start;
    } catch (error) {
      if (!(error instanceof BadDataError) || !["bad-header", "not-rinex"].includes(error.code)) throw error;
      this.report("text-skipped", `cannot use the second header (${error.message}); skipped its data`, {
        line,
        dropped: 1,
      });
      return undefined;
    }
  }
}

function createParser({ header, compact }: FileStart, assembler: Assembler): BodyParser {
  if (header.kind === "met") return new MeteoParser(assembler);
  if (compact) return new CompactParser(assembler);
  return header.version < 3 ? new ParserV2(assembler) : new ParserV3(assembler);
}
