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
  /** An address of this API that works for an hour without the token. */
  signedLink(path: string): string;
}

/** One route, for the router and the OpenAPI document alike. */
export interface Route<Answer = unknown> {
  method: "get" | "post";
  /** Parameters stand in braces. */
  path: string;
  summary: string;
  query?: Readonly<Record<string, z.ZodType>>;
  body?: z.ZodType;
  /** Absent for a redirect. */
  answer?: z.ZodType<Answer>;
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

/** No body counts as an empty object. */
export async function bodyOf<Body>(context: Context, schema: z.ZodType<Body>): Promise<Body> {
  const given = (await context.req.text()) ? context.req.json() : Promise.resolve({});
  const parsed = schema.safeParse(await given.catch(() => Promise.reject(new UsageError("the body is not JSON"))));
  if (!parsed.success) throw new UsageError(describeIssues(parsed.error));
  return parsed.data;
}
