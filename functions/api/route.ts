// The definition of a route, and the functions with which routes parse their parameters and bodies.

import type { Context } from "hono";
import * as z from "zod";
import { type Caller, type CallerRole, hasRole } from "../../core/archive/access/caller.ts";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import type { Settings } from "../../core/archive/documents/config.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { ApiError, needsKeyError } from "./errors.ts";
import type { ApiHost } from "./host.ts";

/** A caller, with the hash of its key. The token and an anonymous caller have no hash. */
export type Identity = Caller & { hash?: string };

/** What the app knows about a request before a route handles it. `settings` is set if they have been read already. */
export interface ApiEnvironment {
  Bindings: { address: string };
  Variables: { identity: Identity; settings?: Settings };
}
export type ApiContext = Context<ApiEnvironment>;

/** Everything that a route receives for one request. */
export interface ApiCall {
  /** The caller's view of the archive. What is hidden from the caller does not exist in it. */
  archive: Archive;
  host: ApiHost;
  /** The query parameters. The values of a repeated parameter are joined by commas. Only declared names occur. */
  query: Record<string, string>;
  context: Context;
  caller: Caller;
  /** Returns an absolute URL for a path of this API. For an hour, the URL works as this caller without a key. */
  signedLink(path: string): string;
}

/** The definition of one route. Both the router and the OpenAPI document are built from it. */
export interface Route<Result = unknown> {
  method: "get" | "post" | "put";
  /** The path, with its parameters in braces, as in `/api/files/{name}`. */
  path: string;
  /** The pattern that the router matches instead of `path`. It is needed if a path parameter may contain slashes. */
  pattern?: string;
  summary: string;
  /** The lowest role that may call the route. Anonymous callers are only admitted under the setting `publicRead`. */
  role: CallerRole;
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

/** Throws unless the caller has this role or a higher one. `action` says what needs the role. */
export function requireRole(caller: Caller, role: CallerRole, action = "this"): void {
  if (hasRole(caller, role)) return;
  if (caller.role === "anonymous") throw needsKeyError();
  const error = `${action} needs the role ${role}, and the key ${caller.name} has the role ${caller.role}`;
  throw new ApiError({ error, code: "forbidden" });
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
  all: queryParameter("true to return the complete lists; it only has an effect for an operator"),
};

/**
 * Returns the maximum length of a list whose entries each cost a request to the storage. Only an operator
 * can remove the limit, with the parameter `all`.
 */
export function maxListLength({ query, caller }: ApiCall, defaultLength: number): number {
  return parseBoolean("all", query.all) && hasRole(caller, "operator") ? Infinity : defaultLength;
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
