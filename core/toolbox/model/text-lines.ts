import { UsageError } from "../../rinex/errors.ts";
import type { TextFileContent } from "./options.ts";

export interface TextLine {
  text: string;
  /** The error for this line, naming file and number. */
  fault(cause: string): UsageError;
  where: string;
}

/** The lines of a file that an operator typed, trimmed, without empty ones and `#` comments. */
export function parseTextLines(content: TextFileContent, fallbackName: string): TextLine[] {
  const { name: file, text } = typeof content === "string" ? { name: fallbackName, text: content } : content;
  return text
    .split(/\r\n|\r|\n/)
    .map((line, index) => ({
      // biome-ignore lint/suspicious/noControlCharactersInRegex: old editors end a file with these
      text: line.replace(/[\0\x1a]+$/, "").trim(),
      fault: (cause: string) => new UsageError(cause, { file, line: index + 1 }),
      where: `${file}:${index + 1}`,
    }))
    .filter((line) => line.text !== "" && !line.text.startsWith("#"));
}
