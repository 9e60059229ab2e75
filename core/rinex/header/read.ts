import { BadDataError, type Place } from "../errors.ts";
import { type FindingReporter, ignoreFindings } from "../findings.ts";
import type { Lines } from "../input/lines.ts";
import { checkLimit } from "../limits.ts";
import { describeForeignFile, identifyForeignFormat, PARQUET_MAGIC } from "./foreign.ts";
import type { Header, HeaderRecord } from "./header.ts";
import { alignNumbers } from "./numbers.ts";
import { readHeaderRecord, toPrintable } from "./read-record.ts";

/**
 * Edits the lines of a header before they are parsed. `original` is the header as parsed without the edits. An empty
 * line in the result is skipped.
 */
export type HeaderRewriter = (lines: readonly string[], original: Header) => readonly string[];

export interface FileStart {
  header: Header;
  /** The version of the Hatanaka (compact RINEX) format, such as `3.0`. It is absent for plain RINEX. */
  compact?: string;
}

const VERSION_LABEL = "RINEX VERSION / TYPE";
const COMPACT_LABEL = "CRINEX VERS   / TYPE";
/** A file is refused if its header does not start within this many lines. */
const MAX_PREAMBLE_LINES = 200;
/** The character code of E, the last letter of both labels that can start a header. */
const LETTER_E = 69;
/** Maps the file type letter of a version 2 navigation file to its satellite system. */
const NAV_SYSTEMS: Readonly<Record<string, string>> = {
  N: "G",
  G: "R",
  H: "S",
  L: "E",
  E: "E",
  J: "J",
  C: "C",
  I: "I",
};

/** Reads from the start of a file to the end of its header. Text before the header is skipped with a finding. */
export async function readHeader(lines: Lines, report: FindingReporter, rewrite?: HeaderRewriter): Promise<FileStart> {
  let preamble = "";
  const notRinexError = (): BadDataError => {
    const isTruncated = lines.truncated && !preamble.trim();
    if (isTruncated)
      return new BadDataError("bad-compression", "the compressed stream ends before any text", { file: lines.file });
    return new BadDataError("not-rinex", describeForeignFile(preamble), { file: lines.file });
  };
  for (;;) {
    if (lines.number >= MAX_PREAMBLE_LINES || !(await lines.advance())) throw notRinexError();
    const line = lines.text();
    if (line.includes("CRINEX VERS") || readHeaderRecord(line, 0, ignoreFindings).label === VERSION_LABEL) break;
    preamble += `${line.slice(0, 200)}\n`;
    // The Parquet files that this toolbox writes have a RINEX header in their footer. It must not be read as the start
    // of a RINEX file.
    if (preamble.startsWith(PARQUET_MAGIC)) throw notRinexError();
  }
  if (preamble.trim()) {
    const dropped = lines.number - 1;
    report("text-skipped", `skipped ${dropped} lines before the header`, { line: 1, dropped });
  }
  return readHeaderFrom(lines.text(), lines, report, rewrite);
}

/**
 * Returns whether the current line, which is within the data, starts the header of another file. That first header line
 * can directly follow a truncated line of data, without a line end between them.
 */
export function startsHeader(lines: Lines): boolean {
  if (lines.bytes[lines.end - 1] !== LETTER_E || lines.end - lines.start < 80) return false;
  const label = lines.text().slice(-20);
  return label === VERSION_LABEL || label === COMPACT_LABEL;
}

/** Reads the header that `startsHeader` found. */
export function readNextHeader(lines: Lines, report: FindingReporter, rewrite?: HeaderRewriter): Promise<FileStart> {
  return readHeaderFrom(lines.text().slice(-80), lines, report, rewrite);
}

