import * as z from "zod";
import { VERSION } from "../../core/toolbox/index.ts";
import { errorSchema } from "./errors.ts";
import type { Route } from "./route.ts";

function jsonSchema(schema: z.ZodType, io: "input" | "output"): object {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io });
  return described;
}

function json(schema: z.ZodType, io: "input" | "output"): object {
  return { content: { "application/json": { schema: jsonSchema(schema, io) } } };
}

export function openApiDocument(routes: readonly Route[]): object {
  const error = { content: { "application/json": { schema: { $ref: "#/components/schemas/Error" } } } };
  const paths: Record<string, object> = {};
  for (const { method, path, summary, query = {}, body, answer, texts, headers = {} } of routes) {
    const text = { type: "string" };
    const described = Object.entries(headers).map(([name, description]) => [name, { description, schema: text }]);
    const operation = {
      summary,
      parameters: [
        ...[...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({ name, in: "path", required: true, schema: text })),
        ...Object.entries(query).map(([name, { description }]) => ({ name, in: "query", description, schema: text })),
      ],
      ...(body && { requestBody: { required: true, ...json(body, "input") } }),
      responses: {
        ...(answer && { 200: { description: "Done", ...json(answer, "output") } }),
        ...(!answer &&
          method === "get" && {
            302: { description: "The link is in the Location header", headers: Object.fromEntries(described) },
          }),
        ...(texts && {
          200: {
            description: "Done",
            content: Object.fromEntries(texts.map((type) => [type, type.startsWith("text/") ? { schema: text } : {}])),
          },
        }),
        400: { description: "A parameter is unknown or wrong", ...error },
        401: { description: "The token is missing or wrong", ...error },
        404: { description: "There is no such thing", ...error },
        503: { description: "The archive is busy, as Retry-After then says, or has met a fault", ...error },
      },
    };
    paths[path] = { ...paths[path], [method]: operation };
  }
  return {
    openapi: "3.1.0",
    info: { title: "rinex-archive", version: VERSION },
    components: {
      schemas: { Error: jsonSchema(errorSchema, "output") },
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
    security: [{ token: [] }],
    paths,
  };
}
