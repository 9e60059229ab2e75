import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Findings } from "../../../core/rinex/findings.ts";
import { fieldsOf, isNumeric, readFields } from "../../../core/rinex/header/labels.ts";
import { LABELS } from "../../../core/rinex/header/table.ts";
import { bytesSource } from "../../../core/rinex/input/source.ts";
import { Reader } from "../../../core/rinex/reader/reader.ts";
import {
  bytes,
  cells,
  ephemeris,
  epoch,
  eventsIn,
  file,
  line,
  navigationFile,
  observations,
  real,
  records,
  through,
  withTypes,
} from "../../support/samples.ts";
import { sampledCount } from "../../support/sampling.ts";
import { valuesOf } from "../../support/values.ts";

const WORDS = { system: "G", type: "L1C", of: "PR", name: "GPUT", hour: "M", source: "EGNOS" };

/** Generates the text of any value that a field can have, in the format of the field. */
function anyText({ name, width, format, decimals, range }) {
  const digits = Math.min(9, width - 2 - (decimals && decimals + 1));
  if (format === "integer") return fc.integer({ min: 0, max: range?.[1] ?? 10 ** (digits + 1) - 1 }).map(String);
  const max = 10 ** Math.min(12, digits + decimals) - 1;
  if (format === "fixed") return fc.integer({ min: -max, max }).map((n) => (n / 10 ** decimals).toFixed(decimals));
  if (format === "real")
    return fc
      .tuple(fc.integer(), fc.integer({ min: -25, max: 0 }))
      .map(([n, power]) => real(n * 10 ** power, 0, decimals));
  if (name === "slots") return fc.constant("R01  1");
  const word = width === 3 && name === "system" ? "GPS" : (WORDS[name] ?? "C1C");
  return fc.constant(format === "list" ? " G01" : format === "text" ? "SOME TEXT" : word);
}

const wordsIn = (text) => text.trim().split(/ +/).length;

async function readLine(text, label) {
  const findings = new Findings();
  const content = navigationFile([]).replace("\n", `\n${text.trimEnd().padEnd(60)}${label}\n`);
  const reader = await Reader.open(bytesSource("header", bytes(content)), findings.report);
  await reader.close();
  const record = reader.header.records.find((entry) => entry.label === label);
  return { fields: record && readFields(record), warned: findings.list.some(({ severity }) => severity === "warning") };
}

