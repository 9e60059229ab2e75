import { errorCodeOf } from "../../rinex/errors.ts";

/** A failure that may not happen on the next attempt. Unlike bad data, it is retried. */
export class TransientError extends Error {
  /** The name differs from the class because it is visible outside, in logs and in the failures of the workflow. */
  override readonly name = "PassingFaultError";
}

/** The archive contains nothing with the requested name or ID. */
export class NotFoundError extends Error {}

/** A stored document cannot be used: it is damaged, it is required and missing, or a later release has written it. */
export class DocumentError extends Error {
  override readonly name = "DocumentError";
  readonly key: string;
  readonly code: "damaged" | "missing" | "later-format";
  /** The problem alone, without the key and the advice that the message adds. */
  readonly detail: string;

  constructor(key: string, code: DocumentError["code"], detail: string) {
    super(`${key}: ${detail}${code === "later-format" ? "" : "; rnx-archive check says how to restore it"}`);
    this.key = key;
    this.code = code;
    this.detail = detail;
  }
}

/**
 * Whether an error reports a lost document. "Lost" means damaged or missing. A document of a later release is not lost.
 */
export function isLostDocument(error: unknown): error is DocumentError {
  return error instanceof DocumentError && error.code !== "later-format";
}

const MISMATCH_CODE = "content-mismatch";

/**
 * Sets the code that `isContentMismatch` tests. The error keeps its name, because the workflow's retry rules match
 * errors by name.
 */
export function markAsContentMismatch(error: Error): Error {
  return Object.assign(error, { code: MISMATCH_CODE });
}

/** Whether an error reports that the downloaded bytes do not match the object's stored size or checksum. */
export function isContentMismatch(error: unknown): boolean {
  return errorCodeOf(error) === MISMATCH_CODE;
}
