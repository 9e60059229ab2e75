import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  ephemeris,
  epoch,
  eventsIn,
  file,
  line,
  meteoFile,
  navigationFile,
  records,
  through,
} from "../../support/samples.ts";
import { sampledCount } from "../../support/sampling.ts";

const TYPES = { G: "C1C L2L", R: "C1C" };
const ROWS = { G: `G01${cells(1, 2)}`, R: `R01${cells(3)}`, C: `C01${cells(4)}` };
const lines = (entries) => entries.map(([label, text]) => line(text, label));
const part = (minute, entries, { types = TYPES, version = 3.04 } = {}) =>
  file(
    epoch(
      `00 0${minute} 00`,
      Object.keys(types).map((system) => ROWS[system]),
    ),
    { types, version, more: lines(entries).join("") },
  );
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

const CLOCK = ["RCV CLOCK OFFS APPL", "     1"];
const SHIFT = ["SYS / PHASE SHIFT", "G L2L -0.25000"];
const biases = (system, program = "PROGRAM") => ["SYS / DCBS APPLIED", `${system} ${program}`];
const position = (x) => ["APPROX POSITION XYZ", `${x.toFixed(4).padStart(14)}   306998.2610  4919498.6554`];

describe("the header of a later part", () => {
  it.each([
    [CLOCK, "0"],
    [SHIFT, "G L2L"],
    [biases("G"), "G"],
    [["SYS / PCVS APPLIED", "R PROGRAM"], "R"],
    [["GLONASS COD/PHS/BIS", " C1C  -71.940"], ""],
    [["SIGNAL STRENGTH UNIT", "DBHZ"], ""],
  ])("gives an event and a warning for %s, and another event where the record ends", async (entry, none) => {
    const result = await through([part(2, []), part(0, []), part(1, [entry])]);
    expect(eventsIn(result.text)).toEqual([
      ["00 01 00", `${entry[0]}: ${entry[1].trim()}`],
      ["00 02 00", `${entry[0]}: ${none}`.trim()],
    ]);
    expect(result.warnings).toMatchObject([
      { code: "header-differs", file: "input-2", epoch: "2025-01-01T00:01:00Z" },
      { code: "header-differs", file: "input-0", epoch: "2025-01-01T00:02:00Z" },
    ]);
  });

  it.each([
    ["MARKER TYPE", "WATER_CRAFT"],
    ["MARKER NUMBER", "10001M001"],
    ["ANTENNA: ZERODIR AZI", "       90.0000"],
    ["ANTENNA: PHASECENTER", "G L2L   0.0010        0.0020        0.0900"],
    ["LEAP SECONDS", "    18"],
  ])("gives an event without a warning for %s", async (...entry) => {
    const { text, warnings } = await through([part(0, []), part(1, [entry])]);
    expect([eventsIn(text), warnings]).toEqual([[["00 01 00", `${entry[0]}: ${entry[1].trim()}`]], []]);
  });

  it("gives no event for equivalent values, or for another position fix of the same place", async () => {
    const placed = (text, x) => text.replace(line("", "APPROX POSITION XYZ"), lines([position(x)])[0]);
    const first = placed(
      part(0, [
        ["RCV CLOCK OFFS APPL", "     0"],
        ["SYS / PHASE SHIFT", "G L2L  0.00000"],
      ]),
      4_027_881,
    );
    const second = part(1, [
      ["SYS / PHASE SHIFT", "G L2L"],
      ["SYS / DCBS APPLIED", "G"],
      ["COMMENT", "new"],
    ]);
    expect(eventsIn((await through([first, placed(second, 4_027_884)])).text)).toEqual([]);
    expect(eventsIn((await through([first, placed(second, 4_027_981)])).text)).toHaveLength(1);
  });

  it("goes into the output's header for signals that only it has, whether it is later or simultaneous", async () => {
    const others = [biases("R"), ["GLONASS SLOT / FRQ #", "  1 R01  1"]];
    for (const minute of [0, 1]) {
      const { text, warnings } = await through([
        part(0, [], { types: { G: TYPES.G } }),
        part(minute, others, { types: { R: "C1C" } }),
      ]);
      expect([eventsIn(text), warnings, others.map(([label]) => [label, ...records(text, label)])]).toEqual([
        [],
        [],
        others,
      ]);
    }
  });

  it("gives no event for signals that the output leaves out", async () => {
    const result = await through([part(0, []), part(1, [SHIFT, biases("R")])], { types: "G:C" });
    expect([eventsIn(result.text), result.warnings]).toEqual([[], []]);
  });

  it("gives an event for a new GLONASS channel, and one without a warning for a phase shift's new satellite", async () => {
    const stated = (channel, list) => [
      ["GLONASS SLOT / FRQ #", `  2 R01 ${channel} R02 -4`],
      [SHIFT[0], `${SHIFT[1]}  01 ${list}`],
    ];
    const { text, warnings } = await through([part(0, stated(" 1", "G01")), part(1, stated("-7", "G02"))]);
    expect(eventsIn(text)).toEqual([
      ["00 01 00", "SYS / PHASE SHIFT: G L2L -0.25000  01 G02", "GLONASS SLOT / FRQ #: 2 R01 -7 R02 -4"],
    ]);
    expect(warnings).toMatchObject([{ message: expect.stringContaining('"R01 1" to "R01 -7"') }]);
  });

  it("names BeiDou's signals as the output does", async () => {
    const old = part(1, [["SYS / PHASE SHIFT", "C L1I  0.25000"]], { types: { C: "L1I" }, version: 3.02 });
    expect(eventsIn((await through([part(0, [], { types: { C: "L2I" } }), old])).text)).toEqual([
      ["00 01 00", "SYS / PHASE SHIFT: C L2I  0.25000"],
    ]);
  });

  it("gives an event if it was pasted into one file, and a warning if version 2 has no record for it", async () => {
    expect(eventsIn((await through(part(0, []) + part(1, [CLOCK]))).text)).toEqual([
      ["00 01 00", "RCV CLOCK OFFS APPL: 1"],
    ]);
    const old = await through([part(0, []), part(1, [biases("G")])], { version: 2 });
    expect([codesOf(old), bodyOf(old.text)]).toEqual([
      ["header-differs"],
      expect.stringMatching(/APPLIED: G PROGRAM +COMMENT/),
    ]);
  });

  it("adds its licence to navigation data, and removes the receiver if there are two", async () => {
    const of = (name) =>
      navigationFile(
        [
          [name, "REC # / TYPE / VERS"],
          [`${name}'s terms`, "LICENSE OF USE"],
        ],
        `> EPH G01 LNAV\n${ephemeris("G01")}`,
        { version: 4 },
      );
    const { text } = await through([of("one"), of("two"), of("one")]);
    expect([records(text, "LICENSE OF USE"), records(text, "REC # / TYPE / VERS")]).toEqual([
      ["one's terms", "two's terms"],
      [],
    ]);
  });

  it("adds a new sensor to meteo data, and keeps a changed one in a comment, with a warning", async () => {
    const sensor = (type) => [`${"MAKER".padEnd(57)}${type}`, "SENSOR MOD/TYPE/ACC"];
    const height = (metres) => [`${metres.padStart(56)} PR`, "SENSOR POS XYZ/H"];
    const { text, warnings } = await through([
      meteoFile(["PR"], [" 2025  1  1  0  0  0 1000.0"], [sensor("PR"), height("50.0000")]),
      meteoFile(["PR", "HR"], [" 2025  1  1  1  0  0  999.0   40.0"], [sensor("PR"), sensor("HR"), height("58.5000")]),
    ]);
    expect(records(text, "SENSOR MOD/TYPE/ACC")).toEqual([sensor("PR")[0], sensor("HR")[0]]);
    expect(records(text, "COMMENT")).toEqual(["From 2025-01-01T01:00:00Z on:", "SENSOR POS XYZ/H: 58.5000 PR"]);
    expect(warnings).toMatchObject([{ code: "header-differs", message: expect.stringMatching(/50\.0000.*58\.5000/) }]);
  });
});

