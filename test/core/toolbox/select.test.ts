import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  epoch,
  file,
  line,
  meteoFile,
  navigation,
  observations,
  records,
  through,
  typesIn,
  withTypes,
} from "../../support/samples.ts";
import { timesOf, valuesOf } from "../../support/values.ts";

const at = (...times) => file(times.map((time) => epoch(time, [`G01${cells(1, 2)}`])));

describe("time", () => {
  it.each([
    "56753_123000",
    "17870_12:30:00",
    "2014096_123000",
    "20140406_12:30:00",
    "2014-04-06_123000",
    "2014-04-06T12:30:00Z",
  ])("begins at %s (manual 3.7.1)", async (begin) => {
    const text = observations({ start: "2014-04-06T12:29:00Z", seconds: 300, systems: "S" });
    expect(timesOf((await through(text, { begin, duration: 60 })).text)).toEqual(["12:30:00", "12:30:30"]);
  });

  it("keeps one day from the beginning if no duration is given", async () => {
    const text = observations({ seconds: 3 * 86_400, interval: 21_600, systems: "S" });
    expect((await through(text, { begin: "2025002" })).summary.epochs).toBe(4);
  });

  it("keeps the period of the input's name, and counts what it leaves out (manual 3.7.3)", async () => {
    const { text, findings } = await through([["test001b.25o", at("00 59 30", "01 00 00", "01 59 30", "02 00 00")]], {
      strictPeriod: "in",
    });
    expect(timesOf(text)).toEqual(["01:00:00", "01:59:30"]);
    expect(findings).toContainEqual(expect.objectContaining({ code: "outside-window", dropped: 2 }));
  });

  it("samples the nearest epoch within the tolerance, and never moves a time tag (manual 3.8.1)", async () => {
    const text = at(
      "00 00 00.0020000",
      "00 00 29.7000000",
      "00 00 29.9000000",
      "00 00 30.2000000",
      "00 01 00.6000000",
      "00 01 29.9990000",
    );
    expect(timesOf((await through(text, { sampling: 30 })).text)).toEqual([
      "00:00:00.002",
      "00:00:29.9",
      "00:01:29.999",
    ]);
    expect(timesOf((await through(text, { sampling: 30, samplingTolerance: 0.01 })).text)).toEqual([
      "00:00:00.002",
      "00:01:29.999",
    ]);
    expect(records((await through(text, { sampling: 30 })).text, "INTERVAL")).toEqual(["    30.000"]);
  });

  it("uses half the input's interval as the tolerance for high-rate data", async () => {
    const text = observations({ interval: 0.1, seconds: 3, systems: "S", gaps: [[1, 1.05]] });
    expect(timesOf((await through(text, { sampling: 1 })).text)).toEqual(["00:00:00", "00:00:02"]);
  });

  it("uses half the sampling interval as the tolerance for meteo data (manual 3.8.1)", async () => {
    const text = meteoFile(
      ["PR"],
      ["0  7", "0 47", "1 27", "2  7"].map((time) => ` 2025  1  1  0  ${time} 1000.0`),
    );
    expect(bodyOf((await through(text, { sampling: 60 })).text).match(/\d\d \d\d(?= 1000)/g)).toEqual([
      "00 07",
      "00 47",
      "02 07",
    ]);
  });

  it("finds the nearest epoch across two inputs", async () => {
    expect(
      timesOf((await through([at("00 00 00", "00 00 29.8000000"), at("00 00 30.1000000")], { sampling: 30 })).text),
    ).toEqual(["00:00:00", "00:00:30.1"]);
  });

  it("keeps the events of a dropped epoch, and on request its loss of lock", async () => {
    const event = epoch("", [line("something happened", "COMMENT")], { flag: 4 });
    const text = file([
      epoch("00 00 00", [`G01${cells(1, 2)}`]),
      event,
      epoch("00 00 10", [`G01${cells(1, [2, "17"])}`]),
      epoch("00 00 30", [`G01${cells(1, [2, " 7"])}`]),
    ]);
    expect(bodyOf((await through(text, { sampling: 30 })).text)).toBe(
      epoch("00 00 00", [`G01${cells(1, 2)}`]) + event + epoch("00 00 30", [`G01${cells(1, [2, " 7"])}`]),
    );
    expect((await through(text, { sampling: 30, carryLossOfLock: true })).text).toMatch(/2\.00017\n$/);
  });

  it("puts an epoch that is a little early into the piece that it is meant for", async () => {
    const { texts } = await through(at("00 00 30", "00 00 59.9980000", "00 01 30"), { split: 60 });
    expect(texts.map(timesOf)).toEqual([["00:00:30"], ["00:00:59.998", "00:01:30"]]);
  });

  it("uses the time of the data if the name is 1024 weeks off, and shifts it on request", async () => {
    const rolled = { start: "2005-05-18T00:00:00Z", systems: "G" };
    expect((await through([["sima0010.25o", observations(rolled)]])).warnings).toMatchObject([
      { code: "name-time", message: expect.stringMatching(/1024 weeks apart.*rollover/) },
    ]);
    const shifted = await through([["sima0010.25o", observations(rolled)]], { shiftWeeks: 1024 });
    expect([valuesOf(shifted.text)[0].slice(0, 10), shifted.warnings]).toEqual(["2025-01-01", []]);
    expect((await through([["sima0010.25n", navigation(rolled)]], { shiftWeeks: 1024 })).text).toMatch(
      /^G\d\d 2025 01 01(.*\n){5}.{42} 2\.347000000000E\+03/m,
    );
    expect((await through([["sima0010.25o", observations()]], { shiftWeeks: 1024 })).warnings[0].message).toMatch(
      /not shifted/,
    );
  });
});

