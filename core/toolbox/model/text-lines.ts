import { UsageError } from "../../rinex/errors.ts";
import type { TextFileContent } from "./options.ts";

/** One line of a configuration file, such as a crux file or a station table. */
export interface TextLine {
  text: string;
  /** Creates an error that names the file and the number of this line. */
  createError(cause: string): UsageError;
  /** The place of the line, as `file:number`. */
  location: string;
}

/** Splits a configuration file into trimmed lines. Empty lines and lines that start with `#` are left out. */
export function parseTextLines(content: TextFileContent, fallbackName: string): TextLine[] {
  const { name: file, text } = typeof content === "string" ? { name: fallbackName, text: content } : content;
  return text
    .split(/\r\n|\r|\n/)
    .map(
      (line, index): TextLine => ({
        // biome-ignore lint/suspicious/noControlCharactersInRegex: old editors end a file with these characters
        text: line.replace(/[\0\x1a]+$/, "").trim(),
        createError: (cause: string) => new UsageError(cause, { file, line: index + 1 }),
        location: `${file}:${index + 1}`,
      }),
    )
    .filter((line) => line.text !== "" && !line.text.startsWith("#"));
}
