import type { Context } from "hono";
import * as z from "zod";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import type { ApiHost } from "./host.ts";

export interface ApiCall {
  archive: Archive;
  host: ApiHost;
  /** The query string, with a repeated parameter joined by commas. Each name is one of the route's. */
  query: Record<string, string>;
  context: Context;
  /** False for a caller whom only the setting `publicRead` let in. */
  hasToken: boolean;
  /** An address of this API that works for an hour without the token. */
  signedLink(path: string): string;
}

/** One route, for the router and the OpenAPI document alike. */
export interface Route<Result = unknown> {
  method: "get" | "post";
  /** Parameters stand in braces. */
  path: string;
  /** What the router matches, where a parameter of the path may hold slashes. */
  pattern?: string;
  summary: string;
  /** Set for a GET route that the setting `publicRead` does not open. */
  needsToken?: boolean;
  /** Set for a route that calls `fileOnDemand`, which applies the limits on readers itself. */
  makesFile?: boolean;
  query?: Readonly<Record<string, z.ZodType>>;
  body?: z.ZodType;
  /** Absent for a redirect. */
  response?: z.ZodType<Result>;
  /** The types of text that it may answer with in place of a redirect. */
  contentTypes?: readonly string[];
  /** Headers of the redirect, each with what it says. */
  redirectHeaders?: Readonly<Record<string, string>>;
  respond(call: ApiCall): Promise<NoInfer<Result> | Response>;
}

export function defineRoute<Result>(definition: Route<Result>): Route {
  return definition;
}

export function requireFound<Value>(value: Value | undefined, description: string): Value {
  if (value === undefined) throw new NotFoundError(`there is no ${description}`);
  return value;
}

export const queryParameter = (description: string): z.ZodType => z.string().optional().describe(description);

/** A parameter that stands in the address without a value is true. */
export function parseBoolean(option: string, text = "false"): boolean {
  if (!/^(true|false|1|0|)$/i.test(text)) throw new UsageError(`"${text}" is neither true nor false`, { option });
  return !/^(false|0)$/i.test(text);
}

export function parsePositiveInteger(option: string, text: string | undefined, fallback: number, max: number): number {
  const number = text === undefined ? fallback : /^\d+$/.test(text) ? Number(text) : 0;
  if (number < 1 || number > max) throw new UsageError(`"${text}" is not a whole number from 1 to ${max}`, { option });
  return number;
}

/** Only an id of the right form ever becomes a key. */
export function requireIdParameter(context: Context, pattern: RegExp, noun: string): string {
  const id = context.req.param("id") ?? "";
  return requireFound(pattern.test(id) ? id : undefined, `${noun} ${id}`);
}

export const ALL_PARAMETER = { all: queryParameter("true for the whole lists; without the token it has no effect") };

/** Returns how long a list may be whose entries each cost a request. */
export function maxListLength({ query, hasToken }: ApiCall, defaultLength: number): number {
  return parseBoolean("all", query.all) && hasToken ? Infinity : defaultLength;
}

export function setNextPageLink(context: Context, cursor: string): void {
  const next = new URL(context.req.url);
  next.searchParams.set("cursor", cursor);
  context.header("Link", `<${next}>; rel="next"`);
}

/** No body counts as an empty object. */
export async function parseBody<Body>(context: Context, schema: z.ZodType<Body>): Promise<Body> {
  const json = (await context.req.text()) ? context.req.json() : Promise.resolve({});
  const parsed = schema.safeParse(await json.catch(() => Promise.reject(new UsageError("the body is not JSON"))));
  if (!parsed.success) throw new UsageError(describeIssues(parsed.error));
  return parsed.data;
}
