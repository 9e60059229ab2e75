// Everything that is kept in memory has a limit, so that a file within the limits fits into a deployed function.

import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { prepareUpload } from "../../../core/archive/ingest/prepare.ts";
import { withScratch } from "../../../core/rinex/input/scratch.ts";
import { bytesSource } from "../../../core/rinex/input/source.ts";
import { LIMITS } from "../../../core/rinex/limits.ts";
import { execute, filled, RNX } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { zip } from "../../support/packing.ts";
import { bytes, line, through } from "../../support/samples.ts";
import { stressTest } from "../../support/sampling.ts";

const folder = temporaryFolders();

const repeat = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join("");
const timeOf = (second) =>
  new Date(Date.UTC(2025, 0, 1) + second * 1000).toISOString().slice(0, 19).replace(/[-T:]/g, " ");
const comments = (count) => line("again", "COMMENT").repeat(count);
const header = (first, more) =>
  line(first, "RINEX VERSION / TYPE") + line("SIMA00DEU", "MARKER NAME") + more + line("", "END OF HEADER");

const observationHeader = (more = "") =>
  header("     3.04           OBSERVATION DATA    G", line("G    1 C1C", "SYS / # / OBS TYPES") + more);
const epochAt = (second) => `> ${timeOf(second)}.0000000  0  1\nG01  20000000.000\n`;
const event = (lines) => `>${" ".repeat(30)}4${String(lines.split("\n").length - 1).padStart(3)}\n${lines}`;
const antennaHeight = (index) =>
  event(line(`${(index / 1e4).toFixed(4).padStart(14)}        0.0000        0.0000`, "ANTENNA: DELTA H/E/N"));

const meteoHeader = header("     3.04           METEOROLOGICAL DATA", line("     1    PR", "# / TYPES OF OBSERV"));
const meteoAt = (second) => ` ${timeOf(second)} 1000.0\n`;

const navigationHeader = (more = "") => header("     4.00           N: GNSS NAV DATA    M", more);
const NUMBER = " 1.000000000000E+00";
/** The message type is unknown, so the length of the record is not fixed. */
const navigationRecord = (second, lines) =>
  `> EPH G01 XXXX\nG01 ${timeOf(second)}${NUMBER}\n${`    ${NUMBER}\n`.repeat(lines - 1)}`;

function inHeapOf(megabytes, name, content) {
  const path = join(filled(folder(), { [name]: content }), name);
  const flags = ["-finp", path, "-fout", "/dev/null", "-kv"];
  return execute(process.execPath, [`--max-old-space-size=${megabytes}`, RNX, ...flags]);
}

function ingest(content) {
  const rules = { settings: { quality: true, revision: 1 }, stationSettings: {}, siteLogOf: async () => undefined };
  return withScratch((scratch) => prepareUpload(bytesSource("upload", bytes(content)), rules, scratch));
}

/** Lowers a limit while `work` runs, because reaching the real limit would take minutes. */
async function withLimit(limit, amount, work) {
  const real = LIMITS[limit];
  LIMITS[limit] = amount;
  try {
    return await work();
  } finally {
    LIMITS[limit] = real;
  }
}

describe("a file within the limits", () => {
  stressTest("is read in a 768 MB heap with the most navigation records, of the longest known kind", async () => {
    const records = repeat(LIMITS["navigation records in a file"], (second) => navigationRecord(second, 10));
    expect(await inHeapOf(768, "nav", navigationHeader() + records)).toMatchObject({ status: 0 });
  });

  stressTest("is sorted in a 64 MB heap with 400,000 epochs", async () => {
    const text = meteoHeader + repeat(400_000, (index) => meteoAt((index + 1) % 400_000));
    expect(await inHeapOf(64, "met", text)).toMatchObject({ status: 0, stderr: expect.stringContaining("sorted") });
  });

  stressTest("is read in a 128 MB heap if each epoch changes a long header", async () => {
    const text = observationHeader(comments(9000)) + repeat(2000, (index) => epochAt(index) + antennaHeight(index));
    expect(await inHeapOf(128, "obs.gz", gzipSync(text))).toMatchObject({ status: 0 });
  });

  stressTest("is read in a 64 MB heap if its headers have overlong lines", async () => {
    const overlong = `${"x".repeat(8000)}\n`.repeat(1000);
    const text = repeat(15, (second) => navigationHeader(overlong) + navigationRecord(second, 1));
    expect(await inHeapOf(64, "nav", text)).toMatchObject({ status: 0 });
  });

  it("may have a header before each epoch", async () => {
    const { text } = await through(repeat(200, (second) => observationHeader(comments(100)) + epochAt(second)));
    expect(text.match(/^> 2025/gm)).toHaveLength(200);
  });
});

describe("an upload", () => {
  const everyThirdMissing = (index) => Math.floor(index / 2) * 3 + (index % 2);
  const thenHalfTheRate = (index) => (index < 300 ? index : 2 * index);
  const backwards = (make) => repeat(50, (index) => epochAt(50 - index) + make(index));

  it.each([
    ["navigation records in a file", 100, navigationHeader() + repeat(101, (second) => navigationRecord(second, 10))],
    ["navigation records in a file", 100, navigationHeader() + repeat(26, (second) => navigationRecord(second, 31))],
    ["lines in all headers", 100, repeat(30, (second) => navigationHeader(comments(1)) + navigationRecord(second, 1))],
    ["lines in all headers", 100, repeat(30, (second) => observationHeader() + epochAt(second))],
    [
      "header lines",
      20,
      observationHeader() + repeat(30, (index) => epochAt(index) + event(line(`G L${index}`, "SYS / PHASE SHIFT"))),
    ],
    ["breaks in the interval", 100, meteoHeader + repeat(300, (index) => meteoAt(everyThirdMissing(index)))],
    ["breaks in the interval", 100, meteoHeader + repeat(500, (index) => meteoAt(thenHalfTheRate(index)))],
    ["satellite passes", 100, observationHeader() + repeat(102, (index) => epochAt(120 * index))],
    ["memory for sorting", 50_000, meteoHeader + repeat(700, (index) => meteoAt(700 - index))],
    ["memory for sorting", 50_000, observationHeader() + backwards(() => event(comments(10)))],
    ["memory for sorting", 100_000, observationHeader(comments(500)) + backwards(antennaHeight)],
  ])("is refused over the limit on %s (case %#)", async (limit, amount, text) => {
    expect((await ingest(text)).refusals).toEqual([]);
    const { refusals } = await withLimit(limit, amount, () => ingest(text));
    expect(refusals).toMatchObject([
      { code: "over-limit", file: "upload", detail: `over the limit on ${limit} (${amount})` },
    ]);
  });

  it("keeps its first files, and refuses those for which no memory is left", async () => {
    const day = (number) => observationHeader(comments(500)) + epochAt(number * 86_400) + epochAt(number * 86_400 + 30);
    const upload = zip({ a: day(0), b: day(1), c: day(2) });
    const { files, refusals } = await withLimit("memory for an upload", 60_000, () => ingest(upload));
    expect(files.map(({ evidence }) => evidence.file)).toEqual(["upload/a", "upload/b"]);
    expect(refusals).toMatchObject([{ code: "over-limit", file: "upload/c" }]);
  });
});
