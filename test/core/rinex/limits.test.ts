import { closeSync, openSync, truncateSync, writeSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { execute, filled, RNX } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { zip } from "../../support/packing.ts";
import {
  bodyOf,
  bytes,
  epoch,
  file,
  line,
  meteo,
  navigationFile,
  observations,
  through,
  withTypes,
} from "../../support/samples.ts";
import { stressTest } from "../../support/sampling.ts";

const folder = temporaryFolders();
const sample = observations();
const header = sample.slice(0, -bodyOf(sample).length);
const inSmallHeap = (path) =>
  execute(process.execPath, ["--max-old-space-size=256", RNX, "-finp", path, "-fout", "/dev/null"]);

/** Writes a gzip file that unpacks to `start` followed by 2048 MiB of `filler`, and returns its path. */
function bomb(start, filler) {
  const megabyte = gzipSync(Buffer.alloc(2 ** 20, filler));
  return join(filled(folder(), { bomb: Buffer.concat([gzipSync(start), ...Array(2048).fill(megabyte)]) }), "bomb");
}

describe("limits", () => {
  it.each([
    ["line ends", "\n", /lines without a record/],
    ["NUL", "\0", /compression ratio/],
    ["one line", "x", /bytes in a line/],
  ])("refuses a gzip bomb of %s in a 256 MB heap", async (_, filler, limit) => {
    expect(await inSmallHeap(bomb(header, filler))).toMatchObject({ status: 1, stderr: expect.stringMatching(limit) });
  });

  stressTest.each([
    ["version 2", () => observations({ version: 2.11 })],
    ["compact", async () => (await through(sample, { compression: "crx" })).text],
    ["navigation", () => navigationFile([])],
    ["meteo", () => meteo()],
  ])("refuses %s data that is followed by millions of blank lines", async (_, make) => {
    await expect(through(`${await make()}${"\n".repeat(6e6)}`)).rejects.toThrow(/limit on lines without a record/);
  });

  stressTest("refuses gigabytes of NUL bytes without a line end", async () => {
    const path = join(filled(folder(), { hole: header }), "hole");
    truncateSync(path, 2 ** 32);
    expect((await inSmallHeap(path)).stderr).toMatch(/limit on bytes without a record/);
  });

  stressTest("refuses a line of a gigabyte in a 256 MB heap", async () => {
    const path = join(filled(folder(), { line: header + "x".repeat(2 ** 20) }), "line");
    const sparse = openSync(path, "r+");
    writeSync(sparse, "x", 2 ** 30);
    closeSync(sparse);
    expect((await inSmallHeap(path)).stderr).toMatch(/line:\d+: over the limit on bytes in a line \(8192\)/);
  });

  stressTest("refuses a header of a million lines in a 256 MB heap", async () => {
    const text = sample.replace("\n", `\n${line("again", "COMMENT").repeat(1e6)}`);
    expect((await inSmallHeap(join(filled(folder(), { text }), "text"))).stderr).toMatch(
      /over the limit on header lines/,
    );
  });

  it.each([
    ["layers of packing", () => [1, 2, 3, 4, 5].reduce((data) => gzipSync(data), bytes(sample)), {}],
    ["layers of packing", () => [1, 2, 3, 4, 5].reduce((data) => zip({ data }), sample), {}],
    ["layers of packing", () => gzipSync(zip({ a: gzipSync(zip({ b: gzipSync(bytes(sample)) })) })), {}],
    ["bytes in a name", () => zip({ ["a".repeat(5000)]: sample }), {}],
    ["header lines", () => header.repeat(1000), {}],
    ["header lines", () => header + epoch("", [line("    30.000", "INTERVAL")], { flag: 4 }).repeat(10_001), {}],
    ["archive members", () => zip(Object.fromEntries(Array.from({ length: 2001 }, (_, index) => [index, "x"]))), {}],
    ["observation types", () => withTypes({ G: Array(251).fill("C1C").join(" ") }), {}],
    [
      "satellites in an epoch",
      () =>
        file(
          epoch(
            "00 00 00",
            [..."CEGIJRS"].flatMap((system) =>
              Array.from({ length: 90 }, (_, at) => `${system}${at + 10}         1.000`),
            ),
          ),
          { types: Object.fromEntries([..."CEGIJRS"].map((system) => [system, "C1C"])) },
        ),
      {},
    ],
    ["outputs of a split", () => observations({ systems: "S", seconds: 601_000, interval: 60 }), { split: 60 }],
  ])("names the limit on %s", async (limit, make, options) => {
    await expect(through(make(), options)).rejects.toMatchObject({
      code: "over-limit",
      message: expect.stringContaining(limit),
    });
  });

  it("stops a regular expression that would never end", async () => {
    const crux = 'replace:\nALL:\nregexp_from : "^( *)*( *)*x$"\nregexp_to : ""';
    await expect(through(file([]), { crux })).rejects.toThrow(/crux:3: the regular expression took more than/);
  });
});
