import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  bodyOf,
  ephemeris,
  line,
  navigationFile,
  navigationRecord,
  real,
  records,
  rinex,
  through,
  withTypes,
} from "../../support/samples.ts";
import { sampledCount } from "../../support/sampling.ts";

const IONOSPHERE = "IONOSPHERIC CORR";
const TIME = "TIME SYSTEM CORR";
const LEAP = "LEAP SECONDS";
const ionosphereLine = (name, values, mark = "") => [
  `${name.padEnd(5)}${values.map((value) => real(value, 12, 4)).join("")} ${mark}`,
  IONOSPHERE,
];
const klobuchar = (name, first, mark = "") => [
  ionosphereLine(`${name}A`, [first, 0, -6e-8, 0], mark),
  ionosphereLine(`${name}B`, [9e4, 0, -2e5, 0], mark),
];
const timeLine = (name, { a0 = 1e-9, a1 = 0, second = 345_600, week = 2347, source = "" } = {}) => [
  `${name} ${real(a0, 17, 10)}${real(a1, 16, 9)}${String(second).padStart(7)}${String(week).padStart(5)} ${source}`,
  TIME,
];
const ion = (mark, time, first, region = []) =>
  `> ION ${mark}\n${navigationRecord(`    2025 01 ${time} 00 00`, [first, 0, -6e-8, 0, 9e4, 0, -2e5, 0, ...region])}`;
const sto = (mark, time, names, values) =>
  `> STO ${mark}\n${navigationRecord(`    2025 01 ${time} 00 00`, [...names.map((name) => ` ${name}`), ...values])}`;
const modern = (body, version = 4) =>
  navigationFile([["    18", LEAP]], [...body, `> EPH G01 LNAV\n${ephemeris("G01")}`], { version });
/** Returns the type, satellite, message, time and first field of each correction record in a version 4 file. */
const marksIn = (text) =>
  [...text.matchAll(/^> (?!EPH)(.*)\n {4}\d{4} \d\d (.{11}) (\S{4})/gm)].map(([, ...parts]) =>
    parts.join(" ").replace(/ +/g, " "),
  );
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

describe("corrections of every kind", () => {
  const bits = (count, power) =>
    fc.integer({ min: -(2 ** (count - 1)), max: 2 ** (count - 1) - 1 }).map((n) => n * 2 ** power);
  const scaled = (...powers) => fc.tuple(...powers.map((power) => bits(8, power)));
  const pair = (name, mark) =>
    fc.tuple(scaled(-30, -27, -24, -24), scaled(11, 14, 16, 16), mark).map(([alpha, beta, own]) => ({
      name,
      lines: [ionosphereLine(`${name}A`, alpha, own), ionosphereLine(`${name}B`, beta, own)],
    }));
  const markOf = (number) => fc.constantFrom("", ...[..."AGMX"].map((hour) => `${hour} 0${number}`));
  const offset = (name, source = "") =>
    fc
      .record({
        a0: bits(16, -35),
        a1: bits(12, -51),
        second: fc.nat(147).map((n) => n * 4096),
        week: fc.constantFrom(2346, 2347),
      })
      .map((values) => ({
        name,
        lines: [timeLine(name, { ...values, week: values.week - (name.startsWith("BD") ? 1356 : 0), source })],
      }));
  const all = fc.tuple(
    ...["GPS", "QZS", "IRN", "BDS"].map((name) => pair(name, markOf(1))),
    pair("BDS", fc.constant("C 03")),
    scaled(-2, -8, -15).map((values) => ({ name: "GAL", lines: [ionosphereLine("GAL", [...values, 0])] })),
    ...["GPUT", "GLUT", "GAUT", "BDUT", "QZUT", "IRUT", "GLGP", "GAGP", "QZGP", "IRGP", "BDGA"].map((name) =>
      offset(name),
    ),
    offset("SBUT", "EGNOS  5"),
    offset("SBUT", "WAAS   2"),
  );
  const body = ["C11", "E01", "G01", "I02", "J02", "R01", "S23"].map((satellite) => ephemeris(satellite));

  it("keep their value and their time through versions 2, 3 and 4 and back, or a finding names them", () =>
    fc.assert(
      fc.asyncProperty(
        all,
        fc.array(fc.constantFrom(2, 3.03, 3, 4, 4.02), { minLength: 1, maxLength: 4 }),
        async (corrections, path) => {
          let texts = [
            navigationFile(
              corrections.flatMap(({ lines }) => lines),
              body,
            ),
          ];
          let messages = "";
          for (const version of [...path, 3]) {
            const result = await through(texts, { version });
            texts = result.texts;
            messages += result.warnings.map(({ message }) => `${message}\n`);
          }
          const found = [IONOSPHERE, TIME].flatMap((label) => records(texts[0], label));
          const lost = corrections.filter(({ lines }) => lines.some(([text]) => !found.includes(text.trimEnd())));
          // Only version 2 can lose anything that version 3 has, and even version 2 keeps each system's offset to UTC.
          if (!path.includes(2)) expect([lost, messages]).toEqual([[], ""]);
          expect(lost.filter(({ name }) => !messages.includes(name) || /^(GP|GA|BD|QZ|IR)UT$/.test(name))).toEqual([]);
          expect(found.length).toBeLessThanOrEqual(corrections.flatMap(({ lines }) => lines).length);
        },
      ),
      { seed: 20_250_101, numRuns: Number(process.env.PROPERTY_RUNS ?? sampledCount(60)) },
    ));
});

