import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { run } from "../../core/index.ts";
import { RNX } from "../support/commands.ts";
import { CORPUS, corpusFilesLike, fingerprint } from "../support/corpus.ts";
import { navigation } from "../support/samples.ts";
import { valuesOf } from "../support/values.ts";
import { medians, missingPeers, ms, node, peer, report, reportRatio, reportSpeedUp } from "./measure.ts";
import { ingest, splice } from "./work.ts";

export async function wholeProcess(out, day) {
  const rewrite = await medians(
    {
      ours: () => node(RNX, "-finp", day.text, "-fout", out("checked.rnx"), "-chk", "-kv", "-f", "-q"),
      theirs: peer(["convbin"], `convbin -r rinex -v 3.04 -od -os -o ${out("convbin.obs")} ${day.text}`),
    },
    { runs: 7, warmUps: 1, outputs: { ours: out("checked.rnx"), theirs: out("convbin.obs") } },
  );
  await day.verify(out("checked.rnx"));
  reportSpeedUp("Check and rewrite, whole process", rewrite, "convbin", 7);

  const count = () => node(RNX, "-finp", day.text, "-stk_obs", "-q");
  const statistics = await medians({ ours: count, theirs: gnssJs(day.text) }, { runs: 7, warmUps: 1 });
  const counts = count()
    .stdout.match(/^ STO .*/gm)
    .flatMap((row) => row.trim().split(/ +/).slice(4));
  assert.equal(
    counts.reduce((sum, count) => sum + Number(count), 0),
    valuesOf(readFileSync(day.text, "latin1")).length,
  );
  reportSpeedUp("-stk_obs, whole process", statistics, "gnss-js", 8);
}

/** It is a library, so it is looked for beside each `node_modules/.bin` on `PATH`. */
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
  for (const [work, program, input, output, least] of [
    ["Hatanaka to text, warm", "crx2rnx", day.compact, out("expanded.rnx"), 2],
    ["Text to Hatanaka, warm", "rnx2crx", day.text, out("compact.crx"), 1.5],
  ]) {
    const times = await medians(
      {
        ours: () => run({ input, output, version: "keep", overwrite: true }),
        theirs: peer([program], `${program} < ${input} > ${out("peer")}`),
      },
      { outputs: { ours: output, theirs: out("peer") } },
    );
    await day.verify(output);
    reportSpeedUp(work, times, program, least);
  }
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
      outputs: {
        ours: out("ingested.gz"),
        theirs: out("peer.gz"),
        withQuality: out("measured.gz"),
        spliced: out("spliced.gz"),
      },
    },
  );
  for (const name of ["ingested.gz", "measured.gz", "spliced.gz"]) await day.verify(out(name));
  reportSpeedUp("Ingest's work, warm", { ours, theirs }, "the pipeline", 2.5);
  if (theirs) {
    const [own, other] = ["ingested.gz", "peer.gz"].map((name) => statSync(out(name)).size);
    reportRatio("  its output", `${own} bytes; the pipeline's ${other}`, own / other, 1.05);
  }
  reportRatio("  with signal quality", ms(withQuality), withQuality / ours, 1.3);
  reportRatio("Splice of the 24 hours, warm", `${ms(spliced)}; ingest ${ms(ours)}`, spliced / ours, 1.3);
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
