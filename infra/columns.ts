import * as z from "zod";
import { recordSchema } from "../core/archive/documents/index-record.ts";

type Described = z.core.JSONSchema.JSONSchema;

/** The index record's fields as columns in Hive's types. A field of no fixed shape is JSON text. */
export function recordColumns(): Array<{ name: string; type: string; comment?: string }> {
  const { properties = {} } = z.toJSONSchema(recordSchema);
  return Object.entries(properties as Record<string, Described>).map(([name, field]) => ({
    name: name.toLowerCase(),
    type: hiveType(field),
    comment: field.description,
  }));
}

function hiveType(field: Described): string {
  const alternatives = field.anyOf?.filter(({ type }) => type !== "null");
  if (alternatives?.length === 1) return hiveType(alternatives[0]);
  const type = [field.type].flat().find((each) => each !== "null");
  if (type === "array") return `array<${hiveType(field.items as Described)}>`;
  if (type === "object" && field.properties) {
    return `struct<${Object.entries(field.properties).map(([name, inner]) => `${name.toLowerCase()}:${hiveType(inner as Described)}`)}>`;
  }
  return type === "integer" ? "bigint" : type === "number" ? "double" : type === "boolean" ? "boolean" : "string";
}