describe("corrections that are converted to version 4", () => {
  const inFour = (lines, options = {}, body = undefined) =>
    through(navigationFile(lines, body), { version: 4, ...options });

  it("keep all digits of numbers that were too wide for their columns", async () => {
    const { text } = await inFour([["GPUT   -0.279396772385D-08-0.799360577730D-14  86400 2347", TIME]]);
    expect(text).toMatch(/2024 12 30 00 00 00 GPUT.*\n.*-2\.793967723850E-09-7\.993605777300E-15/);
  });

  it.each([
    ["GPUT", 43, 2347],
    ["GPUT", 299, 2347],
    ["GAUT", 1323, 2347],
    ["IRUT", 1323, 2347],
    ["BDUT", 991, 991],
    ["BDUT", 223, 991],
    ["BDUT", 2347, 991],
  ])("resolve %s of week %i by the time of the data", async (name, week, full) => {
    expect(marksIn((await inFour([timeLine(name, { week })])).text)[0]).toMatch(`02 00 00 00 ${name}`);
    const { text } = await through(navigationFile([timeLine(name, { week })]));
    expect(records(text, TIME)).toEqual([timeLine(name, { week: full })[0].trimEnd()]);
  });

  it("keep a week that is far from the data after any rollover, and warn if it is below 1024", async () => {
    const old = await through(navigationFile([timeLine("GPUT", { week: 2100 }), timeLine("GAUT", { week: 700 })]));
    expect(records(old.text, TIME).map((text) => text.slice(-4))).toEqual(["2100", " 700"]);
    expect(codesOf(old)).toEqual(["correction-doubtful"]);
  });

  it("keep hour, satellite, provider and UTC", async () => {
    const { text } = await inFour([
      ...klobuchar("BDS", 1e-8, "C 02"),
      ...klobuchar("BDS", 2e-8, "N 05"),
      timeLine("SBUT", { source: "MSAS   6" }),
      timeLine("GPGA", { source: "E19" }),
    ]);
    expect(marksIn(text)).toEqual([
      "STO E19 IFNV 02 00 00 00 GAGP",
      "STO S SBAS 02 00 00 00 SBUT",
      "ION C02 D1D2 01 02 00 00 1.00",
      "ION C05 D1D2 01 13 00 00 2.00",
    ]);
    expect(text).toMatch(/SBUT {15}MSAS {15}UTC\(NICT\)\n/);
  });

  it("are named in a warning if version 4 has no record for them", async () => {
    expect((await inFour([klobuchar("GPS", 1e-8)[0], timeLine("XXXX")])).warnings).toMatchObject([
      { code: "corrections-left-out", dropped: 2, message: expect.stringContaining("GPS ionosphere, XXXX") },
    ]);
  });

  it.each([
    ["GPUT", timeLine("GPUT", { a0: -0.186 })],
    ["GPS ionosphere", klobuchar("GPS", 1.1)[0]],
    ["GAL ionosphere", ionosphereLine("GAL", [1e5, 0, 0, 0])],
  ])("become a comment if %s is impossible", async (name, wrong) => {
    const { text, warnings } = await inFour([wrong]);
    expect(warnings).toMatchObject([
      { code: "correction-doubtful", message: expect.stringMatching(`^${name} cannot`) },
    ]);
    expect([marksIn(text), records(text, "COMMENT").join()]).toEqual([
      [],
      expect.stringContaining(wrong[0].slice(0, 3)),
    ]);
  });
});

