import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { digestOf, loose } from "./values.ts";

/**
 * Tests on real files are skipped without this folder. The folder `tools` beside it contains the independent reader.
 */
export const CORPUS = process.env.RINEX_CORPUS ? resolve(process.env.RINEX_CORPUS) : "";

export const corpusFiles = (
  CORPUS ? readFileSync(join(CORPUS, "EXPECTED.tsv"), "utf8").trim().split("\n").slice(1) : []
).map((row) => {
  const [name, kind, version, records, values, strict, loose, quirks] = row.split("\t");
  return { name, path: join(CORPUS, name), kind, version: Number(version), records, values, strict, loose, quirks };
});

export function corpusFilesLike(pattern) {
  const found = corpusFiles.filter(({ name }) => pattern.test(name));
  if (found.length === 0) throw new Error(`no corpus file matches ${pattern}`);
  return found;
}

export async function rinexValues(...args) {
  const tool = join(CORPUS, "../tools/rinex-values");
  return (
    await promisify(execFile)(existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3", [tool, ...args], {
      maxBuffer: 2 ** 30,
      encoding: "latin1",
    })
  ).stdout;
}

/**
 * Returns the digest of an output. The independent reader needs a minute for a large observation file, so for those the
 * tests' own reader computes the same digest.
 */
export async function digestOfOutput({ kind, values }, path, which = "strict") {
  if (kind !== "obs" || Number(values) < 20_000) return (await fingerprint(path))[which];
  return digestOf(readFileSync(path, "latin1"), which === "loose" ? loose : undefined);
}

export async function fingerprint(...paths) {
  const [kind, records, values, strict, loose] = (await rinexValues(...paths)).trim().split("\t");
  return { kind, records, values, strict, loose };
}
