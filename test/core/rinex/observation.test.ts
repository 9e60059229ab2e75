import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  epoch,
  file,
  line,
  lineOf,
  observations,
  through,
  typeLines,
  typesIn,
  withTypes,
} from "../../support/samples.ts";
import { timesOf, valuesOf } from "../../support/values.ts";

const G01 = `G01${cells(20e6, [105e6, " 7"])}`;
const G02 = `G02${cells(21e6, [110e6, "16"])}`;
const old = (time, list, rows, tail = "") =>
  ` 25 01 01 ${time}.0000000  0${String(list.length / 3).padStart(3)}${list}${tail}\n${rows.join("\n")}\n`;
const VERSION_2 = { version: 2.11, types: "C1 L1" };

describe("version 3 and 4 observations", () => {
  it("keeps values at the ends of their range, flags on blanks, clock offsets and power failures", async () => {
    const rows = [`G01${cells(9999999999.999, [-999999999.999, "19"])}`, `G02${cells([null, "1"], -0.001)}`];
    const body = epoch("00 00 00", rows, { flag: 1, tail: "      -0.123456789012" });
    for (const compression of ["none", "crx"]) {
      expect(bodyOf((await through((await through(file(body), { compression })).text)).text)).toBe(body);
    }
  });

  it("reads 100 satellites or more, where flag and count touch", async () => {
    const rows = [..."EG"].flatMap((system) =>
      Array.from({ length: 60 }, (_, index) => system + String(index + 1).padStart(2, "0") + cells(index + 1)),
    );
    const text = file(epoch("00 00 00", rows), { types: { E: "C1C", G: "C1C" } });
    expect(bodyOf((await through((await through(text, { compression: "crx" })).text)).text)).toBe(bodyOf(text));
  });

  it("leaves out only the corrupt satellite line, and names it", async () => {
    const text = file([
      epoch("00 00 00", [G01.replace("20000000.000", "2000x000.000"), G02]),
      epoch("00 00 30", [G01, G02]),
    ]);
    const checked = await through([["test0010.25o", text]]);
    expect(bodyOf(checked.text)).toBe(epoch("00 00 00", [G02]) + epoch("00 00 30", [G01, G02]));
    expect(checked.warnings).toMatchObject([
      {
        code: "satellite-corrupt",
        file: "test0010.25o",
        line: lineOf(text, "2000x"),
        epoch: "2025-01-01T00:00:00Z",
        dropped: 1,
      },
    ]);
  });

  it("does not add the satellites of an epoch whose line is missing to the previous epoch", async () => {
    const text = file([
      epoch("00 00 00", [G01]),
      epoch("00 00 30", [G02, G01]).replace(/.*\n/, ""),
      epoch("00 01 00", [G01]),
    ]);
    expect(bodyOf((await through(text)).text)).toBe(epoch("00 00 00", [G01]) + epoch("00 01 00", [G01]));
  });

  it("does not let a hole join the start of one epoch to the end of another", async () => {
    const whole = observations({ seconds: 300 });
    const from = whole.indexOf("00 01  0.0") + 400;
    const to = whole.indexOf("00 03  0.0") + 707;
    const { text, warnings } = await through(whole.slice(0, from) + "\0".repeat(to - from) + whole.slice(to));
    expect(valuesOf(whole)).toEqual(expect.arrayContaining(valuesOf(text)));
    expect(timesOf(text)).toEqual(["00:00:00", "00:00:30", "00:01:00", "00:03:30", "00:04:00", "00:04:30"]);
    expect(warnings.at(-1).message).toMatch(/may belong to a later epoch/);
  });

  it("keeps the complete lines of a truncated last epoch", async () => {
    const { text, warnings } = await through(
      file([epoch("00 00 00", [G01, G02, G01.replace("G01", "G03")])]).slice(0, -45),
    );
    expect(bodyOf(text)).toBe(epoch("00 00 00", [G01]));
    expect(warnings).toMatchObject([{ code: "epoch-cut", dropped: 2 }]);
  });

  it("keeps events, with or without a date, and does not count them as epochs", async () => {
    const body = [
      epoch("00 00 00", [G01]),
      epoch("00 00 10.1234567", [], { flag: 5 }),
      epoch("", [line("the antenna is moving", "COMMENT")], { flag: 2 }),
      epoch("00 00 30", [G01]),
      epoch("00 00 30", [`G01${cells(null, 2)}`], { flag: 6 }),
    ].join("");
    const compact = await through(file(body), { compression: "crx" });
    expect(compact.summary.epochs).toBe(2);
    expect(bodyOf((await through(compact.text)).text)).toBe(body);
  });

  it("applies a new type list and new scale factors from their event onward", async () => {
    const change = (typeLines({ G: "S1C L1C" }) + line("G   10   1 S1C", "SYS / SCALE FACTOR")).trimEnd().split("\n");
    const text = file([
      epoch("00 00 00", [G01]),
      epoch("", change, { flag: 4 }),
      epoch("00 00 30", [`G01${cells(452.505, 7)}`]),
    ]);
    const checked = await through(text);
    expect(typesIn(checked.text)).toBe("G 3 C1C L1C S1C");
    expect(valuesOf(checked.text)).toEqual(valuesOf(text));
    expect(valuesOf(checked.text)).toContain("2025-01-01T00:00:30.0000000 G01 S1C 45.250500 00");
  });

  it("continues after a second header in another format, and writes its equipment as an event", async () => {
    const second = observations({ start: "2025-01-01T00:02:30Z", receiver: "ANOTHER" });
    const { text, codes } = await through(observations() + (await through(second, { compression: "crx" })).text);
    expect(valuesOf(text)).toEqual(valuesOf(observations({ seconds: 300 })));
    expect(codes).toContain("header-repeated");
    expect(bodyOf(text)).toMatch(/4 {2}1\n1001 +ANOTHER/);
  });

  it("sorts epochs, joins repeated ones that agree, and leaves out one that contradicts", async () => {
    const wrong = `G01${cells(1, 2)}`;
    const { text, warnings } = await through(
      file([
        epoch("00 00 30", [G01]),
        epoch("00 00 00", [G01]),
        epoch("00 01 00", [G01]),
        epoch("00 01 00", [G02]),
        epoch("00 01 00", [wrong]),
      ]),
    );
    expect(bodyOf(text)).toBe(epoch("00 00 00", [G01]) + epoch("00 00 30", [G01]) + epoch("00 01 00", [G01, G02]));
    expect(warnings.map(({ code, dropped }) => `${code} ${dropped}`)).toEqual([
      "epoch-order 0",
      "epoch-repeated 0",
      "epoch-repeated 1",
    ]);
  });

  it("carries second 60 over, but keeps a leap second in UTC", async () => {
    expect(timesOf((await through(file(epoch("00 00 60", [G01])))).text)).toEqual(["00:01:00"]);
    const leap = ["2016 12 31 23 59 59", "2016 12 31 23 59 60", "2017 01 01 00 00 00"]
      .map((time) => `> ${time}.0000000  0  1\n${G01}\n`)
      .join("");
    expect(bodyOf((await through(file(leap, { timeSystem: "GLO" }))).text)).toBe(leap);
  });

  it("keeps the picoseconds of 4.02, and refuses to lose them in the compact format", async () => {
    const text = file(epoch("00 00 00.0000001", [G01], { tail: `${" ".repeat(22)}00042` }), { version: 4.02 });
    expect(bodyOf((await through(text)).text)).toBe(bodyOf(text));
    await expect(through(text, { compression: "crx" })).rejects.toThrow(/picoseconds/);
    expect((await through(text, { version: 3 })).codes).toContain("precision-lost");
  });

  it("moves BeiDou B1I to band 2 by the input's version, and leaves B1C where it is", async () => {
    expect(typesIn((await through(withTypes({ C: "C1I L1X" }, { version: 3.02 }))).text)).toBe("C 2 C2I L2X");
    expect(typesIn((await through(withTypes({ C: "C2I L1X" }))).text)).toBe("C 2 C2I L1X");
    const back = await through(withTypes({ C: "C2I L1X" }), { version: 3.02 });
    expect([typesIn(back.text), back.warnings[0].dropped]).toEqual(["C 1 C1I", 1]);
  });

  it("reads a newer minor version, and keeps its number", async () => {
    expect((await through(withTypes({ G: "C1C" }, { version: 4.07 }))).text).toMatch(/^ +4\.07/);
  });

  it("limits the findings of a badly damaged file, and gives a total", async () => {
    const { findings } = await through(observations({ seconds: 3000 }).replace(/^(R\d\d..)\d/gm, "$1x"));
    const corrupt = findings.filter(({ code }) => code === "satellite-corrupt");
    expect(corrupt).toHaveLength(21);
    expect(corrupt.reduce((sum, { dropped }) => sum + dropped, 0)).toBe(
      observations({ seconds: 3000 }).match(/^R\d\d/gm).length,
    );
  });
});

