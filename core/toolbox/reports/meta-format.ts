import type { Meta } from "./meta.ts";

export const META_FORMATS = ["txt", "json", "jsonp", "xml", "dump"] as const;
export type MetaFormat = (typeof META_FORMATS)[number];

type Value = NonNullable<Meta[string]>;

/** Formats the report `-meta`. As in gfzrnx, `jsonp` means pretty-printed JSON, and `dump` means Perl syntax. */
export async function formatMeta(meta: Meta, format: MetaFormat): Promise<string> {
  const tidy = sortAndClean(meta);
  switch (format) {
    case "txt":
      return formatAsText(tidy, "");
    case "json":
      return `${JSON.stringify(tidy)}\n`;
    case "jsonp":
      return `${JSON.stringify(tidy, null, 3).replace(/^( *"\w+"):/gm, "$1 :")}\n`;
    case "dump":
      return `$VAR1 = ${formatAsPerl(tidy, "")};\n`;
    case "xml": {
      const { default: Builder } = await import("fast-xml-builder");
      return `<?xml version="1.0" encoding="UTF-8"?>\n${new Builder({ format: true }).build({ meta: tidy })}`;
    }
  }
}

function isSection(value: Value): value is Meta {
  return typeof value === "object" && !Array.isArray(value);
}

function definedEntries(meta: Meta): Array<[string, Value]> {
  return Object.entries(meta).filter((entry): entry is [string, Value] => entry[1] !== undefined);
}

/**
 * Sorts the keys, and replaces control characters in texts with blanks. A header may contain such characters, but XML
 * does not allow them, and a terminal would execute them.
 */
function sortAndClean(meta: Meta): Meta {
  const clean = (value: Value): Value => {
    if (isSection(value)) return sortAndClean(value);
    return typeof value === "string" ? value.replace(/\p{Cc}/gu, " ") : value;
  };
  return Object.fromEntries(
    definedEntries(meta)
      .sort((a, b) => (a[0] < b[0] ? -1 : 1))
      .map(([key, value]) => [key, clean(value)]),
  );
}

function formatAsText(meta: Meta, indent: string): string {
  const list = (items: readonly string[]): string => items.join(items.some((item) => item.includes(" ")) ? ", " : " ");
  return definedEntries(meta)
    .map(([key, value]) => {
      if (isSection(value)) return `${indent}${key}:\n${formatAsText(value, `${indent}  `)}`;
      const line = `${indent}${key} = ${list([value].flat().map(String))}`;
      return `${line.trimEnd()}\n`;
    })
    .join("");
}

/** Formats a value as Perl's Data::Dumper does. */
function formatAsPerl(value: Value, indent: string): string {
  if (typeof value === "number") return String(value);
  if (typeof value === "string") return `'${value.replace(/['\\]/g, "\\$&")}'`;
  const inner = `${indent}  `;
  const items = isSection(value)
    ? definedEntries(value).map(([key, item]) => `${inner}'${key}' => ${formatAsPerl(item, inner)}`)
    : value.map((item) => inner + formatAsPerl(item, inner));
  const [open, close] = isSection(value) ? "{}" : "[]";
  return items.length > 0 ? `${open}\n${items.join(",\n")}\n${indent}${close}` : open + close;
}
