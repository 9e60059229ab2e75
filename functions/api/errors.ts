// The API's error responses. Programs should use the status and the `code`. The text in `error` is meant for people.

import type { ContentfulStatusCode } from "hono/utils/http-status";
import * as z from "zod";
import { DocumentError, NotFoundError } from "../../core/archive/bucket/errors.ts";
import { CutTooLargeError } from "../../core/archive/jobs/cut-request.ts";
import { jobSpecSchema } from "../../core/archive/jobs/job.ts";
import { BadDataError, UsageError } from "../../core/rinex/errors.ts";

const STATUS_BY_CODE = {
  "bad-request": 400,
  "bad-data": 400,
  "cut-too-large": 400,
  "needs-token": 401,
  "foreign-origin": 403,
  "not-found": 404,
  "no-route": 404,
  "body-too-large": 413,
  "needs-storage": 501,
  busy: 503,
  "damaged-document": 503,
  fault: 503,
} as const satisfies Record<string, ContentfulStatusCode>;
type ErrorCode = keyof typeof STATUS_BY_CODE;

/** How long a client should wait after a `busy` error before it tries again. */
export const RETRY_AFTER_SECONDS = 10;

export const errorSchema = z.object({
  error: z.string(),
  code: z.enum(Object.keys(STATUS_BY_CODE) as ErrorCode[]),
  parameter: z
    .string()
    .optional()
    .describe("the parameter that is wrong; the error text then starts with its name and a colon"),
  job: jobSpecSchema.optional().describe("for a cut that is too large, the body for POST /api/jobs"),
  limit: z.string().optional().describe("for a cut that is too large, the limit that it exceeds"),
});
export type ErrorBody = z.infer<typeof errorSchema>;

/** An error that carries the complete body of the error response. */
export class ApiError extends Error {
  readonly body: ErrorBody;

  constructor(body: ErrorBody) {
    super(body.error);
    this.body = body;
  }
}

export function httpStatusOf({ code }: ErrorBody): ContentfulStatusCode {
  return STATUS_BY_CODE[code];
}

/**
 * Returns the error for a request that is rejected before any work is done, so that the client can safely repeat it.
 */
export function busyError(cause: string): ApiError {
  return new ApiError({ error: `${cause}; try again in ${RETRY_AFTER_SECONDS} s`, code: "busy" });
}

/** Converts a known kind of error to the body of its response. Returns undefined for any other error. */
export function toErrorBody(caught: unknown): ErrorBody | undefined {
  if (caught instanceof ApiError) return caught.body;
  const error = (caught as Error | undefined)?.message ?? "";
  if (caught instanceof CutTooLargeError)
    return { error, code: "cut-too-large", job: caught.job, limit: caught.excess };
  if (caught instanceof UsageError) return { error, code: "bad-request", parameter: caught.option };
  if (caught instanceof BadDataError) return { error, code: "bad-data" };
  if (caught instanceof NotFoundError) return { error, code: "not-found" };
  if (caught instanceof DocumentError) return { error, code: "damaged-document" };
  return undefined;
}

/** Returns the error's text without the `parameter: ` prefix. */
export function errorDetailOf({ error, parameter }: ErrorBody): string {
  return parameter === undefined ? error : error.slice(`${parameter}: `.length);
}
