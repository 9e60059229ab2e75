// Turns the archive's OpenAPI document into what the reference page shows: flat lists of fields, and example lines.

import type { CallerRole } from "./session.ts";
import { CURL_KEY_OPTION, quoteForShell } from "./shell-line.ts";

/** The parts of JSON Schema that the archive's document uses. */
export interface Schema {
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema | boolean;
  anyOf?: Schema[];
  oneOf?: Schema[];
}

export interface Content {
  description?: string;
  content?: Record<string, { schema?: Schema }>;
  headers?: Record<string, { description: string }>;
}

export interface Operation {
  summary: string;
  "x-role": CallerRole;
  description?: string;
  parameters: Array<{ name: string; in: string; required?: boolean; description?: string }>;
  requestBody?: Content;
  responses: Record<string, Content>;
}

export interface OpenApiDocument {
  info: { version: string };
  components: { schemas: { Error: Schema } };
  paths: Record<string, Record<string, Operation>>;
}

export interface Field {
  /** The path of the field, as in `rows[].name`. */
  name: string;
  type: string;
  isRequired: boolean;
  description: string;
}

/** Values for the example lines, by the name of a parameter or field. Any other gets its name in capitals. */
const EXAMPLE_VALUES: Readonly<Record<string, string>> = {
  station: "POTS",
  from: "2025-01-31T08:00",
  to: "2025-01-31T12:00",
  path: "daily/2025/031/",
};

const exampleOf = (name: string): string => EXAMPLE_VALUES[name] ?? name.toUpperCase();
const variantsOf = (schema: Schema): Schema[] => schema.anyOf ?? schema.oneOf ?? [];

export function jsonSchemaOf(content: Content | undefined): Schema | undefined {
  return content?.content?.["application/json"]?.schema;
}

export function describeType(schema: Schema): string {
  const values = schema.enum ?? (schema.const === undefined ? [] : [schema.const]);
  if (values.length > 0) return values.map((value) => JSON.stringify(value)).join(" or ");
  if (variantsOf(schema).length > 0) return [...new Set(variantsOf(schema).map(describeType))].join(" or ");
  if (typeof schema.items === "object") return `list of ${describeType(schema.items)}`;
  return [schema.type ?? "any"].flat().join(" or ");
}

/** Returns the fields of a schema at all depths. A field that several variants have in the same form is listed once. */
export function listFields(schema: Schema, path = ""): Field[] {
  const { properties = {}, required = [], items, additionalProperties } = schema;
  const pathOf = (key: string): string => (path ? `${path}.${key}` : key);
  const fields = [
    ...Object.entries(properties).flatMap(([key, field]) => {
      const fallback = field.default === undefined ? undefined : `by default ${JSON.stringify(field.default)}`;
      const description = [field.description, fallback].filter(Boolean).join("; ");
      const own = { name: pathOf(key), type: describeType(field), isRequired: required.includes(key), description };
      return [own, ...listFields(field, own.name)];
    }),
    ...(typeof items === "object" ? listFields(items, `${path}[]`) : []),
    ...(typeof additionalProperties === "object" ? listFields(additionalProperties, pathOf("*")) : []),
    ...variantsOf(schema).flatMap((variant) => listFields(variant, path)),
  ];
  return [...new Map(fields.map((field) => [`${field.name} ${field.type}`, field])).values()];
}

/** Returns the smallest value of a schema, which has only the required fields. */
function buildExampleValue(schema: Schema, name: string): unknown {
  const [variant] = variantsOf(schema);
  if (variant) return buildExampleValue(variant, name);
  if (schema.type === "object") {
    const fields = (schema.required ?? []).map((key) => [key, buildExampleValue(schema.properties?.[key] ?? {}, key)]);
    return Object.fromEntries(fields);
  }
  const byType: Record<string, unknown> = { array: [], boolean: true, integer: 1, number: 1 };
  return schema.const ?? schema.enum?.[0] ?? byType[String(schema.type)] ?? exampleOf(name);
}

/** Returns a curl line that calls a route with its required parameters and fields. */
export function formatExample(origin: string, method: string, path: string, operation: Operation): string {
  const query = operation.parameters
    .filter((parameter) => parameter.in === "query" && parameter.description?.startsWith("required"))
    .map(({ name }) => `${name}=${exampleOf(name)}`)
    .join("&");
  const url = origin + path.replace(/{(\w+)}/g, (_, name) => exampleOf(name)) + (query && `?${query}`);
  const body = jsonSchemaOf(operation.requestBody);
  const savesFile = "302" in operation.responses && !operation.responses[200]?.content?.["text/html"];
  const words = [
    savesFile ? "curl -fLOJ" : "curl",
    CURL_KEY_OPTION,
    method === "put" && "-L -T FILE",
    method === "post" && `-X ${method.toUpperCase()}`,
    body && `-H 'Content-Type: application/json' -d ${quoteForShell(JSON.stringify(buildExampleValue(body, "")))}`,
    quoteForShell(url),
  ];
  return words.filter(Boolean).join(" ");
}
