// Reads lists of checksums such as `MD5SUMS`, and verifies files against them.

import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { basename } from "node:path";

/** Matches `MD5SUMS`, `sha256sum.txt`, `SHA512SUMS.gz`, `MD5SUMS.2015001` and `NAME.md5`, among others. */
const LIST_NAME = /^(md5|sha(1|224|256|384|512)|b2)sums?([._-].*)?$|\.(md5|sha(1|224|256|384|512))(sums?)?$/i;
const SIGNATURE_ENDING = /\.(asc|gpg|sig|sign)$/i;
const ALGORITHM_BY_DIGITS: Readonly<Record<number, string>> = {
  32: "md5",
  40: "sha1",
  56: "sha224",
  64: "sha256",
  96: "sha384",
  128: "sha512",
};
/** The forms of a line: that of BSD, `openssl` and `md5sum --tag`, and that of `md5sum`, whose name is optional. */
const LINE_FORMS = [
  /^(?<escaped>\\?)[\w-]+ ?\((?<name>.*)\) ?= ?(?<digest>[0-9a-f]+)\s*$/i,
  /^\s*(?<escaped>\\?)(?<digest>[0-9a-f]+)(?:[ \t]+\*?(?<name>.*?))?\s*$/i,
];

export interface ListedChecksum {
  /** The file's path as the list gives it. */
  name: string;
  algorithm: string;
  /** The checksum in lowercase hex. */
  digest: string;
  /** The path of the list and the line in it. */
  place: string;
}

export function isChecksumList(path: string): boolean {
  return LIST_NAME.test(basename(path));
}

/** Whether a file is the detached signature of a list, such as `SHA512SUMS.sign`. */
export function isSignatureOfList(path: string): boolean {
  return isChecksumList(path) && SIGNATURE_ENDING.test(path);
}

/** Returns the entries of the list at `path`, and the numbers of the lines that are neither an entry nor a comment. */
export function parseChecksumList(path: string, text: string): { entries: ListedChecksum[]; badLines: number[] } {
  const entries: ListedChecksum[] = [];
  const badLines: number[] = [];
  // `NAME.md5` may contain only a checksum, which is that of the file `NAME`.
  const ownFile = /^(.+)\.(md5|sha\d+)(sums?)?$/i.exec(basename(path))?.[1];
  for (const [index, line] of text.split("\n").entries()) {
    if (/^\s*([#;]|$)/.test(line)) continue;
    const fields = LINE_FORMS.map((form) => form.exec(line)?.groups).find(Boolean);
    const algorithm = fields && algorithmOf(path, fields.digest);
    const name = fields?.name && fields.name !== "-" ? fields.name : ownFile;
    if (!fields || !algorithm || !name) badLines.push(index + 1);
    else
      entries.push({
        // `md5sum` escapes a name with a backslash or a line break. Any other backslash is a separator of Windows.
        name: fields.escaped ? unescapeName(name) : name.replaceAll("\\", "/"),
        algorithm,
        digest: fields.digest.toLowerCase(),
        place: `${path}:${index + 1}`,
      });
  }
  return { entries, badLines };
}

function algorithmOf(listPath: string, digest: string): string | undefined {
  const algorithm = ALGORITHM_BY_DIGITS[digest.length];
  // A checksum of BLAKE2 has the same length as one of SHA-512.
  return algorithm === "sha512" && /^b2/i.test(basename(listPath)) ? "blake2b512" : algorithm;
}

function unescapeName(name: string): string {
  const escapes: Record<string, string> = { n: "\n", r: "\r" };
  return name.replace(/\\(.)/g, (_, letter: string) => escapes[letter] ?? letter);
}

/** Returns why a file fails its listed checksums, or undefined if it has all of them. */
export async function findChecksumMismatch(
  path: string,
  listed: readonly ListedChecksum[] = [],
): Promise<string | undefined> {
  if (listed.length === 0) return undefined;
  const hashes = listed.map(({ algorithm }) => createHash(algorithm));
  for await (const chunk of createReadStream(path)) for (const hash of hashes) hash.update(chunk);
  const failed = listed.find(({ digest }, index) => hashes[index].digest("hex") !== digest);
  return (
    failed && `its ${failed.algorithm.toUpperCase()} checksum differs from that in ${failed.place}; it is not sent`
  );
}
