import * as z from "zod";
import { recordSchema } from "../core/archive/documents/index-record.ts";

type FieldSchema = z.core.JSONSchema.JSONSchema;

/**
 * Returns the fields of the index record as Athena columns, in Hive's types. A field without a fixed shape is JSON
 * text.
 */
export function recordColumns(): Array<{ name: string; type: string; comment?: string }> {
  const { properties = {} } = z.toJSONSchema(recordSchema);
  return Object.entries(properties as Record<string, FieldSchema>).map(([name, field]) => ({
    name: name.toLowerCase(),
    type: hiveTypeOf(field),
    comment: field.description,
  }));
}

function hiveTypeOf(field: FieldSchema): string {
  const alternatives = field.anyOf?.filter(({ type }) => type !== "null");
  if (alternatives?.length === 1) return hiveTypeOf(alternatives[0]);
  const type = [field.type].flat().find((each) => each !== "null");
  if (type === "array") return `array<${hiveTypeOf(field.items as FieldSchema)}>`;
  if (type === "object" && field.properties) {
    const members = Object.entries(field.properties).map(
      ([name, inner]) => `${name.toLowerCase()}:${hiveTypeOf(inner as FieldSchema)}`,
    );
    return `struct<${members.join(",")}>`;
  }
  if (type === "integer") return "bigint";
  if (type === "number") return "double";
  return type === "boolean" ? "boolean" : "string";
}
