// The API's error responses. Programs should use the status and the `code`. The text in `error` is meant for people.

import type { Context, MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import * as z from "zod";
import { type Caller, hasRole } from "../../core/archive/access/caller.ts";
import { DocumentError, NotFoundError } from "../../core/archive/bucket/errors.ts";
import { CutTooLargeError } from "../../core/archive/jobs/cut-request.ts";
import { jobSpecSchema } from "../../core/archive/jobs/job.ts";
import { JobLimitError } from "../../core/archive/jobs/reader-limits.ts";
import { BadDataError, UsageError } from "../../core/rinex/errors.ts";

const STATUS_BY_CODE = {
  "bad-request": 400,
  "bad-data": 400,
  "cut-too-large": 400,
  "needs-token": 401,
  forbidden: 403,
  "foreign-origin": 403,
  "not-found": 404,
  "no-route": 404,
  "body-too-large": 413,
  "too-many-attempts": 429,
  "too-many-jobs": 429,
  "needs-storage": 501,
  busy: 503,
  "damaged-document": 503,
  fault: 503,
} as const satisfies Record<string, ContentfulStatusCode>;
type ErrorCode = keyof typeof STATUS_BY_CODE;

/** How long a client should wait after a `busy` error before it tries again. */
const BUSY_RETRY_SECONDS = 10;

export const errorSchema = z.object({
  error: z.string(),
  code: z.enum(Object.keys(STATUS_BY_CODE) as ErrorCode[]),
  parameter: z
    .string()
    .optional()
    .describe("the parameter that is wrong; the error text then starts with its name and a colon"),
  job: jobSpecSchema
    .optional()
    .describe("for a cut that is too large, the body for POST /api/jobs; absent without a key"),
  limit: z.string().optional().describe("for a cut that is too large, the limit that it exceeds"),
});
export type ErrorBody = z.infer<typeof errorSchema>;

/** An error that carries the complete body of the error response. */
export class ApiError extends Error {
  readonly body: ErrorBody;
  /** How long the client should wait before it sends the same request again. */
  readonly retryAfterSeconds: number | undefined;

  constructor(body: ErrorBody, retryAfterSeconds = body.code === "busy" ? BUSY_RETRY_SECONDS : undefined) {
    super(body.error);
    this.body = body;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

export function needsKeyError(error = "the token or key is missing or wrong"): ApiError {
  return new ApiError({ error, code: "needs-token" });
}

export function httpStatusOf({ code }: ErrorBody): ContentfulStatusCode {
  return STATUS_BY_CODE[code];
}

/**
 * Returns the error for a request that is rejected before any work is done, so that the client can safely repeat it.
 */
export function busyError(cause: string): ApiError {
  return new ApiError({ error: `${cause}; try again in ${BUSY_RETRY_SECONDS} s`, code: "busy" });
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

/**
 * Converts an error that the caller has caused, and removes any advice that the caller may not follow. Returns
 * undefined for a failure of the archive.
 */
export function toCallerError(caught: unknown, caller: Caller): ApiError | undefined {
  if (caught instanceof ApiError && caught.body.code !== "damaged-document") return caught;
  if (caught instanceof JobLimitError)
    return new ApiError({ error: caught.message, code: "too-many-jobs" }, caught.retryAfterSeconds);
  const body = toErrorBody(caught);
  if (!body || body.code === "damaged-document") return undefined;
  if (body.code !== "cut-too-large" || hasRole(caller, "reader")) return new ApiError(body);
  const error = `${body.limit}. Ask for less, or download the whole files`;
  return new ApiError({ error, code: body.code, limit: body.limit });
}

/** Describes a failure of the archive. Its cause may name hidden objects and the operator's commands. */
export function describeFailure(caught: Error, showsCause: boolean): ApiError {
  const damage = toErrorBody(caught);
  if (damage && showsCause) return new ApiError(damage);
  if (damage)
    return new ApiError({ error: "the archive cannot answer until its operator repairs it", code: damage.code });
  return new ApiError({
    error: `the archive could not answer${showsCause ? ` (${caught.message})` : ""}; try again`,
    code: "fault",
  });
}

export function sendError(context: Context, { body, retryAfterSeconds }: ApiError): Response {
  if (retryAfterSeconds !== undefined) context.header("Retry-After", String(retryAfterSeconds));
  // By default, wget and lftp send a password only after the server has asked for it.
  if (body.code === "needs-token" && /^\/data(\/|$)/.test(context.req.path))
    context.header("WWW-Authenticate", 'Basic realm="rinex-archive"');
  return context.json(body, httpStatusOf(body));
}

export function limitBody(maxSize: number): MiddlewareHandler {
  const body: ErrorBody = { error: `the body may have at most ${maxSize} bytes`, code: "body-too-large" };
  return bodyLimit({ maxSize, onError: (context) => sendError(context, new ApiError(body)) });
}

/** Returns the error's text without the `parameter: ` prefix. */
export function errorDetailOf({ error, parameter }: ErrorBody): string {
  return parameter === undefined ? error : error.slice(`${parameter}: `.length);
}
