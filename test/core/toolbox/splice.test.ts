import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  epoch,
  file,
  line,
  meteo,
  observations,
  records,
  through,
  typesIn,
} from "../../support/samples.ts";
import { loose, valuesOf } from "../../support/values.ts";

const minute = (number, spec = {}) => observations({ start: `2025-01-01T00:0${number}:00Z`, seconds: 60, ...spec });

describe("splicing observations", () => {
  it("accepts unsorted inputs with different systems and versions (manual 3.5)", async () => {
    const parts = [minute(2, { systems: "EG" }), minute(0), minute(1, { version: 2.11 })];
    const { text } = await through(parts);
    expect(loose(valuesOf(text))).toEqual(loose(parts.flatMap(valuesOf)));
    expect(records(text, "COMMENT")[0]).toMatch(/FILE MERGE/);
  });

  it("combines different type lists and scale factors", async () => {
    const first = file(epoch("00 00 00", [`G01${cells(1.5, 2)}`]), { types: { G: "L1C C1C" } });
    const second = file(epoch("00 00 30", [`G01${cells(3, 41.234)}`]), {
      types: { G: "S1C L1C" },
      more: line("G   10   1 L1C", "SYS / SCALE FACTOR"),
    });
    const { text } = await through([first, second]);
    expect([typesIn(text), valuesOf(text)]).toEqual(["G 3 C1C L1C S1C", [first, second].flatMap(valuesOf)]);
  });

  it("lets the input with fewer epochs win an overlap, and fills its gaps from the other", async () => {
    const long = observations({ seconds: 300 });
    const resent = minute(1, { seconds: 120, codeNoise: 5, gaps: [[30, 60]] });
    const replaced = new Set(valuesOf(resent).map((row) => row.slice(0, 19)));
    for (const inputs of [
      [long, resent],
      [resent, long],
    ]) {
      const { text, findings, summary } = await through(inputs);
      expect(valuesOf(text)).toEqual(
        [...valuesOf(long).filter((row) => !replaced.has(row.slice(0, 19))), ...valuesOf(resent)].sort(),
      );
      expect([summary.values, findings.find(({ code }) => code === "overlap").dropped]).toEqual([
        valuesOf(text).length,
        3,
      ]);
    }
  });

  it("joins inputs of the same time that have no system in common", async () => {
    expect(valuesOf((await through([minute(0, { systems: "R" }), minute(0, { systems: "G" })])).text)).toEqual(
      valuesOf(minute(0)),
    );
  });

  it("keeps the complete data of a part that is truncated inside an epoch", async () => {
    const { summary, warnings } = await through([minute(0), ["cut", minute(1).slice(0, -500)], minute(2)]);
    expect([summary.epochs, warnings[0].file, warnings[0].line > 0]).toEqual([6, "cut", true]);
  });

  it("writes an event for a change of equipment, and gives each piece of a split the header in force", async () => {
    const { text } = await through([
      minute(0),
      minute(1, { receiver: "NEW RECEIVER", antennaHeight: 0.25 }),
      minute(2, { receiver: "NEW RECEIVER", antennaHeight: 0.25 }),
    ]);
    expect(bodyOf(text).match(/^> .* 4 .*\n(.*[A-Z]\n)+/gm)).toEqual([
      epoch(
        "00 01 00",
        [
          line(`${"1001".padEnd(20)}${"NEW RECEIVER".padEnd(20)}1.0`, "REC # / TYPE / VERS"),
          line("        0.2500        0.0000        0.0000", "ANTENNA: DELTA H/E/N"),
        ],
        { flag: 4 },
      ),
    ]);
    const { texts } = await through(text, { split: 60 });
    expect(texts.map((piece) => records(piece, "REC # / TYPE / VERS")[0].slice(20, 33).trim())).toEqual([
      "SIMULATED RX1",
      "NEW RECEIVER",
      "NEW RECEIVER",
    ]);
  });

  it("collects the GLONASS channels of all inputs", async () => {
    const part = (time, slots) =>
      file(epoch(time, [`R01${cells(1)}`]), { types: { R: "C1C" }, more: line(slots, "GLONASS SLOT / FRQ #") });
    const { text } = await through([part("00 00 00", "  2 R01  1 R28 -7"), part("00 00 30", "  2 R01  1 R02 -4")]);
    expect(records(text, "GLONASS SLOT / FRQ #")).toEqual(["  3 R01  1 R02 -4 R28 -7"]);
  });

  it.each([
    ["another kind of data", meteo(), /this is meteo data, that is observation data/],
    ["another time system", minute(1).replace("     GPS", "     BDT"), /this is in BDT time/],
    ["another station", minute(1, { station: "SIMB00DEU" }), /this is station SIMB00DEU/],
  ])("refuses an input of %s", async (_, other, message) => {
    await expect(through([minute(0), other])).rejects.toThrow(message);
  });
});

describe("splicing files that may be of two stations", () => {
  const marked = (text, name) => text.replace(/^.{60}(?=MARKER NAME)/m, name.padEnd(60));
  const placed = (text, ...metres) =>
    text.replace(/^.{42}(?=.{18}APPROX)/m, metres.map((axis) => axis.toFixed(4).padStart(14)).join(""));
  const here = (number) => placed(marked(minute(number), ""), 4e6, 1e6, 4.85e6);
  const there = (number) => placed(here(number), 4e6, 1e6 + 1500, 4.85e6);
  const zeros = (number) => placed(here(number), 0, 0, 0);
  const afloat = (text) => text.replace(/.*MARKER NAME.*\n/, `$&${line("WATER_CRAFT", "MARKER TYPE")}`);

  it("refuses files from different places, unless the site is named", async () => {
    const inputs = [zeros(0), here(1), there(2)];
    await expect(through(inputs)).rejects.toMatchObject({
      code: "inputs-differ",
      message: expect.stringContaining("input-2: cannot be spliced with input-1: their positions lie 1500 m apart"),
    });
    expect((await through(inputs, { site: "SIMA" })).summary.epochs).toBe(6);
  });

  it.each([
    ["a position of zeros", [here(0), zeros(1)]],
    ["a position that wanders", [here(0), placed(here(1), 4e6 + 60, 1e6, 4.85e6)]],
    ["a marker that moves", [afloat(here(0)), afloat(there(1))]],
    [
      "one marker under two file names",
      [
        ["abcd001a.25o", marked(here(0), "PORT NORTH")],
        ["efgh001a.25o", marked(here(1), "PORT NORTH")],
      ],
    ],
  ])("accepts %s", async (_, inputs) => {
    expect((await through(inputs)).summary.epochs).toBe(4);
  });

  it("does not treat marker names with the same beginning as one station", async () => {
    const inputs = [
      ["nrth001a.25o", marked(zeros(0), "PORT NORTH")],
      ["sout001a.25o", marked(zeros(1), "PORT SOUTH")],
    ];
    await expect(through(inputs)).rejects.toThrow("this is station SOUT, that is NRTH");
  });
});
