import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { RNX } from "../support/commands.ts";
import { duckDb } from "../support/parquet.ts";
import { digestOf, valuesOf } from "../support/values.ts";
import { gnssJs } from "./day.ts";
import { writeHighRateDay } from "./high-rate.ts";
import { medians, ms, node, report, reportSpeedUp } from "./measure.ts";

const LIBRARY = pathToFileURL(resolve("dist/index.js"));
const MOST_MILLISECONDS = 2000;
const MOST_RESIDENT = 300;

/**
 * Prints the peak resident memory in MB at exit. On Linux it reads VmHWM, because maxRSS starts at the parent's value.
 */
const PROBE = `process.on("exit", () => {
  const linux = process.platform === "linux" && /VmHWM:\\s*(\\d+)/.exec(require("fs").readFileSync("/proc/self/status", "utf8"));
  console.log(((linux ? linux[1] : process.resourceUsage().maxRSS) * 1024) / 1e6);
});`;

/** A program that reads a file to its end, and prints how many satellites and, if asked, how many values it saw. */
const READER = `import { open } from "${LIBRARY}";
let rows = 0;
let values = 0;
  for await (const { satellites } of await open(process.argv[1])) {
    for (const name in satellites) {
      rows++;
      if (process.argv[2]) values += Object.keys(satellites[name]).length;
    }
  }
  console.log(rows, values);`;

const numbersIn = ({ stdout }) => stdout.trim().split(/\s+/).map(Number);

export async function opening(_, day) {
  const read = (...args) => node("--input-type=module", "-e", READER, ...args);
  const times = await medians({ ours: () => read(day.text), theirs: gnssJs(day.text) }, { runs: 11, warmUps: 1 });
  assert.equal(numbersIn(read(day.text, "count"))[1], valuesOf(readFileSync(day.text, "latin1")).length);
  reportSpeedUp("open, whole process", times, "gnss-js", 3);
}

export async function parquet(out, day) {
  const duck = await duckDb();
  const convert = (input, output, ...before) => node(...before, RNX, "-finp", input, "-fout", output, "-q");
  const text = out("text.parquet");
  const packed = out("packed.parquet");
  const times = await medians(
    { text: () => convert(day.text, text), packed: () => convert(day.packed, packed) },
    { runs: 7, warmUps: 1, outputs: { text, packed } },
  );
  const expected = digestOf(readFileSync(day.text, "latin1"));
  for (const [work, path, time] of [
    ["Text to Parquet, whole process", text, times.text],
    ["  from .crx.gz", packed, times.packed],
  ]) {
    assert.equal(await duck.digestOf(path), expected, `the values of ${path}`);
    const result = `${ms(time)} for ${(statSync(path).size / 1e6).toFixed(1)} MB`;
    report(work, result, `under ${ms(MOST_MILLISECONDS)}`, time < MOST_MILLISECONDS);
  }

  writeHighRateDay(day, out("1hz.rnx"));
  writeFileSync(out("probe.cjs"), PROBE);
  const probe = ["--require", out("probe.cjs")];
  const converted = convert(out("1hz.rnx"), out("1hz.parquet"), ...probe);
  // Apart from the times, the 1 Hz day contains each row of the 30 s day thirty times.
  const rowsOf = async (path) =>
    (await duck.query(`SELECT count(*) AS rows, sum(hash(*COLUMNS(* EXCLUDE time))) AS sum FROM '${path}'`))[0];
  const once = await rowsOf(text);
  const all = await rowsOf(out("1hz.parquet"));
  assert.equal(BigInt(all.sum), 30n * BigInt(once.sum), "the values of the 1 Hz day");
  const [resident] = numbersIn(converted);
  const result = `${ms(converted.milliseconds)}; ${resident.toFixed(0)} MB resident`;
  report("The 1 Hz day to Parquet", result, `under ${MOST_RESIDENT} MB`, resident < MOST_RESIDENT);

  const read = node(...probe, "--input-type=module", "-e", READER, out("1hz.rnx"));
  const [rows, , peak] = numbersIn(read);
  assert.equal(rows, Number(all.rows));
  report("The 1 Hz day through open", `${ms(read.milliseconds)}; ${peak.toFixed(0)} MB resident`);
}
