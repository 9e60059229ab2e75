import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { globSync } from "tinyglobby";
import { ignore } from "../../core/rinex/findings.ts";
import { bytesSource } from "../../core/rinex/input/source.ts";
import { Reader } from "../../core/rinex/reader/reader.ts";
import { CORPUS } from "./corpus.ts";
import { bytes } from "./samples.ts";

/** A packed file of the corpus, or of the reference data for orbits that lies beside it, as `[name, text]`. */
export function reference(name) {
  const [path] = globSync(`{corpus,orbits}/*/${name}.gz`, { cwd: join(CORPUS, ".."), absolute: true });
  if (!path) throw new Error(`there is no reference file ${name}`);
  return [name, gunzipSync(readFileSync(path)).toString("latin1")];
}

export async function recordsOf(text) {
  return (await Reader.open(bytesSource("navigation", bytes(text)), ignore)).navigation();
}
