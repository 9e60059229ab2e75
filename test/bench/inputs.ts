import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../core/index.ts";
import { bytesOf } from "../../fixtures/network.ts";
import { simulateObservations } from "../../fixtures/observations.ts";
import { CORPUS, corpusFilesLike } from "../support/corpus.ts";
import { digestOf } from "../support/values.ts";

export const STEM = "ESBC00DNK_R_20201770000_01D_30S_MO";
export const SIMULATED_DAY = {
  station: "ESBC00DNK",
  start: "2020-06-25T00:00:00Z",
  seconds: 86_400,
  systems: "CEGJRS",
};

/**
 * Writes a day of about half the size of the benchmark day, as text. It is NIST's day, or a simulated day without the
 * corpus.
 */
export async function smallerDay(path) {
  const real = CORPUS ? corpusFilesLike(/NIST00USA_R_20230010000_01D_30S_MO/)[0] : undefined;
  const input = real?.path ?? bytesOf(simulateObservations({ ...SIMULATED_DAY, systems: "EGR" }));
  await run({ input, output: path, version: "keep" });
  return path;
}

/** Writes the corpus's benchmark day, or a simulated day, as `.rnx`, `.crx` and `.crx.gz`. */
export async function benchmarkDay(folder) {
  const [text, compact, packed] = ["rnx", "crx", "crx.gz"].map((ending) => join(folder, `${STEM}.${ending}`));
  const real = CORPUS ? corpusFilesLike(new RegExp(STEM))[0] : undefined;
  const data = real ? readFileSync(real.path) : bytesOf(simulateObservations(SIMULATED_DAY));
  for (const output of [text, compact, packed]) await run({ input: { name: STEM, data }, output, version: "keep" });
  if (real) writeFileSync(packed, data);
  const digest = real?.strict ?? digestOf(data.toString("latin1"));

  /** Throws unless these files together contain exactly the day's values. */
  async function verify(...input) {
    const isText = input.length === 1 && !/\.(crx|gz)$/.test(input[0]);
    const plain = isText ? readFileSync(input[0]) : (await run({ input, version: "keep" })).outputs[0].data;
    assert.equal(digestOf(plain.toString("latin1")), digest, `the values of ${input[0]}`);
  }
  /** Writes the day into a folder as 24 hourly `.crx.gz` files, and returns their paths. */
  async function hours(into) {
    const { outputs } = await run({
      input: packed,
      output: join(into, "::RX3::"),
      split: 3600,
      compression: "crx.gz",
      version: "keep",
    });
    return outputs.map(({ path }) => path);
  }
  return { text, compact, packed, hours, verify };
}