async function readHeaderFrom(
  firstLine: string,
  lines: Lines,
  report: FindingReporter,
  rewrite?: HeaderRewriter,
): Promise<FileStart> {
  const { file } = lines;
  const compact = firstLine.includes("CRINEX VERS");
  const compactVersion = /^ *([13])(?:[.,](\d?)|(?= ))/.exec(firstLine);
  if (compact && !compactVersion) {
    throw new BadDataError(
      "bad-header",
      `compact RINEX version "${toPrintable(firstLine.slice(0, 9).trim())}" is unknown`,
      { file },
    );
  }
  const texts = compact ? [] : [firstLine];
  // A compact file has two lines of its own before the RINEX header. The second one is skipped here.
  if (compact) await lines.advance();
  const start = lines.number + (compact ? 1 : 0);
  // This call only validates the line, so that an unsupported file is refused before the rest of its header is read.
  if (!compact) readVersionLine(firstLine, { file, line: start });

  for (;;) {
    if (!(await lines.advance())) {
      throw new BadDataError("bad-header", "the file ends before END OF HEADER", { file, line: lines.number });
    }
    const line = lines.text();
    if (readHeaderRecord(line, 0, ignoreFindings).label === "END OF HEADER") break;
    if (texts.length > 1 && /^> \d{4} [ \d]\d [ \d]\d [ \d.]*$/.test(line)) {
      throw new BadDataError("bad-header", "the data starts before END OF HEADER", { file, line: lines.number });
    }
    checkLimit("header lines", texts.push(line), { file, line: lines.number });
  }
  const edited = rewrite ? rewrite(texts, parseHeader(texts, file, start, ignoreFindings)) : texts;
  const header = parseHeader(edited, file, start, report);
  if (compact && header.kind !== "obs") {
    throw new BadDataError("bad-header", "a compact RINEX file must contain observations", { file, line: start });
  }
  return { header, compact: compact && compactVersion ? `${compactVersion[1]}.${compactVersion[2] || 0}` : undefined };
}

function parseHeader(texts: readonly string[], file: string, start: number, report: FindingReporter): Header {
  const type = readVersionLine(texts[0] ?? "", { file, line: start });
  const records: HeaderRecord[] = [];
  for (const [index, text] of texts.entries()) {
    const entry = index > 0 && text ? readHeaderRecord(text, start + index, report) : undefined;
    if (entry && entry.label !== VERSION_LABEL) records.push(...alignNumbers(entry, start + index, report));
  }
  return { ...type, records };
}

function readVersionLine(line: string, place: Place): Omit<Header, "records"> {
  if (identifyForeignFormat(line)) throw new BadDataError("not-rinex", describeForeignFile(line), place);
  // A letter directly after the version is the file type only if it starts a word. Otherwise it could be a damaged
  // digit.
  const words = /^\s*(\d+(?:[.,]\d*)?)(?:\s+|(?=[A-Za-z]{3}|[A-Z]:))([A-Za-z])/.exec(line);
  if (!words) throw new BadDataError("bad-header", `cannot read version and type from "${toPrintable(line)}"`, place);
  const version = Number(words[1].replace(",", "."));
  if (version < 2 || version >= 5)
    throw new BadDataError("bad-header", `RINEX version ${words[1]} is not supported`, place);

  const letter = words[2].toUpperCase();
  const column = words[0].length - 1;
  // The system letter is 20 columns after the type letter. A shift of one column is tolerated.
  const nearbySystem = / ([CEGIJMRS])/.exec(line.slice(column + 18, column + 22))?.[1];
  const declaredSystem =
    line.length > column + 40 ? (nearbySystem ?? /^[A-Z]$/.exec(line[column + 20])?.[0]) : undefined;
  if (letter === "O") return { kind: "obs", version, system: declaredSystem ?? "G" };
  if (letter === "M") return { kind: "met", version, system: "M" };
  if (letter === "N" && version >= 2.12)
    return { kind: "nav", version, system: declaredSystem ?? (version < 3 ? "G" : "M") };
  if (letter === "N" || (letter in NAV_SYSTEMS && /NAV/i.test(line))) {
    return { kind: "nav", version, system: NAV_SYSTEMS[letter] };
  }
  throw new BadDataError(
    "not-rinex",
    `file type "${toPrintable(line.slice(column, column + 20).trim())}" is not observation, navigation or meteo data`,
    place,
  );
}
