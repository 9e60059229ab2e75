import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

/** Tests on real files are skipped without this folder. Its neighbour `tools` holds the independent reader. */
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
  return (await promisify(execFile)("python3", [tool, ...args], { maxBuffer: 2 ** 30, encoding: "latin1" })).stdout;
}

export async function fingerprint(...paths) {
  const [kind, records, values, strict, loose] = (await rinexValues(...paths)).trim().split("\t");
  return { kind, records, values, strict, loose };
}
