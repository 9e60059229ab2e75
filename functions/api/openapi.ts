import * as z from "zod";
import { VERSION } from "../../core/toolbox/index.ts";
import { errorSchema } from "./errors.ts";
import type { Route } from "./route.ts";

const STRING_SCHEMA = { type: "string" };
const ERROR_CONTENT = { content: { "application/json": { schema: { $ref: "#/components/schemas/Error" } } } };

function toJsonSchema(schema: z.ZodType, io: "input" | "output"): object {
  const { $schema: _, ...withoutDialect } = z.toJSONSchema(schema, { io });
  return withoutDialect;
}

function jsonContent(schema: z.ZodType, io: "input" | "output"): object {
  return { content: { "application/json": { schema: toJsonSchema(schema, io) } } };
}

function describeParameters({ path, query = {} }: Route): object[] {
  const pathParameters = [...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: STRING_SCHEMA,
  }));
  const queryParameters = Object.entries(query).map(([name, { description }]) => ({
    name,
    in: "query",
    description,
    schema: STRING_SCHEMA,
  }));
  return [...pathParameters, ...queryParameters];
}

function describeResponses({ method, role, response, contentTypes, redirectHeaders = {} }: Route): object {
  const redirects = !response && method !== "post";
  const headers = Object.entries(redirectHeaders).map(([name, description]) => [
    name,
    { description, schema: STRING_SCHEMA },
  ]);
  const contents = contentTypes?.map((type) => [type, type.startsWith("text/") ? { schema: STRING_SCHEMA } : {}]);
  return {
    ...(response && { 200: { description: "Done", ...jsonContent(response, "output") } }),
    ...(redirects && {
      [method === "put" ? 307 : 302]: {
        description: "The link is in the Location header",
        headers: Object.fromEntries(headers),
      },
    }),
    ...(contents && { 200: { description: "Done", content: Object.fromEntries(contents) } }),
    400: { description: "A parameter is unknown or wrong", ...ERROR_CONTENT },
    401: { description: "The token or key is missing or wrong", ...ERROR_CONTENT },
    ...(role !== "anonymous" && { 403: { description: "The key lacks the role or the station", ...ERROR_CONTENT } }),
    404: { description: "The requested resource does not exist, or is hidden from the caller", ...ERROR_CONTENT },
    503: {
      description: "The archive is busy (see the Retry-After header), or an internal error occurred",
      ...ERROR_CONTENT,
    },
  };
}

/** Builds the document that `/api/openapi.json` returns. */
export function buildOpenApiDocument(routes: readonly Route[]): object {
  const paths: Record<string, object> = {};
  for (const route of routes) {
    const { method, path, role, summary, body } = route;
    const operation = {
      summary,
      "x-role": role,
      parameters: describeParameters(route),
      ...(body && { requestBody: { required: true, ...jsonContent(body, "input") } }),
      responses: describeResponses(route),
    };
    paths[path] = { ...paths[path], [method]: operation };
  }
  return {
    openapi: "3.1.0",
    info: { title: "rinex-archive", version: VERSION },
    components: {
      schemas: { Error: toJsonSchema(errorSchema, "output") },
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
    security: [{ token: [] }],
    paths,
  };
}
