import { describe, expect, it } from "vitest";
import { bodyOf, line, meteo, through } from "../../support/samples.ts";

const TYPES = "HI HR PR RI TD WD WS ZD ZT ZW".split(" ").map((type) => type.padStart(6));
const header = [
  line("     2.11           METEOROLOGICAL DATA", "RINEX VERSION / TYPE"),
  line("TEST", "MARKER NAME"),
  line(`    10${TYPES.slice(0, 9).join("")}`, "# / TYPES OF OBSERV"),
  line(`      ${TYPES[9]}`, "# / TYPES OF OBSERV"),
  line("", "END OF HEADER"),
].join("");
const record = (minute) =>
  ` 25 01 01 00 ${minute} 00    0.0   45.11013.25        -999.9  270.0    3.4 2300.1\n     2400.2  100.1\n`;

describe("meteo data", () => {
  it("keeps zero, blanks, further decimals and records of two lines", async () => {
    const { text, summary } = await through(header + record("00") + record("05"));
    expect(bodyOf(text)).toBe(record("00") + record("05"));
    expect([summary.values, summary.interval]).toEqual([18, 300]);
  });

  it("writes the year with four digits from 3.04 on, and reads either", async () => {
    const modern = await through(header + record("00"), { version: 3 });
    expect(bodyOf(modern.text)).toBe(record("00").replace("25", "2025"));
    expect(bodyOf((await through(modern.text, { version: 2 })).text)).toBe(record("00"));
  });

  it("refuses to write a year that two digits would move to another century", async () => {
    const modern = (await through(header + record("00"), { version: 3 })).text.replace("\n 2025", "\n 2125");
    await expect(through(modern, { version: 2 })).rejects.toThrow("supports only the years 1980 to 2079, not 2125");
  });

  it.each([
    ["a corrupt value", "  270.0", "  27o.0", " ".repeat(7), "value-corrupt"],
    ["a lost digit", "  270.0", "  70.0", " ".repeat(7), "value-corrupt"],
    ["a lost blank", "  270.0", " 270.0", "  270.0", "writer-habit"],
    ["a whole number that ends at the units", "  270.0", "  270  ", "  270.0", "writer-habit"],
    ["a line that is truncated after a value's units digit", "  100.1\n", "  100\n", "\n", "value-corrupt"],
    ["a missing line", /\n.*/, "", "\n", "record-corrupt"],
  ])("keeps all other values of a record with %s", async (_, valid, written, kept, code) => {
    const around = (text) => record("00") + record("05").replace(valid, text) + record("10");
    const { text, warnings } = await through(header + around(written));
    expect([bodyOf(text), warnings.at(-1).code]).toEqual([around(kept), code]);
  });

  it("reads a list of types that lacks its count", async () => {
    const { text, codes } = await through(header.replace("    10", "      ") + record("00"));
    expect([bodyOf(text), codes.includes("type-count")]).toEqual([record("00"), true]);
  });

  it("splices, samples and splits as observations do", async () => {
    const parts = ["01", "00"].map((hour) => meteo({ start: `2025-01-01T${hour}:00:00Z`, seconds: 3600 }));
    expect(bodyOf((await through(parts)).text)).toBe(bodyOf((await through(meteo({ seconds: 7200 }))).text));
    expect((await through(parts, { sampling: 600, split: 1800 })).outputs.map(({ summary }) => summary.epochs)).toEqual(
      [3, 3, 3, 4],
    );
  });
});