describe("corrections in windows, splits and splices", () => {
  const day = (number, first) =>
    navigationFile(
      [...klobuchar("GPS", first), timeLine("GPUT", { a0: first, second: 86_400 * (number + 4) })],
      ["02", "14"].map((hour) => ephemeris("G01", `0${number} ${hour}`)),
    );

  it("go into every piece, and create no piece by themselves", async () => {
    const { texts } = await through(day(1, 1e-8), { version: 4, split: 3600 });
    expect(texts.map(marksIn)).toEqual(Array(2).fill(["STO G LNAV 03 00 00 00 GPUT", "ION G LNAV 01 00 00 00 1.00"]));
  });

  it("are enough to fill a window if only they are selected", async () => {
    const { text } = await through(day(1, 1e-8), { version: 4, begin: "2025001_060000", navigationTypes: "ION:" });
    expect(marksIn(text)).toEqual(["ION G LNAV 01 00 00 00 1.00"]);
  });

  it("are those of each piece's own day, from separate files or pasted ones", async () => {
    for (const input of [[day(2, 2e-8), day(1, 1e-8)], day(1, 1e-8) + day(2, 2e-8)]) {
      const { texts, warnings } = await through(input, { split: 86_400 });
      expect([texts.map((text) => records(text, IONOSPHERE)[0].slice(7, 10)), warnings]).toEqual([["1.0", "2.0"], []]);
      expect((await through(input, { version: 4, split: 86_400 })).texts.map(marksIn)[1]).toEqual([
        "STO G LNAV 04 00 00 00 GPUT",
        "ION G LNAV 02 00 00 00 2.00",
      ]);
    }
  });

  it("are named in a warning if one header cannot contain those of two days", async () => {
    expect((await through([day(1, 1e-8), day(2, 2e-8)])).warnings).toMatchObject([
      {
        code: "corrections-left-out",
        message: expect.stringMatching(/one correction of each kind.*GPS ionosphere, GPUT/),
      },
    ]);
  });

  it("are the records in force at a window's start and those sent within it", async () => {
    const body = [
      ...["00", "03", "08", "20"].map((hour, index) => ion(`G0${index + 1} LNAV`, `01 ${hour}`, 1e-8)),
      sto("G01 LNAV", "04 00", ["GPUT", "", "UTC(USNO)"], [259_200 + 3600, 1e-9, 0, 0]),
      `> EPH G01 LNAV\n${ephemeris("G01", "01 08")}`,
    ];
    expect(marksIn((await through(modern(body), { begin: "2025001_060000", duration: 21_600 })).text)).toEqual([
      "STO G01 LNAV 04 00 00 00 GPUT",
      "ION G02 LNAV 01 03 00 00 1.00",
      "ION G03 LNAV 01 08 00 00 1.00",
    ]);
  });
});

