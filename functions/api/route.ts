// The definition of a route, and the functions with which routes parse their parameters and bodies.

import type { Context } from "hono";
import * as z from "zod";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import type { ApiHost } from "./host.ts";

/** Everything that a route receives for one request. */
export interface ApiCall {
  archive: Archive;
  host: ApiHost;
  /** The query parameters. The values of a repeated parameter are joined by commas. Only declared names occur. */
  query: Record<string, string>;
  context: Context;
  /** False if the caller is not authenticated, and has access only through the setting `publicRead`. */
  hasToken: boolean;
  /** The caller's name for the audit log. */
  actor: string;
  /** Returns an absolute URL for a path of this API. The URL works for an hour without the token. */
  signedLink(path: string): string;
}

/** The definition of one route. Both the router and the OpenAPI document are built from it. */
export interface Route<Result = unknown> {
  method: "get" | "post";
  /** The path, with its parameters in braces, as in `/api/files/{name}`. */
  path: string;
  /** The pattern that the router matches instead of `path`. It is needed if a path parameter may contain slashes. */
  pattern?: string;
  summary: string;
  /** True for a GET route that needs the token even if the setting `publicRead` is on. */
  needsToken?: boolean;
  /** True for a route that calls `findOrMakeFile`. That function applies the limits of `ReaderService` itself. */
  makesFile?: boolean;
  query?: Readonly<Record<string, z.ZodType>>;
  body?: z.ZodType;
  /** The schema of the JSON response. It is absent if the route responds with a redirect or with `contentTypes`. */
  response?: z.ZodType<Result>;
  /** The media types of the responses that have no schema and are not redirects. */
  contentTypes?: readonly string[];
  /** The additional headers of the redirect, each with its description for the OpenAPI document. */
  redirectHeaders?: Readonly<Record<string, string>>;
  /** Handles a request. A result that is not a `Response` is sent as JSON. */
  respond(call: ApiCall): Promise<NoInfer<Result> | Response>;
}

/** Returns the definition unchanged. The call makes the compiler check the result of `respond` against `response`. */
export function defineRoute<Result>(definition: Route<Result>): Route {
  return definition;
}

/** Returns the value. If it is undefined, throws a `NotFoundError` with the message "there is no DESCRIPTION". */
export function requireFound<Value>(value: Value | undefined, description: string): Value {
  if (value === undefined) throw new NotFoundError(`there is no ${description}`);
  return value;
}

export const queryParameter = (description: string): z.ZodType => z.string().optional().describe(description);

/**
 * Parses the value of the parameter `option`. A missing parameter is false, and a parameter without a value is true.
 */
export function parseBoolean(option: string, text = "false"): boolean {
  if (!/^(true|false|1|0|)$/i.test(text)) throw new UsageError(`"${text}" is neither true nor false`, { option });
  return !/^(false|0)$/i.test(text);
}

/** Parses the value of the parameter `option` as an integer from 1 to `max`. A missing parameter yields `fallback`. */
export function parsePositiveInteger(option: string, text: string | undefined, fallback: number, max: number): number {
  let number = fallback;
  // Text that is not a number becomes 0, which the range check rejects.
  if (text !== undefined) number = /^\d+$/.test(text) ? Number(text) : 0;
  if (number < 1 || number > max) throw new UsageError(`"${text}" is not a whole number from 1 to ${max}`, { option });
  return number;
}

/**
 * Returns the path parameter `id`, or throws `NotFoundError` if it does not match `pattern`. The ID becomes part of a
 * key, so this check prevents a caller from reading other objects.
 */
export function requireIdParameter(context: Context, pattern: RegExp, noun: string): string {
  const id = context.req.param("id") ?? "";
  return requireFound(pattern.test(id) ? id : undefined, `${noun} ${id}`);
}

export const ALL_PARAMETER = {
  all: queryParameter("true to return the complete lists; it has no effect without the token"),
};

/**
 * Returns the maximum length of a list whose entries each cost a request to the storage. Only an authenticated caller
 * can remove the limit, with the parameter `all`.
 */
export function maxListLength({ query, hasToken }: ApiCall, defaultLength: number): number {
  return parseBoolean("all", query.all) && hasToken ? Infinity : defaultLength;
}

export function setNextPageLink(context: Context, cursor: string): void {
  const next = new URL(context.req.url);
  next.searchParams.set("cursor", cursor);
  context.header("Link", `<${next}>; rel="next"`);
}

/** Parses and validates the JSON body of a request. An empty body counts as `{}`. */
export async function parseBody<Body>(context: Context, schema: z.ZodType<Body>): Promise<Body> {
  const json = (await context.req.text()) ? context.req.json() : Promise.resolve({});
  const parsed = schema.safeParse(await json.catch(() => Promise.reject(new UsageError("the body is not JSON"))));
  if (!parsed.success) throw new UsageError(describeIssues(parsed.error));
  return parsed.data;
}
