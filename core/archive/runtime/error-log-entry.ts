import { errorCodeOf } from "../../rinex/errors.ts";
import { DocumentError } from "../bucket/errors.ts";

/** An error that was reported and not thrown. `detail` is for people, and `code` is the error's own, for programs. */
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
