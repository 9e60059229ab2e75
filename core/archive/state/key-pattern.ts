/** The regular expression for each placeholder in the key patterns of kinds.ts. */
const PLACEHOLDERS: Readonly<Record<string, string>> = {
  SHA256: "[0-9a-f]{64}",
  HASH: "[0-9a-f]{40}",
  YEAR: "\\d{4}",
  DOY: "\\d{3}",
  NUMBER: "\\d+",
  SITE: "\\w{4}",
  OWNER: "\\w{4}(\\w{5})?",
  STATION: "\\w{9}",
  STREAM: "\\w+",
  KIND: "[a-z]+",
  ID: "[\\w-]+",
  NAME: "[^/]+",
  PATH: ".+",
};

function escapeDots(text: string): string {
  return text.replaceAll(".", "\\.");
}

/** Returns a regular expression for the keys that consist of one of `prefixes`, followed by the pattern `rest`. */
export function buildKeyPattern({ prefixes, rest }: { prefixes: readonly string[]; rest: string }): RegExp {
  const tail = escapeDots(rest).replace(/[A-Z][A-Z0-9]+/g, (word) => PLACEHOLDERS[word]);
  return new RegExp(`^(${prefixes.map(escapeDots).join("|")})${tail}$`);
}
