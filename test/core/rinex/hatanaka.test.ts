import { execFileSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { isInstalled } from "../../support/commands.ts";
import { bodyOf, cells, epoch, file, line, observations, through } from "../../support/samples.ts";
import { timesOf, valuesOf } from "../../support/values.ts";

const compact = (body) =>
  line("3.0                 COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE") +
  line("test", "CRINEX PROG / DATE") +
  file(`${body.join("\n")}\n`);
const FIRST = "> 2025 01 01 00 00 00.0000000  0  2      G01G02";

describe("the compact format", () => {
  // These lines are derived from the format's rules. G02 leaves and returns, L1C of G01 has a gap, and the clock
  // restarts.
  const rows = [
    [FIRST, "3&1000", "3&10000 3&-500 &&15", "3&7000"],
    ["                   1              1         &&&", "10", "1000 250   &"],
    ["                   2              2         G02", "", "500     &", "3&9000  &&&&"],
    ["                   3", "3&-7", "-500 3&125", "1"],
  ];
  const plain = [
    epoch("00 00 00", [`G01${cells(10, [-0.5, "15"])}`, `G02${cells(7)}`], { tail: "       0.000000001000" }),
    epoch("00 00 10", [`G01${cells(11, [-0.25, " 5"])}`], { tail: "       0.000000001010" }),
    epoch("00 00 20", [`G01${cells(12.5)}`, `G02${cells(9)}`]),
    epoch("00 00 30", [`G01${cells(14, 0.125)}`, `G02${cells(9.001)}`], { tail: "      -0.000000000007" }),
  ].join("");

  it("expands differences, new arcs and the clock's arc", async () => {
    expect(bodyOf((await through(compact(rows.flat()))).text)).toBe(plain);
  });

  it("writes the same differences", async () => {
    const written = bodyOf((await through(file(plain), { compression: "crx" })).text).split("\n");
    expect(written.slice(4, -1)).toEqual(rows.slice(1).flat());
  });

  it("resumes at the next full restart after damage, and reports what it skipped", async () => {
    const text = compact([
      ...rows[0],
      rows[1][0],
      "",
      "1x00 250",
      ...rows[2],
      FIRST.replace("00.0", "40.0"),
      "",
      "3&1000",
      "3&2000",
    ]);
    const result = await through(text);
    expect(timesOf(result.text)).toEqual(["00:00:00", "00:00:40"]);
    expect(result.warnings).toMatchObject([{ code: "compact-corrupt", line: 20, dropped: 5 }]);
  });

  it("ends an event with a missing line at the next restart", async () => {
    const event = [`${">".padEnd(31)}4  2`, line("one of two", "COMMENT").trimEnd()];
    const { text, warnings } = await through(compact([...event, FIRST, "", "3&10000", "3&7000"]));
    expect([valuesOf(text).length, warnings.map(({ code }) => code)]).toEqual([2, ["event-corrupt"]]);
  });

  it("treats a difference with no open arc as damage", async () => {
    await expect(through(compact([FIRST, "", "10000", "3&1"]))).rejects.toThrow(/no open arc/);
  });

  it("drops an epoch that lacks a line, because its values would be assigned to the wrong satellites", async () => {
    const whole = observations({ systems: "G", seconds: 300 });
    const lines = (await through(whole, { compression: "crx" })).text.split("\n");
    const { text } = await through(lines.toSpliced(-45, 1).join("\n"));
    expect(valuesOf(whole)).toEqual(expect.arrayContaining(valuesOf(text)));
  });

  it("does not trust the digits of a last line that may be truncated", async () => {
    const { text, codes } = await through(compact([FIRST, "", "3&10000", "3&7000"]).slice(0, -2));
    expect([valuesOf(text).length, codes.includes("epoch-cut")]).toEqual([1, true]);
  });

  describe("3.1", () => {
    const at = (second) => FIRST.replace("00.0", `0${second}.0`).replace("2      G01G02", "1      G01");
    const pico = (clocks) =>
      compact(clocks.flatMap((clock, second) => [at(second), clock, "3&1000"]))
        .replace("3.0 ", "3.1 ")
        .replace("3.04", "4.02");
    const tails = async (text) =>
      bodyOf((await through(text)).text)
        .match(/^>.*/gm)
        .map((row) => row.slice(41));

    it("has picoseconds as a text difference that continues across restarts, with or without a clock offset", async () => {
      expect(await tails(pico(["3&5 12347", "     8", "", "    50", " 0000", " &&&&&"]))).toEqual([
        " 0.000000000005 12347",
        ...["12348", "12348", "12350"].map((digits) => digits.padStart(21)),
        "",
        "",
      ]);
    });

    it("does not guess at picoseconds that damage may have changed", async () => {
      const text = pico([" 12347", " x", "     8", " 54321"]);
      expect(await tails(text)).toEqual(["12347".padStart(21), "", "54321".padStart(21)]);
      expect((await through(text)).codes).toEqual(expect.arrayContaining(["compact-corrupt", "precision-lost"]));
    });

    it("stays 3.1 when only its header is edited", async () => {
      expect((await through(pico([" 12347"]), { headerOnly: true })).text).toMatch(/^3\.1 /);
    });
  });

  describe.skipIf(!isInstalled("crx2rnx") || !isInstalled("rnx2crx"))("compared with RNXCMP", () => {
    const pipe = (program, input) => execFileSync(program, { input, maxBuffer: 2 ** 28, encoding: "latin1" });

    it.each([2.11, 3.04, 4])("each program expands what the other compresses, in version %s", async (version) => {
      const text = observations({ version, systems: "GRES", seconds: 7200, clockJumps: [{ at: 600, phaseToo: true }] });
      expect(valuesOf(pipe("crx2rnx", (await through(text, { compression: "crx" })).text))).toEqual(valuesOf(text));
      expect(valuesOf((await through(pipe("rnx2crx", text))).text)).toEqual(valuesOf(text));
    });
  });
});
