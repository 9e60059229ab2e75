import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  ephemeris,
  epoch,
  file,
  line,
  meteo,
  meteoFile,
  navigationFile,
  observations,
  through,
} from "../../support/samples.ts";
import { timesOf, valuesOf } from "../../support/values.ts";

const inBody = (text, change) => text.slice(0, -bodyOf(text).length) + change(bodyOf(text));
const modern = observations({ version: 3.04 });
const old = observations({ version: 2.11 });
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

describe("a writer's formatting convention", () => {
  it.each([
    ["the flag a column early", modern, /(?<=\.\d{7}) /g, ""],
    ["the flag a column late", modern, /(?<=\.\d{7}) /g, "  "],
    ["no blank after >", modern, /^> /gm, ">"],
    ["seconds with three decimals", modern, /(?<=^>.*\.\d{3})0000/gm, ""],
    ["a decimal comma", modern, /\./g, ","],
    ["a decimal comma in the values alone", modern, /\.(?=\d{3}(?!\d{4}))/g, ","],
    ["the flag a column early in version 2", old, /(?<=\.\d{7}) /g, ""],
    ["years of four digits in version 2", old, /^ 25(?= .*\.\d{7})/gm, " 2025"],
    ["a decimal comma in version 2", old, /\./g, ","],
  ])("of %s loses no value, and is reported once", async (_, text, pattern, replacement) => {
    const result = await through(inBody(text, (body) => body.replace(pattern, replacement)));
    expect([valuesOf(result.text), codesOf(result)]).toEqual([valuesOf(text), ["writer-habit"]]);
  });

  it("is reported once if the header has it too, and is read in navigation and meteo data", async () => {
    for (const text of [modern, navigationFile([], ephemeris("G01")), meteo()]) {
      const [first, ...rest] = text.split("\n");
      const commas = rest.map((row) => (/REC #|ANT #|SENSOR MOD/.test(row) ? row : row.replaceAll(".", ",")));
      const result = await through([first, ...commas].join("\n"));
      expect([result.text, codesOf(result)]).toEqual([(await through(text)).text, ["writer-habit"]]);
    }
  });

  it.each(["\xc2\xa0", "\xa0"])("of no-break spaces is read, in one header line or throughout", async (space) => {
    const text = modern.replace(/^.{8}(?=.*OBSERVER)/m, "voil\xc3\xa0 x");
    const { text: clean } = await through(text);
    expect((await through(text.replace(/^.*ANTENNA: DELTA.*/m, (row) => row.replaceAll(" ", space)))).text).toBe(clean);
    expect((await through(text.replace(/(?<!\xa0) /g, space))).text).toBe(clean);
  });

  it("of a flag that is a column early also applies to events without a date", async () => {
    const rows = [`G01${cells(1, 2)}`];
    const body = [epoch("00 00 00", rows), epoch("", [line("hello", "COMMENT")], { flag: 4 }), epoch("00 00 30", rows)];
    expect(bodyOf((await through(file(body.map((text) => text.replace(/^(.{29}) /, "$1"))))).text)).toBe(body.join(""));
  });

  it("of two decimals is read, with flags too in a column that also has such values without flags", async () => {
    const row = (phase) => `G01  20000000.125  ${phase.padStart(16)}`;
    const body = ["105000000.2517", "105000001.50 7", "105000002.75 7"].map((phase, index) =>
      epoch(`00 00 0${index}`, [row(phase)]),
    );
    const result = await through(file(body));
    expect(
      valuesOf(result.text)
        .filter((each) => each.includes("L1C"))
        .map((each) => each.slice(36)),
    ).toEqual(["105000000.250000 17", "105000001.500000 07", "105000002.750000 07"]);
    expect(codesOf(result)).toEqual(["writer-habit"]);
  });

  it.each(["12", "1"])(
    "of blanks after the decimals .%s is read, but occasional lines that end in this way are corrupt",
    async (decimals) => {
      const body = (...rows) => file(rows.map((row, index) => epoch(`00 00 0${index}`, [row])));
      const row = (fill) =>
        `G01  22000000.${decimals.padEnd(3, fill)} 7 105000000.${decimals.padEnd(3, fill)}`.trimEnd();
      const short = row(" ");
      const full = row("0");
      const result = await through(body(short, short));
      expect([valuesOf(result.text), codesOf(result)]).toEqual([valuesOf(body(full, full)), ["writer-habit"]]);
      const truncated = full.replace(/0+$/, "");
      expect(codesOf(await through(body(full, truncated, truncated, full)))).toEqual([
        "satellite-corrupt",
        "satellite-corrupt",
      ]);
    },
  );

  it("is not inferred from lines that are shifted right, whose third decimal would look like a flag", async () => {
    await expect(through(inBody(modern, (body) => body.replace(/^[GR]\d\d/gm, "$& ")))).rejects.toThrow(/is corrupt/);
  });

  it.each([
    ["an epoch line that has lost a digit of its time", /(?<=^> 2025 01 01 00 00 )3/m, "", "00:00:30"],
    ["a first epoch line that has lost two digits of its year", /(?<=^> 20)25/m, "", "00:00:00"],
    ["an epoch line that has lost its point", /(?<=^> 2025 01 01 00 00 30)\./m, "", "00:00:30"],
    ["an epoch line with a number before its flag", /(?<=^> 2025 01 01 00 00 30\.0{7} )/m, "1", "00:00:30"],
    ["an epoch line with a digit in the gap after its time", /(?<=^> 2025 01 01 00 00 30\.0{7}) /m, "1", "00:00:30"],
    ["an epoch line that has gained a digit in its time", /(?<=^> 2025 01 01 00 01 [ 0]0\.)/m, "5", "00:01:00"],
  ])("is not inferred from %s", async (_, pattern, replacement, lost) => {
    const result = await through(inBody(modern, (body) => body.replace(pattern, replacement)));
    expect([timesOf(result.text), codesOf(result)]).toEqual([
      timesOf(modern).filter((time) => time !== lost),
      ["epoch-corrupt"],
    ]);
  });

  it.each([
    [2.11, "-2147467405.66148"],
    [3.04, "12147467405.661 8"],
    [3.04, "************** 8"],
    [2.11, "           NaN  "],
  ])("in version %s of writing %s drops only that value", async (version, cell) => {
    const rows = [cells(1, 2, 3), cells(4).padEnd(16) + cell + cells(6)];
    const body = ["00", "30"].map((second) =>
      version < 3
        ? ` 25 01 01 00 00 ${second}.0000000  0  2G01G02\n${rows.join("\n")}\n`
        : epoch(`00 00 ${second}`, [`G01${rows[0]}`, `G02${rows[1]}`]),
    );
    const { text, warnings } = await through(
      file(body, { version, types: version < 3 ? "C1 L1 S1" : { G: "C1C L1C S1C" } }),
    );
    expect(valuesOf(text).map((row) => Number(row.split(" ")[3]))).toEqual([1, 2, 3, 4, 6, 1, 2, 3, 4, 6]);
    expect(warnings).toMatchObject([{ code: "value-corrupt", dropped: 2 }]);
  });

  it("of closing an hour with minute 60 is read", async () => {
    const { text } = await through(file(["00 59 30", "00 60 00"].map((time) => epoch(time, [`G01${cells(1)}`]))));
    expect(timesOf(text)).toEqual(["00:59:30", "01:00:00"]);
  });

  it("of closing the day with hour 24 is read, but only after the day's last minutes", async () => {
    const timesAfter = async (time) =>
      timesOf((await through(file([time, "24 00 00"].map((each) => epoch(each, [`G01${cells(1)}`]))))).text);
    expect([await timesAfter("23 59 30"), await timesAfter("13 59 30")]).toEqual([
      ["23:59:30", "00:00:00"],
      ["13:59:30"],
    ]);
  });
});

describe("an odd field", () => {
  const rows = [`G01${cells(1, 2)}`];
  const withTails = (...tails) => file(tails.map((tail, index) => epoch(`00 00 0${index}`, rows, { tail })));
  const clockOf = (text) => text.padStart(21);

  it.each([
    ["0", "0.000000000000"],
    ["-1.25D-04", "-0.000125000000"],
    ["2.", "2.000000000000"],
  ])("such as the clock offset %s is read, with one finding", async (written, meant) => {
    const result = await through(withTails(clockOf(written), clockOf(written)));
    expect(bodyOf(result.text)).toBe(bodyOf(withTails(clockOf(meant), clockOf(meant))));
    expect(codesOf(result)).toEqual(["writer-habit"]);
  });

  it.each([2.11, 3.04])("in every clock offset of version %s drops only those, with one finding", async (version) => {
    const valid = observations({ version, systems: "G" });
    for (const written of ["************", "12345", "NaN"]) {
      const text = inBody(valid, (body) =>
        body.replace(/^.*\.\d{7} {2}0.*/gm, (row) => row.padEnd(version < 3 ? 68 : 44) + written.padStart(12)),
      );
      const result = await through(text);
      expect(bodyOf(result.text)).toBe(bodyOf((await through(valid)).text));
      expect(result.warnings).toMatchObject([{ code: "record-corrupt", dropped: 5 }]);
    }
  });

  it("in a compact clock line drops the offsets of its arc, but no value", async () => {
    const valid = withTails(...["0.1", "0.2", "0.3"].map(clockOf));
    const { text: compact } = await through(valid, { compression: "crx" });
    const result = await through(compact.replace("3&100000000000", "3&0.1"));
    expect(bodyOf(result.text)).toBe(bodyOf(withTails("", "", "")));
    expect(result.warnings).toMatchObject([{ code: "record-corrupt", dropped: 3 }]);
  });

  it.each([
    ["no blank after >", /^> (?=.{14}00 30)/m, ">"],
    ["a count that is no number", /(?<=00 30\.0{7} {2}0).../m, "-x1"],
    ["no >", /^>(?=.{15}00 30)/m, " "],
    ["a late >", /^>(?=.{15}00 30)/m, " >"],
    ["a second of minus zero", /(?<=00 01 )[ 0]0(?=\.0{7})/, "-0"],
  ])("such as %s in one epoch line loses no data", async (_, pattern, replacement) => {
    const text = inBody(modern, (body) => body.replace(pattern, replacement));
    expect([text === modern, valuesOf((await through(text)).text)]).toEqual([false, valuesOf(modern)]);
  });

  it.each([
    ["without leading zeros", (list) => list.replace(/([GR])0/g, "$1")],
    ["with blanks between them", (list) => list.replace(/[GR]/g, " $&")],
  ])("such as satellites %s loses no data in version 2", async (_, rewrite) => {
    const result = await through(inBody(old, (body) => body.replace(/(?:[GR]\d\d)+/g, rewrite)));
    expect([valuesOf(result.text), codesOf(result)]).toEqual([valuesOf(old), ["writer-habit"]]);
  });

  it("such as a satellite that has lost a digit does not give its values to another", async () => {
    const text = (list) =>
      file(
        ["G12G15", "G12G15", list].map(
          (names, second) => ` 25 01 01 00 00 0${second}.0000000  0  2${names}\n${cells(1)}\n${cells(2)}\n`,
        ),
        { version: 2.11, types: "C1" },
      );
    const result = await through(text("G1G15"));
    expect([timesOf(result.text), codesOf(result)]).toEqual([["00:00:00", "00:00:01"], ["epoch-corrupt"]]);
  });

  it("in an event's time does not lose the event's new list of types", async () => {
    const event = epoch("", [line("G    2 L1C C1C", "SYS / # / OBS TYPES")], { flag: 4 });
    const text = file([epoch("00 00 00", rows), event, epoch("00 00 30", rows)]);
    const result = await through(text.replace(/^> {28}/m, "> 0000 00 00 00 00  0.0000000"));
    expect([valuesOf(result.text), codesOf(result)]).toEqual([valuesOf(text), ["event-corrupt"]]);
  });

  it("such as a navigation number without decimals does not lose its record", async () => {
    const valid = navigationFile([], ephemeris("G01"));
    const text = valid
      .replaceAll("0.000000000000E+00", "0".padStart(18))
      .replace("2.347000000000E+03", "2347".padStart(18));
    const result = await through(text);
    expect([result.text, codesOf(result)]).toEqual([(await through(valid)).text, ["writer-habit"]]);
  });
});

describe("a meteo logger's formatting convention", () => {
  const read = async (...rows) => {
    const result = await through(meteoFile(["PR", "TD"], rows));
    return [...bodyOf(result.text).trimEnd().split("\n"), ...codesOf(result)];
  };

  it("of leaving out the point is read as whole numbers, or as tenths where the pressure shows that", async () => {
    expect(await read(" 2025  1  1  0  0  0   1013     -4")).toEqual([
      " 2025 01 01 00 00 00 1013.0   -4.0",
      "writer-habit",
    ]);
    // The temperature could then be whole degrees or tenths, so it is dropped.
    expect(await read(" 2025  1  1  0  5  0  10132    -41")).toEqual([
      " 2025 01 01 00 05 00 1013.2",
      "writer-habit",
      "value-corrupt",
    ]);
  });

  it("of separating values by single blanks is read by their order", async () => {
    expect(await read("2025 1 1 0 0 0 998.2 9.9", "2025 1 1 0 5 0 1000.1 10.2", "2025 1 1 0 10 0 1000.3 -0.5")).toEqual(
      [
        " 2025 01 01 00 00 00  998.2    9.9",
        " 2025 01 01 00 05 00 1000.1   10.2",
        " 2025 01 01 00 10 00 1000.3   -0.5",
        "writer-habit",
        "writer-habit",
      ],
    );
  });

  it("of omitting the point is accepted for a whole column, but a single such value is left out", async () => {
    const rows = (...cells) =>
      cells.map((cell, minute) => ` 2025 01 01 00 0${minute} 00 1000.0${cell.padStart(7)}`.trimEnd());
    expect(await read(...rows("45", "46", "45"))).toEqual([...rows("45.0", "46.0", "45.0"), "writer-habit"]);
    const damaged = await read(...rows("45", "4.5", "4.5"));
    expect(damaged.map((row) => row.trimEnd())).toEqual([...rows("", "4.5", "4.5"), "value-corrupt"]);
  });

  it.each([
    ["the day that ends", ["1 23 50", "1 24  0"], ["01 23 50", "02 00 00"]],
    ["the day that begins", ["1 23 50", "2 24  0", "2 24 10"], ["01 23 50", "02 00 00", "02 00 10"]],
    ["the day that begins, in the first line", ["2 24  0", "2  1  0"], ["02 00 00", "02 01 00"]],
    ["the day that ends, in the first line", ["1 24  0", "2  0 10"], ["02 00 00", "02 00 10"]],
  ])("of writing hour 24 with the date of %s is resolved by the neighbouring records", async (_, written, meant) => {
    expect(await read(...written.map((time) => ` 2025  1  ${time}  0 1000.0`))).toEqual([
      ...meant.map((time) => ` 2025 01 ${time} 00 1000.0`),
      "writer-habit",
    ]);
  });

  it("of one more column than the header lists keeps the listed values, but a single such line is corrupt", async () => {
    const rows = [0, 1, 2].map((minute) => ` 2025 01 01 00 0${minute} 00 1000.0    4.5`);
    expect(await read(...rows.map((row) => `${row}   80.0`))).toEqual([...rows, "writer-habit"]);
    expect(await read(`${rows[0]}   80.0`, rows[1], rows[2])).toEqual([rows[1], rows[2], "record-corrupt"]);
  });
});

describe("the end of a file", async () => {
  const isTruncated = async (text) => (await through(text)).codes.includes("epoch-cut");
  const records = navigationFile([], [ephemeris("G01"), ephemeris("G02")]);
  const compact = (await through(modern, { compression: "crx" })).text;
  const lastEpoch = (text, pattern) => [...text.matchAll(pattern)].at(-1).index;
  const event = epoch("", [line("one", "COMMENT"), line("two", "COMMENT")], { flag: 4 });

  it.each([
    ["an epoch line of version 3", modern.slice(0, lastEpoch(modern, /^>/gm) + 12)],
    ["an epoch line of version 2", old.slice(0, lastEpoch(old, /^ 25 .*\.\d{7}/gm) + 12)],
    ["the last value of version 3", modern.replace(/\d\d[ \d]{0,2}\n$/, "").replace(/\.\d*$/, ".")],
    ["the blanks that start a compact epoch line", `${compact}         `],
    ["an event", modern + event.replace(/.*\n$/, "")],
    ["a navigation record, between two lines", records.replace(/(.*\n){2}$/, "")],
    ["a navigation record's last number", records.slice(0, -6)],
    ["a meteo record's time", `${meteo()} 2025 01 0`],
    ["a meteo record, between two values", meteo({ seconds: 900 }).slice(0, -8)],
  ])("is reported as truncated within %s", async (_, text) => {
    expect(await isTruncated(text)).toBe(true);
  });

  it("is not truncated if only the last line end is missing, or a transfer program has added a word", async () => {
    for (const text of [modern, observations({ version: 2.11, systems: "G" }), records, meteo()])
      expect([await isTruncated(text.slice(0, -1)), await isTruncated(`${text}</html>`)]).toEqual([false, false]);
  });

  it("may be a blank last line in version 2, which is truncated only if other satellites fill that line", async () => {
    const ending = (second) =>
      file(` 25 01 01 00 00 00.0000000  0  2G01G02\n${cells(1)}\n${second}\n${cells(2)}\n  `, {
        version: 2.11,
        types: "C1 L1 D1 S1 P1 P2",
      });
    expect(await through(ending(""))).toMatchObject({ summary: { values: 2 }, warnings: [] });
    expect(await through(ending(cells(3)))).toMatchObject({
      summary: { values: 3 },
      warnings: [{ code: "epoch-cut" }],
    });
  });
});
