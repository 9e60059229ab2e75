import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { run } from "../../core/index.ts";
import { bundleFunction } from "../../scripts/bundle-function.js";
import { RNX } from "../support/commands.ts";
import { STEM } from "./inputs.ts";
import { median, medians, ms, node, report, reportRatio } from "./measure.ts";

/**
 * Writes a 1 Hz day by repeating the 30 s day's epochs thirty times with new time tags. Returns the hash of the data
 * after the header.
 */
export function writeHighRateDay(day, path) {
  const [header, ...epochs] = readFileSync(day.text, "latin1").split(/^(?=>)/m);
  writeFileSync(path, header.replace(/^ +30\.000(?= +INTERVAL)/m, "     1.000"), "latin1");
  const hash = createHash("sha256");
  for (let round = 0; round < 30; round++) {
    const tagged = epochs.map((epoch, index) => {
      const time = new Date((round * epochs.length + index) * 1000).toISOString().slice(11, 19);
      return epoch.slice(0, 13) + time.replaceAll(":", " ") + epoch.slice(21);
    });
    const bytes = Buffer.from(tagged.join(""), "latin1");
    appendFileSync(path, bytes);
    hash.update(bytes);
  }
  return hash.digest("hex");
}

async function hashOfData(input) {
  const hash = createHash("sha256");
  let inData = false;
  const write = (chunk, _, done) => {
    const from = inData ? 0 : chunk.indexOf("\n>") + 1 || chunk.length;
    inData ||= from < chunk.length;
    hash.update(chunk.subarray(from));
    done();
  };
  await run({ input, output: new Writable({ write }), version: "keep" });
  return hash.digest("hex");
}

/**
 * Measures time and memory on a 1 Hz day. Each operation runs in its own process, so that its peak memory can be
 * measured.
 */
export async function highRateDay(out, day) {
  const text = out(`${STEM.replace("30S", "01S")}.rnx`);
  const packed = text.replace(/rnx$/, "crx.gz");
  const expected = writeHighRateDay(day, text);
  await run({ input: text, output: packed, version: "keep" });
  // The script is bundled like the product. If it ran from source, Node's type stripping would add 40 MB.
  await bundleFunction(join(import.meta.dirname, "one-work.ts"), out("one-work.mjs"));
  const scale = statSync(text).size / statSync(day.text).size;
  report("A 1 Hz day", `${(statSync(text).size / 1e6).toFixed(0)} MB of text`);

  for (const [work, small, large, output, most] of [
    ["check", day.text, text, "checked.rnx", 200],
    ["ingest", day.packed, packed, "ingested.gz", 200],
    ["split", day.packed, packed, "parts", 150],
    ["splice", out("small-parts"), out("parts"), "spliced.gz", 200],
  ]) {
    const measure = (input, name) => JSON.parse(node(out("one-work.mjs"), work, input, out(name)).stdout);
    const usual = median([1, 2, 3].map(() => measure(small, `small-${output}`).time));
    const { time, resident } = measure(large, output);
    const written = work === "split" ? readdirSync(out(output)).map((name) => out(join(output, name))) : out(output);
    assert.equal(await hashOfData(written), expected, `the values after ${work}`);
    if (work !== "split") rmSync(written);
    reportRatio(`  ${work}, time per byte`, `${ms(time)}; the 30 s day ${ms(usual)}`, time / usual / scale, 1.2);
    report(`  ${work}, memory`, `${resident.toFixed(0)} MB resident`, `under ${most} MB`, resident < most);
  }

  const printing =
    (expected, ...args) =>
    () => {
      const result = node(RNX, ...args);
      assert.match(result.stdout, expected);
      return result;
    };
  const { empty, ...calls } = await medians(
    {
      empty: () => node("-e", "0"),
      "rnx -h": printing(/-finp/, "-h"),
      "-meta basic on that day": printing(/^(?=.*ESBC).*23[: ]59[: ]59/s, "-finp", text, "-meta", "basic:json"),
    },
    { runs: 31 },
  );
  for (const [call, time] of Object.entries(calls))
    report(call, `${ms(time)}; node -e 0 ${ms(empty)}`, "within 50 ms", time - empty <= 50);
}
