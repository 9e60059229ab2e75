import assert from "node:assert/strict";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { run } from "../../core/index.ts";
import { RNX } from "../support/commands.ts";
import { CORPUS, corpusFilesLike, fingerprint } from "../support/corpus.ts";
import { bodyOf, navigation } from "../support/samples.ts";
import { digestOf, valuesOf } from "../support/values.ts";
import { STEM, smallerDay } from "./inputs.ts";
import { medians, missingPeers, ms, node, peer, report, reportRatio, reportSpeedUp } from "./measure.ts";
import { ingest, splice } from "./work.ts";

const rewrite = (input, output) => () => node(RNX, "-finp", input, "-fout", output, "-chk", "-kv", "-f", "-q");
const digestAt = (path) => digestOf(readFileSync(path, "latin1"));

export async function wholeProcess(out, day) {
  await run({ input: day.text, output: out("old.obs"), version: 2, systems: "GR" });
  for (const [work, input, least] of [
    ["Check and rewrite, whole process", day.text, 9],
    ["  a day of half that size", await smallerDay(out("smaller.rnx")), 7],
    ["  GPS and GLONASS in version 2", out("old.obs")],
  ]) {
    const times = await medians(
      {
        ours: rewrite(input, out("checked")),
        theirs: peer(["convbin"], `convbin -r rinex -v 3.04 -od -os -o ${out("convbin.obs")} ${input}`),
      },
      { runs: 5, warmUps: 1, outputs: { ours: out("checked"), theirs: out("convbin.obs") } },
    );
    if (input === day.text) await day.verify(out("checked"));
    else assert.equal(digestAt(out("checked")), digestAt(input), `the values of ${input}`);
    reportSpeedUp(work, times, "convbin", least);
  }

  const count = () => node(RNX, "-finp", day.text, "-stk_obs", "-q");
  const statistics = await medians({ ours: count, theirs: gnssJs(day.text) }, { runs: 5, warmUps: 1 });
  const counts = count()
    .stdout.match(/^ STO .*/gm)
    .flatMap((row) => row.trim().split(/ +/).slice(4));
  assert.equal(
    counts.reduce((sum, count) => sum + Number(count), 0),
    valuesOf(readFileSync(day.text, "latin1")).length,
  );
  reportSpeedUp("-stk_obs, whole process", statistics, "gnss-js", 8);

  await run({ input: day.text, output: out("hour.rnx"), begin: "2020-06-25T10:00", duration: 3600, version: "keep" });
  const { hour, empty } = await medians(
    { hour: rewrite(out("hour.rnx"), out("checked")), empty: () => node("-e", "0") },
    { runs: 21, outputs: { hour: out("checked") } },
  );
  assert.equal(digestAt(out("checked")), digestAt(out("hour.rnx")), "the values of the hour");
  reportRatio("Check an hourly file, whole process", `${ms(hour)}; node -e 0 ${ms(empty)}`, hour / empty, 1.8);
}

/**
 * Returns a function that parses a day with gnss-js, or undefined if gnss-js is not installed. It is a library, so it
 * is searched for beside each `node_modules/.bin` on `PATH`.
 */
export function gnssJs(path) {
  const folder = process.env.PATH.split(delimiter)
    .map((bin) => join(bin, "../.."))
    .find((root) => existsSync(join(root, "node_modules/gnss-js")));
  if (!folder) return void missingPeers.add("gnss-js");
  const script = `const { parseRinexStream } = await import("gnss-js/rinex");
    const file = new File([await fs.openAsBlob(process.argv[1])], "day.rnx");
    let records = 0;
    const { epochs } = await parseRinexStream(file, undefined, undefined, () => records++);
    if (epochs.length !== 2880 || records < 2880) process.exit(1);`;
  return peer([], `cd ${folder} && ${process.execPath} --input-type=module -e '${script}' ${path}`);
}

export async function hatanaka(out, day) {
  const warm = (input, output) => () => run({ input, output, version: "keep", overwrite: true });
  for (const [work, ours, program, input, output, least] of [
    ["Hatanaka to text, whole process", rewrite, "crx2rnx", day.compact, out("expanded.rnx"), 1.3],
    ["  warm", warm, "crx2rnx", day.compact, out("expanded.rnx"), 2],
    ["Text to Hatanaka, warm", warm, "rnx2crx", day.text, out("compact.crx"), 2.5],
  ]) {
    const times = await medians(
      { ours: ours(input, output), theirs: peer([program], `${program} < ${input} > ${out("peer")}`) },
      { outputs: { ours: output, theirs: out("peer") } },
    );
    await day.verify(output);
    reportSpeedUp(work, times, program, least);
  }
}