describe("corrections from version 4", () => {
  const coded = [ion("J02 LNAV", "01 00", 1e-8, [1]), ion("J02 LNAV", "01 01", 2e-8, [0])];
  const subtyped = [ion("J02 LNAV JAPN", "01 00", 1e-8), ion("J02 LNAV WIDE", "01 01", 2e-8)];

  it("put QZSS's wide-area model in a header, and warn that the Japan model is left out", async () => {
    for (const input of [modern(coded), modern(subtyped, 4.02)]) {
      const { text, warnings } = await through(input, { version: 3 });
      expect(records(text, IONOSPHERE)).toEqual(klobuchar("QZS", 2e-8, "B 02").map(([each]) => each));
      expect(warnings[0].message).toMatch("ION J for Japan");
    }
  });

  it("have a region code in 4.00 and a subtype in 4.02", async () => {
    expect((await through(modern(subtyped, 4.02), { version: "4.00" })).text).toMatch(/^ +4\.00/);
    expect(bodyOf((await through(modern(subtyped, 4.02), { version: "4.00" })).text)).toBe(bodyOf(modern(coded)));
    expect(bodyOf((await through(modern(coded), { version: 4.02 })).text)).toBe(bodyOf(modern(subtyped)));
  });

  it("lose 4.02's messages in 4.01, and a quadratic term or another UTC in a header, with a warning", async () => {
    expect(codesOf(await through(modern([ion("I10 L1NV KLOB", "01 00", 0)], 4.02), { version: 4.01 }))).toEqual([
      "records-left-out",
    ]);
    const offsets = ["UTC(NPLI)", "UTCIRN"].map((utc, index) =>
      sto("I   LNAV", "01 00", ["IRUT", "", utc], [0, index * 1e-9, 0, 1e-20]),
    );
    const result = await through(modern(offsets), { version: 3 });
    expect(records(result.text, TIME)).toEqual([timeLine("IRUT", { second: 259_200 })[0].trimEnd()]);
    expect(codesOf(result)).toEqual(["precision-lost", "corrections-left-out"]);
  });
});

describe("corrections under another legacy label", () => {
  const inThree = (...body) => through(modern([...body, `> EPH G01 LNAV\n${ephemeris("G01")}`]), { version: 3 });

  it.each([
    ["R01 LNAV", "GLUT", "UTC(SU)"],
    ["R01 LNAV", "GLGP", ""],
    ["E01 INAV", "GAUT", "UTCGAL"],
    ["E   LEG", "GAGP", ""],
    ["C01 D1", "BDUT", "UTC(NTSC)"],
  ])("become header lines, as %s does for %s", async (mark, name, utc) => {
    const { text, warnings } = await inThree(sto(mark, "01 00", [name, "", utc], [259_200, 1e-9, 0, 0]));
    expect([records(text, TIME), warnings]).toEqual([[expect.stringMatching(`^${name}  1.0000000000E-09`)], []]);
  });

  it("become ionosphere lines too, and are checked like the others", async () => {
    expect(records((await inThree(ion("C01 D1", "01 00", 1e-8))).text, "IONOSPHERIC CORR")).toHaveLength(2);
    expect(codesOf(await inThree(ion("C01 D1", "01 00", 1.1)))).toContain("record-impossible");
  });
});

describe("corrections of version 2", () => {
  it.each([
    ["  2025     1     2    1.000000000000E-09", "CORR TO SYSTEM TIME", ""],
    [" 1.000000000000E-09 0.000000000000E+00 345600 2347 EGNOS  5", "D-UTC A0,A1,T,W,S,U", "EGNOS  5"],
  ])("are those of SBAS in a file of its satellites: %s", async (text, label, source) => {
    const body = bodyOf((await through(navigationFile([], ephemeris("S23")), { version: 2 })).text);
    const result = await through(rinex(2.1, "H: GEO NAV MSG DATA", "", [[text, label]], body), { version: 3 });
    expect([records(result.text, TIME), result.warnings]).toEqual([[timeLine("SBUT", { source })[0].trimEnd()], []]);
  });
});