describe("header numbers", () => {
  const labels = Object.keys(LABELS).filter((label) => fieldsOf(label).some(isNumeric) && !label.startsWith("RINEX"));

  it.each(labels)("of %s are read correctly or give a warning if one or more are shifted by a column", (label) => {
    const fields = fieldsOf(label);
    const numbers = fields.filter(isNumeric);
    return fc.assert(
      fc.asyncProperty(fc.tuple(...fields.map(anyText)), async (texts) => {
        const starts = fields.map(
          (field, index) => field.at + (isNumeric(field) ? field.width - texts[index].length : 0),
        );
        const printed = (shift) => {
          const moved = starts.map((start, index) => start + shift(fields[index]));
          // A field that would overlap the previous field, or start before the line, is placed further to the right.
          return texts.reduce((text, own, index) => text.padEnd(moved[index]) + own, "");
        };
        const isRight = (read) =>
          numbers.every((field) => Number(read?.[field.name] || NaN) === Number(texts[fields.indexOf(field)]));
        const unmoved = await readLine(
          printed(() => 0),
          label,
        );
        expect([isRight(unmoved.fields), unmoved.warned]).toEqual([true, false]);

        for (const number of numbers) {
          for (const by of [-1, 1]) {
            for (const moves of [({ at }) => at === number.at, ({ at }) => at >= number.at]) {
              const text = printed((field) => (moves(field) ? by : 0));
              const { fields: read, warned } = await readLine(text, label);
              expect(isRight(read) || warned, text).toBe(true);
              // If all fields are still separated by blanks, the line is unambiguous, so a warning is not enough.
              if (text.trimEnd().length <= 60 && wordsIn(text) === wordsIn(texts.join(" ")))
                expect(isRight(read), text).toBe(true);
            }
          }
        }
      }),
      { seed: 20_250_101, numRuns: Number(process.env.PROPERTY_RUNS ?? sampledCount(12)) },
    );
  });

  it("are written back in their columns, in an event too", async () => {
    const height = line("         0.1234        0.0000        0.0000", "ANTENNA: DELTA H/E/N");
    const rows = [`G01${cells(1)}`];
    const { text, warnings } = await through(
      file([epoch("00 00 00", rows), epoch("00 00 30", [height], { flag: 4 }), epoch("00 00 30", rows)], {
        more: line("      1", "RCV CLOCK OFFS APPL"),
      }),
    );
    expect(records(text, "RCV CLOCK OFFS APPL")).toEqual(["     1"]);
    expect(eventsIn(text)).toEqual([["00 00 30", "ANTENNA: DELTA H/E/N: 0.1234        0.0000        0.0000"]]);
    expect(warnings).toMatchObject([
      { code: "field-repaired", line: 10 },
      { code: "field-repaired", line: 16 },
    ]);
  });

  it("in a crux rule's whole line are realigned too, and replace nothing if they cannot be read", async () => {
    const heightAfter = async (text) => {
      const crux = `ALL:\n"ANTENNA: DELTA H/E/N" : "${text}"`;
      const result = await through(observations(), { crux });
      return [records(result.text, "ANTENNA: DELTA H/E/N")[0].slice(0, 14).trim(), result.warnings[0].code];
    };
    expect(await heightAfter("0.25 0.0 0.0")).toEqual(["0.2500", "field-repaired"]);
    expect(await heightAfter("a quarter")).toEqual(["0.1000", "field-corrupt"]);
  });

  it("do not lose a scale factor or a list of types that is a column off", async () => {
    const text = withTypes({ G: "C1C L1C" }, { more: line("G   10   1 L1C", "SYS / SCALE FACTOR") });
    const shifted = text.replace("G   10   1 L1C ", "G    10   1 L1C").replace("G    2 C1C L1C ", "G     2 C1C L1C");
    expect(valuesOf((await through(shifted)).text)).toEqual(valuesOf(text));
  });

  it("keep the GLONASS channels that touch their satellite, and a version that is a column off", async () => {
    const text = withTypes({ R: "C1C" }, { more: line("  2 R01-4  R02  5", "GLONASS SLOT / FRQ #") });
    const { text: checked } = await through(text.replace("     3.04 ", "      3.04"), { version: 3.04 });
    expect(records(checked, "GLONASS SLOT / FRQ #")).toEqual(["  2 R01 -4 R02  5"]);
  });

  it.each([
    [" 1O R01  1 R02 -4", "  2 R01  1 R02 -4"],
    ["  2 R01  O R02 -4", "  1 R02 -4"],
    ["  2 R01 1O R02 -4", "  1 R02 -4"],
    ["  2 R01  1 RO2 -4", "  1 R01  1"],
    ["  2 R01    R02 -4", "  1 R02 -4"],
  ])("of the GLONASS channels '%s' lose no valid channel, and give one finding", async (written, kept) => {
    const { text, warnings } = await through(withTypes({ R: "C1C" }, { more: line(written, "GLONASS SLOT / FRQ #") }));
    expect([records(text, "GLONASS SLOT / FRQ #"), warnings]).toMatchObject([[kept], [{ code: "field-corrupt" }]]);
  });

  it.each([
    ["GLONASS SLOT / FRQ #", "  2 R2241  0 R02  5", ["  1 R02  5"]],
    ["APPROX POSITION XYZ", "  4004108.0565   679542.9545  4901862.1e959", []],
    ["APPROX POSITION XYZ", "  4004108.0565   679542.9545   4901862.1e95", []],
  ])("write nothing of a number that is too large for %s: %s", async (label, written, kept) => {
    const valid = withTypes({ R: "C1C" }).replace(/^.{60}APPROX POSITION XYZ.*\n/m, "");
    const { text, warnings } = await through(
      valid.replace(/^.{60}END OF HEADER/m, (end) => line(written, label) + end),
    );
    expect(records(text, label).filter((record) => /[1-9]/.test(record))).toEqual(kept);
    expect(warnings).toContainEqual(expect.objectContaining({ code: "field-corrupt" }));
  });

  it("that count the types lose no data if they have a letter, and give one finding", async () => {
    const valid = withTypes({ G: "C1C L1C" });
    const { text, warnings } = await through(valid.replace("G    2 C1C", "G    O C1C"));
    expect([valuesOf(text), warnings]).toMatchObject([valuesOf(valid), [{ code: "field-corrupt" }]]);
  });

  it("without decimals are written with decimals, since Fortran would read another value", async () => {
    const more = line("             1        0.0000             0", "ANTENNA: DELTA X/Y/Z");
    const { text, warnings } = await through(withTypes({ G: "C1C" }, { more }));
    expect(records(text, "ANTENNA: DELTA X/Y/Z")).toEqual(["        1.0000        0.0000        0.0000"]);
    expect(warnings).toMatchObject([{ code: "field-repaired", message: expect.stringContaining("no decimals") }]);
  });

  it.each(["3.0O", "3.O4", "O.04"])("such as the version %s are refused as unreadable", async (version) => {
    await expect(through(withTypes({ G: "C1C" }).replace("3.04", version))).rejects.toThrow(/cannot read version/);
  });

  it("are not written with a week of five digits, which would touch its second", async () => {
    const correction = ["BDUT  1.0000000000E-09 1.000000000E-15 345600  223 C03    7", "TIME SYSTEM CORR"];
    const text = navigationFile([correction], ephemeris("C11").replace("2025", "2825"));
    const result = await through(text, { version: 3 });
    expect([records(result.text, "TIME SYSTEM CORR"), result.codes.includes("corrections-left-out")]).toEqual([
      [],
      true,
    ]);
  });

  it("of BeiDou's leap seconds stay as they are if GPS's count would be out of range", async () => {
    const { text } = await through(
      withTypes({ G: "C1C" }, { more: line("    94     4   573     6BDS", "LEAP SECONDS") }),
    );
    expect(records(text, "LEAP SECONDS")).toEqual(["    94     4   573     6BDS"]);
  });

  it("give one finding for all the lines of a label", async () => {
    const shifts = ["L1C", "L2W"].map((type) => line(`G ${type}   0.25000`, "SYS / PHASE SHIFT")).join("");
    const { warnings } = await through(withTypes({ G: "L1C L2W" }, { more: shifts }));
    expect(warnings).toMatchObject([{ code: "field-repaired" }]);
  });

  it.each([
    ["    18  2347     4", "    18"],
    ["    18   999  1929     7", "    18        1929     7"],
  ])("of the leap seconds '%s' keep the current count", async (written, kept) => {
    const { text, warnings } = await through(navigationFile([[written, "LEAP SECONDS"]]));
    expect([records(text, "LEAP SECONDS"), warnings]).toMatchObject([[kept], [{ code: "field-corrupt" }]]);
    expect(records(text, "COMMENT")).toContain(`LEAP SECONDS:${written.replace(/ +/g, " ")}`);
  });

  it.each(["   7", "   0", "****"])("with the scale factor '%s' drop the values that it applies to", async (factor) => {
    const more = line(`G ${factor}   1 L1C`, "SYS / SCALE FACTOR");
    const { text, codes } = await through(withTypes({ G: "C1C L1C" }, { more }));
    expect([valuesOf(text), codes.includes("field-corrupt")]).toEqual([valuesOf(withTypes({ G: "C1C" })), true]);
  });

  it.each(["     3,04", "        3", "3.04     "])("such as the version '%s' are accepted", async (version) => {
    const text = withTypes({ G: "C1C" });
    expect(valuesOf((await through(text.replace("     3.04", version))).text)).toEqual(valuesOf(text));
  });

  it.each([
    ["APPROX POSITION XYZ", "  4027881.8478  ************  4919498.6554", /unreadable or ambiguous/],
    ["LEAP SECONDS", "    18    18 00E-09 1.000000", /unreadable or ambiguous/],
    ["APPROX POSITION XYZ", "                 307045.6001  4919498.6554", /"x" is blank/],
    ["LEAP SECONDS", "  -128", /-128 is out of range/],
  ])("of %s that cannot be read become a comment", async (label, text, cause) => {
    const result = await through(withTypes({ G: "C1C" }, { more: line(text, label) }));
    expect(result.warnings).toMatchObject([{ code: "field-corrupt", message: expect.stringMatching(cause) }]);
    expect(records(result.text, "COMMENT").join(" ").replace(/ +/g, " ")).toContain(text.trim().replace(/ +/g, " "));
    expect(records(result.text, label).join("")).toBe("");
  });
});