describe("version 2 observations", () => {
  it("reads a blank system letter as GPS, `G 8` as G08, and an empty line as five missing values", async () => {
    const text = file(old("00 00 00", "  3G 8", ["", cells(1), cells(2), ""]), {
      version: 2.11,
      types: "C1 L1 L2 P2 S1 S2",
    });
    expect(valuesOf((await through(text)).text).map((row) => row.slice(28, 40))).toEqual([
      "G03 S2 1.000",
      "G08 C1 2.000",
    ]);
  });

  it.each([
    ["a corrupt value", [cells(1, 2), cells(3, 4).replace("3.000", "3,000")]],
    ["a line too few", [cells(1, 2)]],
    ["a line too many", [cells(1, 2), cells(1, 2), cells(3, 4)]],
  ])("leaves out the whole epoch that has %s", async (_, rows) => {
    const valid = (time) => old(time, "G01G02", [cells(5, 6), cells(7, 8)]);
    const { text, warnings } = await through(
      file([valid("00 00 00"), old("00 00 30", "G01G02", rows), valid("00 01 00")], VERSION_2),
    );
    expect(bodyOf(text)).toBe(valid("00 00 00") + valid("00 01 00"));
    expect(warnings).toMatchObject([{ code: "epoch-corrupt", epoch: "2025-01-01T00:00:30Z", dropped: 1 }]);
  });

  it("reads two-digit years as 1980 to 2079", async () => {
    const yearOf = async (year) =>
      (await through(file(old("00 00 00", "G01", [cells(1)]).replace("25", year), VERSION_2))).summary.first.seconds;
    expect([await yearOf("80"), await yearOf("79")]).toEqual([Date.UTC(1980, 0) / 1000, Date.UTC(2079, 0) / 1000]);
  });
});
