import { errorCodeOf } from "../../rinex/errors.ts";
import { DocumentError } from "../bucket/errors.ts";

/**
 * The log entry for an error that is logged instead of thrown. `detail` is for people, and `code` is the error's code,
 * for programs.
 */
export interface ErrorLogEntry {
  what: "fault";
  key: string;
  detail: string;
  code?: string;
}

/** Returns the log entry for an error that ended the work on `key`. */
export function toErrorLogEntry(key: string, error: unknown): ErrorLogEntry {
  const detail = error instanceof DocumentError ? error.message.replace(`${key}: `, "") : String(error);
  return { what: "fault", key, detail, code: errorCodeOf(error) };
}