describe("selection", () => {
  const all = observations({ systems: "CEGR" });

  it("keeps the listed systems and satellites, except the excluded ones (manual 3.8.2, 3.8.3)", async () => {
    expect(valuesOf((await through(all, { systems: "GR" })).text)).toEqual(
      valuesOf(all).filter((row) => / [GR]\d\d /.test(row)),
    );
    const { text } = await through(all, {
      satellites: "G01,G05-20,R01-24,C05,C06",
      excludeSatellites: "G10,R05-7,R10",
    });
    expect(valuesOf(text)).toEqual(
      valuesOf(all).filter((row) => / (G(01|0[5-9]|1[1-9]|20)|R(0[1-489]|1[1-9]|2\d)|C0[56]) /.test(row)),
    );
  });

  it("drops the header lines of a system that is left out", async () => {
    const { text } = await through(all, { systems: "G" });
    expect([text.slice(40, 47), records(text, "GLONASS SLOT / FRQ #"), records(text, "SYS / PHASE SHIFT")]).toEqual([
      "G (GPS)",
      [],
      ["G"],
    ]);
  });

  it.each([
    ["P,C,L", "5 C1 L1 L2 P1 P2"],
    ["P2,C,L", "4 C1 L1 L2 P2"],
    ["C1W", "1 P1"],
  ])("keeps the version 2 types %s (manual 3.8.4.1)", async (types, kept) => {
    const text = file(` 25 01 01 00 00 00.0000000  0  1G01\n${cells(1, 2, 3, 4, 5)}\n${cells(6, 7, 8, 9)}\n`, {
      version: 2.11,
      types: "C1 D1 L1 L2 P2 D2 S2 S1 P1",
    });
    expect(typesIn((await through(text, { types })).text)).toBe(kept);
  });

  it.each([
    ["1,2", "C 1 L2I E 2 C1X L1X G 5 C1C C2W L1C L1W L2W"],
    ["L1,L2,C1,C2+C:L1,L7,C1,C7+G:L1C,L2W,C1,C2", "C 1 L7I E 2 C1X L1X G 4 C1C C2W L1C L2W"],
    ["G:L1W+C2W+E:L5", "E 1 L5X G 2 C2W L1W"],
    ["P2,1C", "G 3 C1C C2W L1C"],
  ])("keeps the version 3 types %s (manual 3.8.4.2)", async (types, kept) => {
    expect(
      typesIn(
        (await through(withTypes({ C: "L2I L7I", E: "C1X L1X L5X", G: "C1C C2W L1C L1W L2W L5Q" }), { types })).text,
      ),
    ).toBe(kept);
  });

  it("leaves out systems without a list of types, unless they are selected by name", async () => {
    const text = withTypes({ E: "C1C S1C", G: "C1C S1C", J: "C1C" });
    const only = await through(text, { types: "G:S1C" });
    expect(only.summary.types).toEqual({ G: ["S1C"] });
    expect(only.findings[0]).toMatchObject({ code: "systems-left-out", message: expect.stringContaining("E, J") });
    expect((await through(text, { types: "G:S1C", systems: "GJ" })).summary.types).toEqual({ G: ["S1C"], J: ["C1C"] });
  });

  it("keeps empty types and satellites on request (manual 3.8.6)", async () => {
    const body = epoch("00 00 00", [`G01${cells(1)}`, "G02"]);
    const { text } = await through(file(body, { types: { E: "C1X", G: "C1C L1C" } }), { keepEmpty: true });
    expect([typesIn(text), bodyOf(text)]).toEqual(["E 1 C1X G 2 C1C L1C", body]);
  });

  it.each([
    ["CPLDS:frqasc", "C1C L1C L1P L1W D1C D1P D1W S1C S1W C2W C2X L2W L2X D2C D2W S2C S2W S2X C5X L5X S5X"],
    ["CPLDS:froasc", "C1C C2W C2X C5X L1C L1P L1W L2W L2X L5X D1C D1P D1W D2C D2W S1C S1W S2C S2W S2X S5X"],
    ["CPLDS", "C1C C2W C2X C5X L1C L1P L1W L2W L2X L5X D1C D2C D1P D1W D2W S1C S2C S1W S2W S2X S5X"],
    ["SL:frodsc", "S5X S2C S2W S2X S1C S1W L5X L2W L2X L1C L1P L1W C5X C2W C2X C1C D2C D2W D1C D1P D1W"],
    ["PCLSD:frq5,1", "C5X L5X S5X C1C L1C L1P L1W S1C S1W D1C D1P D1W C2W C2X L2W L2X S2C S2W S2X D2C D2W"],
  ])("orders the types by %s (manual 3.8.7)", async (typeOrder, order) => {
    const text = withTypes({
      G: "C1C L1C D1C S1C L1P D1P L1W D1W S1W D2C S2C C2W L2W D2W S2W C2X L2X S2X C5X L5X S5X",
    });
    const ordered = (await through(text, { typeOrder })).text;
    expect([typesIn(ordered), valuesOf(ordered)]).toEqual([`G 21 ${order}`, valuesOf(text)]);
  });

  it("is an error, not an empty file, when nothing is left", async () => {
    await expect(through(all, { systems: "J" })).rejects.toThrow(/no value is left to write/);
  });
});
