import type { Context } from "hono";
import * as z from "zod";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import type { ApiHost } from "./host.ts";

export interface Call {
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
export interface Route<Answer = unknown> {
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
  answer?: z.ZodType<Answer>;
  /** The types of text that it may answer with in place of a redirect. */
  texts?: readonly string[];
  /** Headers of the redirect, each with what it says. */
  headers?: Readonly<Record<string, string>>;
  respond(call: Call): Promise<NoInfer<Answer> | Response>;
}

export function route<Answer>(definition: Route<Answer>): Route {
  return definition;
}

export function found<Value>(value: Value | undefined, what: string): Value {
  if (value === undefined) throw new NotFoundError(`there is no ${what}`);
  return value;
}

export const parameter = (help: string): z.ZodType => z.string().optional().describe(help);

/** A parameter that stands in the address without a value is true. */
export function isTrue(option: string, text = "false"): boolean {
  if (!/^(true|false|1|0|)$/i.test(text)) throw new UsageError(`"${text}" is neither true nor false`, { option });
  return !/^(false|0)$/i.test(text);
}

export function wholeNumber(option: string, text: string | undefined, fallback: number, most: number): number {
  const number = text === undefined ? fallback : /^\d+$/.test(text) ? Number(text) : 0;
  if (number < 1 || number > most)
    throw new UsageError(`"${text}" is not a whole number from 1 to ${most}`, { option });
  return number;
}

/** Only an id of the right form ever becomes a key. */
export function idOf(context: Context, form: RegExp, what: string): string {
  const id = context.req.param("id") ?? "";
  return found(form.test(id) ? id : undefined, `${what} ${id}`);
}

export const ALL = { all: parameter("true for the whole lists; without the token it has no effect") };

/** Returns how long a list may be whose entries each cost a request. */
export function listLength({ query, hasToken }: Call, usual: number): number {
  return isTrue("all", query.all) && hasToken ? Infinity : usual;
}

export function linkToNextPage(context: Context, cursor: string): void {
  const next = new URL(context.req.url);
  next.searchParams.set("cursor", cursor);
  context.header("Link", `<${next}>; rel="next"`);
}

/** No body counts as an empty object. */
export async function bodyOf<Body>(context: Context, schema: z.ZodType<Body>): Promise<Body> {
  const given = (await context.req.text()) ? context.req.json() : Promise.resolve({});
  const parsed = schema.safeParse(await given.catch(() => Promise.reject(new UsageError("the body is not JSON"))));
  if (!parsed.success) throw new UsageError(describeIssues(parsed.error));
  return parsed.data;
}
