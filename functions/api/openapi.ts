import * as z from "zod";
import { VERSION } from "../../core/toolbox/index.ts";
import { errorSchema } from "./errors.ts";
import type { Route } from "./route.ts";

function toJsonSchema(schema: z.ZodType, io: "input" | "output"): object {
  const { $schema: _, ...withoutDialect } = z.toJSONSchema(schema, { io });
  return withoutDialect;
}

function jsonContent(schema: z.ZodType, io: "input" | "output"): object {
  return { content: { "application/json": { schema: toJsonSchema(schema, io) } } };
}

export function buildOpenApiDocument(routes: readonly Route[]): object {
  const errorContent = { content: { "application/json": { schema: { $ref: "#/components/schemas/Error" } } } };
  const paths: Record<string, object> = {};
  for (const {
    method,
    path,
    summary,
    query = {},
    body,
    response: answer,
    contentTypes: texts,
    redirectHeaders: headers = {},
  } of routes) {
    const stringSchema = { type: "string" };
    const redirectHeaders = Object.entries(headers).map(([name, description]) => [
      name,
      { description, schema: stringSchema },
    ]);
    const operation = {
      summary,
      parameters: [
        ...[...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({
          name,
          in: "path",
          required: true,
          schema: stringSchema,
        })),
        ...Object.entries(query).map(([name, { description }]) => ({
          name,
          in: "query",
          description,
          schema: stringSchema,
        })),
      ],
      ...(body && { requestBody: { required: true, ...jsonContent(body, "input") } }),
      responses: {
        ...(answer && { 200: { description: "Done", ...jsonContent(answer, "output") } }),
        ...(!answer &&
          method === "get" && {
            302: { description: "The link is in the Location header", headers: Object.fromEntries(redirectHeaders) },
          }),
        ...(texts && {
          200: {
            description: "Done",
            content: Object.fromEntries(
              texts.map((type) => [type, type.startsWith("text/") ? { schema: stringSchema } : {}]),
            ),
          },
        }),
        400: { description: "A parameter is unknown or wrong", ...errorContent },
        401: { description: "The token is missing or wrong", ...errorContent },
        404: { description: "There is no such thing", ...errorContent },
        503: { description: "The archive is busy, as Retry-After then says, or has met a fault", ...errorContent },
      },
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