/**
 * Returns the header values in force at each epoch. It reads the text without the toolbox, and uses the last line for
 * each label and subject.
 */
function statesOf(text) {
  const state = {};
  const states = [];
  for (const row of text.split("\n")) {
    const label = row.slice(60);
    const subject = label.includes("SYS /") ? row.slice(0, label.includes("SHIFT") ? 5 : 1) : "";
    const value = row.slice(subject.length, 60).trim();
    if (/^>.{30}0/.test(row))
      states.push(Object.fromEntries(Object.entries(state).filter(([, each]) => !/^0?$/.test(each))));
    else if (/^(RCV|SYS \/ [DP]|ANT|REC|OBSERVER|MARKER|SIGNAL|APPROX|GLONASS COD)/.test(label))
      state[label + subject] = value;
  }
  return states;
}

describe("a file with header events", () => {
  const digit = fc.integer({ min: 1, max: 3 });
  const entry = fc.oneof(
    fc.constantFrom("     0", "     1").map((text) => [CLOCK[0], text]),
    fc.tuple(fc.constantFrom("G", "R"), fc.constantFrom("ONE", "TWO", "")).map((words) => biases(...words)),
    fc.constantFrom("G L2L", "G L2L  0.25000", SHIFT[1]).map((text) => [SHIFT[0], text]),
    digit.map((n) => ["ANTENNA: DELTA H/E/N", `        0.${n}000        0.0000        0.0000`]),
    digit.map((n) => ["GLONASS COD/PHS/BIS", ` C1C   ${n}0.000`]),
    digit.map((n) => position(4_027_881 + 100 * n)),
    fc.tuple(
      fc.constantFrom(
        "REC # / TYPE / VERS",
        "ANT # / TYPE",
        "OBSERVER / AGENCY",
        "MARKER NUMBER",
        "MARKER TYPE",
        "SIGNAL STRENGTH UNIT",
      ),
      digit.map(String),
    ),
  );
  const event = fc.record({
    entries: fc.uniqueArray(entry, { selector: ([label]) => label, maxLength: 3 }),
    second: fc.constantFrom("", "00", "45"),
  });

  it("keeps each epoch's header when it is split and spliced again, with its events or only with its headers", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(event, { minLength: 2, maxLength: 8 }),
        fc.constantFrom("none", "crx"),
        async (events, compression) => {
          const body = events.flatMap(({ entries, second }, index) => {
            const time = second && `00 0${second === "00" ? index + 1 : index} ${second}`;
            const announced = entries.length > 0 ? [epoch(time, lines(entries), { flag: 4 })] : [];
            return [...announced, epoch(`00 0${index + 1} 00`, [ROWS.G, ROWS.R])];
          });
          const text = file(body, { types: TYPES });
          const { texts } = await through(text, { split: 60 });
          expect(texts.flatMap(statesOf)).toEqual(statesOf(text));
          const packed = (await through(text, { split: 120, compression })).texts;
          const bare = texts.map((piece) => piece.replace(/^>.{30}4.*\n([^>].{59}[A-Z].*\n)+/gm, ""));
          for (const pieces of [packed, bare])
            expect(statesOf((await through(pieces.toReversed())).text)).toEqual(statesOf(text));
        },
      ),
      { seed: 20_250_101, numRuns: Number(process.env.PROPERTY_RUNS ?? sampledCount(60)) },
    ));

  it("returns to the original marker in a splice, after an event has changed it", async () => {
    const away =
      part(0, []) + epoch("00 00 10", lines([["MARKER NAME", "OTHR"]]), { flag: 3 }) + epoch("00 00 30", [ROWS.G]);
    expect(statesOf((await through([away, part(1, [])])).text).map((state) => state["MARKER NAME"])).toEqual([
      "TEST",
      "OTHR",
      "TEST",
    ]);
  });
});
