import type { Context } from "hono";
import * as z from "zod";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { UsageError } from "../../core/rinex/errors.ts";

export interface Call {
  archive: Archive;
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

/** No body counts as an empty object. */
export async function bodyOf<Body>(context: Context, schema: z.ZodType<Body>): Promise<Body> {
  const given = (await context.req.text()) ? context.req.json() : Promise.resolve({});
  const parsed = schema.safeParse(await given.catch(() => Promise.reject(new UsageError("the body is not JSON"))));
  if (!parsed.success) throw new UsageError(describeIssues(parsed.error));
  return parsed.data;
}
