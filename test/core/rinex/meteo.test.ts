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
    await expect(through(modern, { version: 2 })).rejects.toThrow("holds the years 1980 to 2079, not 2125");
  });

  it.each([
    ["a corrupt value", record("05").replace("270.0", "27o.0")],
    ["a lost character", record("05").replace("  270.0", " 270.0")],
    ["a missing line", record("05").replace(/\n.*/, "")],
  ])("leaves out the record with %s", async (_, damaged) => {
    const { text, warnings } = await through(header + record("00") + damaged + record("10"));
    expect(bodyOf(text)).toBe(record("00") + record("10"));
    expect(warnings[0]).toMatchObject({ code: "record-corrupt", epoch: "2025-01-01T00:05:00Z" });
  });

  it("splices, samples and splits as observations do", async () => {
    const parts = ["01", "00"].map((hour) => meteo({ start: `2025-01-01T${hour}:00:00Z`, seconds: 3600 }));
    expect(bodyOf((await through(parts)).text)).toBe(bodyOf((await through(meteo({ seconds: 7200 }))).text));
    expect((await through(parts, { sampling: 600, split: 1800 })).outputs.map(({ summary }) => summary.epochs)).toEqual(
      [3, 3, 3, 4],
    );
  });
});