describe("leap seconds", () => {
  const beidou = (text) => navigationFile([[text, LEAP]], ephemeris("C11"), { system: "C" });
  const leapOf = async (input, options) => records((await through(input, options)).text, LEAP);
  const FULL = "    18    18  1929     7";

  it.each([
    "     4     4   573     6BDS",
    "     4     4   573     6BDT",
    "     4     4   573     6",
    "     4     4    61     6BDS",
    "    18    18   137     7",
  ])("are converted to the GPS count in versions 2 and 4: %s", async (text) => {
    expect([await leapOf(beidou(text), { version: 4 }), await leapOf(beidou(text), { version: 2 })]).toEqual([
      [FULL],
      ["    18"],
    ]);
  });

  it("stay in BeiDou time only in a file with no other system, whatever the order of a splice", async () => {
    const inputs = [
      beidou("     4     4   573     6BDS"),
      navigationFile([["    18", LEAP]], ephemeris("G01"), { system: "G" }),
    ];
    expect(await leapOf(inputs[0])).toEqual(["     4     4   573     6BDT"]);
    expect([await leapOf(inputs), await leapOf(inputs.toReversed())]).toEqual([[FULL], [FULL]]);
  });

  it("are converted in observation files too", async () => {
    expect(
      await leapOf(withTypes({ C: "C2I" }, { more: line("     4                  BDS", LEAP) }), { version: 2 }),
    ).toEqual(["    18"]);
  });
});

describe("an ephemeris", () => {
  it.each([
    ["C11", { 15: 0.96 / Math.PI }, /17\.5 degrees, as if its angles were in semicircles/],
    ["J02", { 15: 0.72 / Math.PI }, /semicircles/],
    ["G01", { 15: 55 }, /inclination is 3151\.3 degrees; kept/],
    ["G01", { 10: 530 }, /281 km from the Earth's centre/],
    ["E01", { 8: 1.2 }, /eccentricity is 1\.2/],
    ["E01", { 6: 143.2 }, /mean anomaly/],
    ["R01", { 3: 25.5e6 }, /25500000 km/],
    ["R01", { 4: 3100 }, /km\/s/],
    ["S23", { 3: 0 }, /0 km/],
  ])("that %s cannot have is kept with a warning: %o", async (satellite, changes, cause) => {
    const { summary, warnings } = await through(navigationFile([], ephemeris(satellite, "01 00", changes)));
    expect([summary.values, warnings]).toMatchObject([
      1,
      [{ code: "record-impossible", line: 3, message: expect.stringMatching(cause) }],
    ]);
  });

  it("of a geostationary or an eccentric orbit is accepted", async () => {
    const body = [
      ephemeris("C01", "01 00", { 10: 6493.4, 15: 0.08 }),
      ephemeris("E14", "01 00", { 8: 0.165, 10: 5289.4, 15: 0.87 }),
    ];
    expect((await through(navigationFile([], body))).warnings).toEqual([]);
  });
});

describe("corrections of an input from a distant day", () => {
  const bare = (day) => navigationFile([], ephemeris("G01", `${day} 00`));
  const stating = (day) =>
    navigationFile([...klobuchar("GPS", 1e-8), timeLine("GPUT"), ["    17", LEAP]], ephemeris("G02", `${day} 00`));
  const has = (text) => [/GPSA|> ION/.test(text), /GPUT/.test(text), /^ {4}17 .*LEAP/m.test(text)];
  const all = [true, true, true];
  const none = [false, false, false];

  it.each([3, 4])("are not copied into a window or piece of version %s", async (version) => {
    const window = { version, site: "TEST", begin: "2025-01-01", duration: 86_400 };
    const split = { version, site: "TEST", split: 86_400 };
    expect(has((await through([bare("01"), stating("04")], window)).text)).toEqual(none);
    expect(has((await through([bare("01"), stating("02")], window)).text)).toEqual(all);
    expect((await through([bare("01"), stating("04")], split)).texts.map(has)).toEqual([none, all]);
    expect((await through([stating("01"), bare("04")], split)).texts.map(has)).toEqual([all, none]);
  });
});

describe("correction records that can all be written as header lines", () => {
  it("give a notice, and no warning", async () => {
    const result = await through(modern([ion("G   LNAV", "01 00", 1e-8)]), { version: 3 });
    expect([records(result.text, IONOSPHERE).length, result.warnings]).toEqual([2, []]);
    expect(result.codes).toContain("corrections-moved");
  });
});
