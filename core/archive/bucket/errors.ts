import { errorCodeOf } from "../../rinex/errors.ts";

/** Something that may well work next time. Unlike bad data, it is retried. */
export class TransientError extends Error {
  override readonly name = "PassingFaultError";
}

/** The archive has nothing of this name or id. */
export class NotFoundError extends Error {}

/** A document in the bucket cannot be used: it is not what its schema says, must exist and does not, or is too new. */
export class DocumentError extends Error {
  override readonly name = "DocumentError";
  readonly key: string;
  readonly code: "damaged" | "missing" | "later-format";
  /** What is wrong with it, without the key and the advice. */
  readonly detail: string;

  constructor(key: string, code: DocumentError["code"], detail: string) {
    super(`${key}: ${detail}${code === "later-format" ? "" : "; rnx-archive check says how to restore it"}`);
    this.key = key;
    this.code = code;
    this.detail = detail;
  }
}

/** Whether an error says that a document is damaged or missing. One from a later release is neither. */
export function isLostDocument(error: unknown): error is DocumentError {
  return error instanceof DocumentError && error.code !== "later-format";
}

const MISMATCH_CODE = "content-mismatch";

/** Gives an error the code that `isMismatch` looks for. It keeps its name, which the workflow's retries go by. */
export function markAsContentMismatch(error: Error): Error {
  return Object.assign(error, { code: MISMATCH_CODE });
}

/** Whether the bytes that came are not those that the bucket says it stored. */
export function isContentMismatch(error: unknown): boolean {
  return errorCodeOf(error) === MISMATCH_CODE;
}
