import { describe, expect, it } from "vitest";
import { cells, epoch, file, line, observations, records, through, typesIn } from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";

describe("headers", () => {
  const sample = observations();

  it.each([
    ["misspelt", "ANTENNA: DELTA H/E/N", "ANTENA: DELTA H/E/N"],
    ["without its blanks", "REC # / TYPE / VERS", "REC#/TYPE/VERS"],
    ["truncated", "APPROX POSITION XYZ", "APPROX POSIT"],
    ["a column to the right", "MARKER NAME", " MARKER NAME"],
    ["a column to the left", " SYS / # / OBS TYPES", "SYS / # / OBS TYPES"],
    ["that ends the header, in lower case", "END OF HEADER", "end of header"],
  ])("repairs a label that is %s", async (_, right, wrong) => {
    expect((await through(sample.replace(right, wrong))).text).toBe((await through(sample)).text);
  });

  it("keeps a line as a comment where more than one label fits", async () => {
    const { text, codes } = await through(sample.replace("ANTENNA: DELTA H/E/N", "ANTENNA: DELTA"));
    expect(records(text, "COMMENT")).toContain("        0.1000        0.0000        0.0000 ANTENNA: DELTA");
    expect(codes).toContain("label-unknown");
  });

  it("trusts the list of types over its count, and reports both", async () => {
    const { text, warnings } = await through(sample.replace("G   12", "G   11"));
    expect(valuesOf(text)).toEqual(valuesOf(sample));
    expect(warnings).toMatchObject([
      { code: "type-count", message: expect.stringMatching(/declares 11 but names 12/) },
    ]);
  });

  it("updates the statistics and removes empty types", async () => {
    const rows = [`G01${cells(1, 0, 2)}`, `G02${cells(3)}`, "G03"];
    const stale = line("    99", "# OF SATELLITES") + line("     1.000", "INTERVAL");
    const { text } = await through(
      file(
        ["00 10 00", "00 10 30", "00 11 00"].map((time) => epoch(time, rows)),
        { types: { G: "C1C D1C L1C", E: "C1C" }, more: stale },
      ),
    );
    expect(typesIn(text)).toBe("G 2 C1C L1C");
    expect(
      ["# OF SATELLITES", "PRN / # OF OBS", "INTERVAL", "TIME OF FIRST OBS", "TIME OF LAST OBS"].flatMap((label) =>
        records(text, label),
      ),
    ).toEqual([
      "     2",
      "   G01     3     3",
      "   G02     3",
      "    30.000",
      "  2025     1     1     0    10    0.0000000     GPS",
      "  2025     1     1     0    11    0.0000000     GPS",
    ]);
  });

  it("stamps a comment before version 4, and a further program line in it", async () => {
    const stamp = "rnx-0.1.0           FILE PROCESSING     19700101 000000 UTC";
    expect(records((await through(sample)).text, "COMMENT")).toEqual([stamp]);
    expect(records((await through(observations({ version: 4 }))).text, "PGM / RUN BY / DATE")[1]).toBe(stamp);
  });
});
