import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { run } from "../../core/index.ts";
import { decompress } from "../../core/rinex/input/decompress.ts";
import { extractMembers } from "../../core/rinex/input/members.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";
import { fileSource } from "../../core/rinex/input/source.ts";
import { CORPUS, corpusFiles, corpusFilesLike, digestOfOutput, fingerprint } from "../support/corpus.ts";
import { temporaryFolders } from "../support/folder.ts";
import { valuesOf } from "../support/values.ts";

const folder = temporaryFolders();
const sound = corpusFiles.filter(({ strict }) => strict !== "-");

async function write(options, name = "out") {
  const { outputs } = await run({ output: join(folder(), name), stampTime: 0, ...options });
  return outputs.map(({ path }) => path);
}

/** Returns the number of observations that the header declares for each satellite and type. */
function statedCounts(text) {
  const header = text.slice(0, text.indexOf("END OF HEADER")).split("\n");
  const joined = (label) => header.filter((line) => line.includes(label, 60)).map((line) => line.slice(0, 60));
  const types = {};
  let list = [];
  for (const line of [...joined("SYS / # / OBS TYPES"), ...joined("# / TYPES OF OBSERV")]) {
    if (line.slice(0, 6).trim()) types[line[0]] = list = [];
    list.push(...line.slice(6).trim().split(/ +/));
  }
  const counts = {};
  let satellite = "";
  let column = 0;
  for (const line of joined("PRN / # OF OBS")) {
    if (line.slice(3, 6).trim()) {
      satellite = line.slice(3, 6);
      column = 0;
    }
    for (let at = 6; at < 60; at += 6, column++) {
      if (Number(line.slice(at, at + 6)))
        counts[`${satellite} ${(types[satellite[0]] ?? list)[column]}`] = Number(line.slice(at, at + 6));
    }
  }
  return counts;
}

const dataOf = (path) => readFileSync(path, "latin1").split("END OF HEADER")[1];

describe.skipIf(!CORPUS)("the toolbox on real files", () => {
  it("cuts the NIST day as gfzrnx did", async () => {
    const [day, cut] = corpusFilesLike(/NIST00USA/);
    const output = await write({ input: day.path, begin: "2023001_010000", duration: 300 });
    expect((await fingerprint(...output)).strict).toBe(cut.strict);
  });

  const counted = sound.filter(
    ({ quirks }) => /gfzrnx.*prn-obs-table/.test(quirks) && !quirks.includes("last-obs-header-differs"),
  );
  it.each(counted)("counts the observations of $name as gfzrnx did", async ({ path }) => {
    let text = "";
    await withScratch(async (scratch) => {
      for await (const chunk of decompress((await extractMembers(fileSource(path), scratch))[0].open(), path))
        text += Buffer.from(chunk).toString("latin1");
    });
    const theirs = statedCounts(text);
    const [output] = await write({ input: path, version: "keep" });
    expect(Object.keys(theirs).length).toBeGreaterThan(0);
    expect(statedCounts(readFileSync(output, "latin1"))).toEqual(theirs);
  });

  it.each(sound.filter(({ kind, records }) => kind === "obs" && records === "2880"))(
    "splits $name into hours and splices it back",
    async (file) => {
      const hours = await write({ input: file.path, version: "keep", split: 3600, compression: "crx" }, "::RX3::");
      const [spliced] = await write({ input: hours.toReversed(), version: "keep" });
      expect(hours).toHaveLength(24);
      expect(await digestOfOutput(file, spliced)).toBe(file.strict);
    },
  );

  it("splices two days and splits them again", async () => {
    const days = corpusFilesLike(/AJAC00FRA/).map(({ path }) => path);
    const pieces = await write({ input: days, split: 86400 }, "::RX3::");
    expect(pieces.map((path) => path.slice(-38))).toEqual(days.map((path) => path.slice(-41).replace("crx.gz", "rnx")));
    for (const [index, path] of days.entries())
      expect(dataOf(pieces[index]) === dataOf((await write({ input: path }))[0])).toBe(true);
  });

  it("splices navigation parts into their distinct records", async () => {
    const parts = corpusFilesLike(/ract001a/).map(({ path }) => path);
    expect(await fingerprint(...(await write({ input: parts })))).toEqual({
      ...(await fingerprint(...parts)),
      records: "162",
    });
  });

  const old = sound.filter(({ kind, version }) => kind === "obs" && (version === 2.1 || version === 2.11));
  it.concurrent.each(old)("converts $name to version 3 and back", async (file) => {
    const modern = join(folder(), "modern");
    const { findings } = await run({ input: file.path, output: modern });
    const [back] = await write({ input: modern, version: 2 });
    if (findings.some(({ code }) => code === "half-cycles")) {
      // The digests cover the LLI, whose bit 1 has to change where the wavelength factor was 2.
      const [checked] = await write({ input: file.path, version: "keep" });
      const withoutBit = (path) =>
        valuesOf(readFileSync(path, "latin1")).map((row) =>
          row.replace(/(?<= L\d \S+ )\d/, (bits) => String(Number(bits) & 5)),
        );
      expect(withoutBit(back)).toEqual(withoutBit(checked));
    } else {
      expect([await digestOfOutput(file, modern, "loose"), await digestOfOutput(file, back)]).toEqual([
        file.loose,
        file.strict,
      ]);
    }
  });

  it.concurrent.each(sound.filter(({ kind, version }) => kind === "nav" && version < 4))(
    "converts $name to versions 4, 3 and 2 in turn",
    async ({ path, strict }) => {
      const four = await write({ input: path, version: 4 });
      const three = await write({ input: four, version: 3 });
      const two = await write({ input: three, version: 2, site: "TEST" }, "::RX2::");
      expect((await fingerprint(...two)).strict).toBe(strict);
    },
  );

  it("counts the version 4 records that version 3 cannot represent", async () => {
    const [{ path, records }] = corpusFilesLike(/BRD400DLR_S_2023/);
    const output = join(folder(), "three");
    const { findings } = await run({ input: path, output });
    const dropped = findings
      .filter(({ code }) => ["records-left-out", "corrections-moved"].includes(code))
      .reduce((sum, finding) => sum + finding.dropped, 0);
    expect(Number((await fingerprint(output)).records) + dropped).toBe(Number(records));
  });
});
