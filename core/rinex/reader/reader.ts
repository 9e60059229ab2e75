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

/** A record accounts for this many times its lines, as a file may have a blank one after each, and events. */
const ALLOWED_LINES_FACTOR = 3;
/** No known navigation record has more than ten lines. A longer one counts as several, for the memory that it takes. */
const MAX_KNOWN_RECORD_LENGTH = 10 * CONTINUATION_LINE_WIDTH;

export type OnHeader = (header: Header, recordsBefore: number) => void;

/** A RINEX file whose header has been read. Reading its data to the end closes it; otherwise call `close`. */
export class Reader {
  readonly header: Header;
  readonly compact?: string;
  readonly lines: Lines;
  private readonly log: ReadingLog;
  private readonly report: FindingReporter;
  private readonly rewrite?: HeaderRewriter;
  /** The first of the headers that have followed each other with no record between them. */
  private headerRun = { accounted: -1, line: 0 };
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

  /** Observation or meteo epochs, in the file's order. */
  async *epochs(): Epochs {
    const { lines } = this;
    try {
      const assembler = new Assembler(this.header, lines.file, await this.sampleConventions(), this.report);
      let parser = createParser(this, assembler);
      let atHeader = false;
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
          parser = start ? await this.restart(start, assembler, line) : { read: () => {}, finish: () => {} };
          yield batch();
        }
      } while (await lines.fill());
      const endsInEvent = assembler.inEvent;
      parser.finish(lines);
      // The sums of what the whole file lost come last, or they would pass for a fault of its last line.
      this.log.finish(endsInEvent);
      assembler.finish();
      yield assembler.ready;
    } finally {
      await this.close();
    }
  }

  /** `onHeader` is told of each further header, and how many records stand before it. */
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

  /** Undefined if the header cannot be used; what was read before it still stands. */
  private async readAnotherHeader(): Promise<FileStart | undefined> {
    const { number: line, allowedLines, file } = this.lines;
    if (allowedLines !== this.headerRun.accounted) this.headerRun = { accounted: allowedLines, line };
    checkLimit("header lines", line - this.headerRun.line, { file, line });
    try {
      const start = await readNextHeader(this.lines, this.report, this.rewrite);
      if (start.header.kind !== this.header.kind) throw new BadDataError("not-rinex", "it starts another kind of data");
      this.headerLines += this.lines.number - line + 1;
      checkLimit("lines in all headers", this.headerLines, { file, line });
      this.report("header-repeated", "a second header stands in the data; read on under it", { line });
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
  return compact
    ? new CompactParser(assembler)
    : header.version < 3
      ? new ParserV2(assembler)
      : new ParserV3(assembler);
}