/** Measures `-sifl` on ten copies of the benchmark day, each named after a different station. */
export async function manyFiles(out, day) {
  const names = [..."0123456789"].map((digit) => `${STEM.replace("00DNK", `${digit}0DNK`)}.crx.gz`);
  mkdirSync(out("days"));
  for (const name of names) copyFileSync(day.packed, out(`days/${name}`));
  const loop = `for f in ${out("days")}/*; do gzip -dc $f | crx2rnx | rnx2crx | gzip > ${out("peer")}/\${f##*/}; done`;
  const times = await medians(
    {
      ours: () => node(RNX, "-finp", out("days/*"), "-sifl", "-fout", out("checked/::INP::"), "-kv", "-q"),
      theirs: peer(["crx2rnx", "rnx2crx"], `mkdir ${out("peer")}; ${loop}`),
    },
    { runs: 3, warmUps: 0, outputs: { ours: out("checked"), theirs: out("peer") } },
  );
  assert.deepEqual(readdirSync(out("checked")).sort(), names);
  const paths = names.map((name) => out(`checked/${name}`));
  await day.verify(paths[0]);
  assert.equal(new Set(paths.map((path) => bodyOf(gunzipSync(readFileSync(path)).toString("latin1")))).size, 1);
  reportSpeedUp("-sifl over ten days, whole process", times, "a loop of the four tools", 5);
}

export async function ingestAndSplice(out, day) {
  const hours = await day.hours(out("hours"));
  const { ours, theirs, withQuality, spliced } = await medians(
    {
      ours: () => ingest(day.packed, out("ingested.gz")),
      theirs: peer(["crx2rnx", "rnx2crx"], `gzip -dc ${day.packed} | crx2rnx | rnx2crx | gzip > ${out("peer.gz")}`),
      withQuality: () => ingest(day.packed, out("measured.gz"), true),
      spliced: () => splice(hours, out("spliced.gz")),
    },
    {
      runs: 7,
      outputs: {
        ours: out("ingested.gz"),
        theirs: out("peer.gz"),
        withQuality: out("measured.gz"),
        spliced: out("spliced.gz"),
      },
    },
  );
  for (const name of ["ingested.gz", "measured.gz", "spliced.gz"]) await day.verify(out(name));
  reportSpeedUp("Ingest with quality, warm", { ours: withQuality, theirs }, "the pipeline", 4);
  if (theirs) {
    const [own, other] = ["ingested.gz", "peer.gz"].map((name) => statSync(out(name)).size);
    reportRatio("  its output", `${own} bytes; the pipeline's ${other}`, own / other, 1.05);
  }
  reportRatio("  against ingest without quality", ms(ours), withQuality / ours, 1.3);
  reportRatio("Splice of the 24 hours, warm", `${ms(spliced)}; ingest ${ms(ours)}`, spliced / ours, 1.2);
}

export async function navigationDay(out) {
  const real = CORPUS ? corpusFilesLike(/BRD400DLR/).sort((a, b) => b.values - a.values)[0] : undefined;
  const data = real ? readFileSync(real.path) : Buffer.from(navigation({ seconds: 86_400, version: 4 }));
  const check = (input, output) => run({ input, output, version: "keep", overwrite: true });
  const input = { name: "navigation", data };
  const { once, merged } = await medians(
    {
      once: () => check(input, out("once.rnx")),
      merged: () =>
        check(
          Array.from({ length: 10 }, () => ({ ...input })),
          out("merged.rnx"),
        ),
    },
    { runs: 5, warmUps: 1 },
  );
  const body = (name) => readFileSync(out(name), "latin1").split("END OF HEADER")[1];
  if (real) assert.equal((await fingerprint(out("once.rnx"))).strict, real.strict);
  assert.ok(body("merged.rnx") === body("once.rnx"), "ten copies merge to the same records");
  report("Navigation day, warm", `${ms(once)} for ${(statSync(out("once.rnx")).size / 1e6).toFixed(1)} MB`);
  reportRatio("  ten copies merged by vote", ms(merged), merged / once, 12);
}
