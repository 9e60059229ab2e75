import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Findings } from "../../../../core/rinex/findings.ts";
import { Scratch } from "../../../../core/rinex/input/scratch.ts";
import { bytesSource } from "../../../../core/rinex/input/source.ts";
import { fieldValue, withField } from "../../../../core/rinex/navigation/record.ts";
import { formatNavigationRecord } from "../../../../core/rinex/navigation/write.ts";
import { createDraft } from "../../../../core/toolbox/index.ts";
import { execute, filled, isInstalled } from "../../../support/commands.ts";
import { CORPUS } from "../../../support/corpus.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { recordsOf, reference, singlePoint } from "../../../support/orbits.ts";
import { bodyOf, bytes, line, navigation, records, through } from "../../../support/samples.ts";

const folder = temporaryFolders();
const truth = navigation({ station: "TOKY00JPN", systems: "CEGR", seconds: 14_400 });
const named = (station, text, hour = "00") => [`${station}00JPN_R_2025001${hour}00_01H_MN.rnx`, text];
const merge = (...texts) => through(texts.map((text, index) => named(`STA${index}`, text)));
const expected = bodyOf((await through(truth)).text);
const [{ satellite: GPS }] = (await recordsOf(truth)).filter(({ satellite }) => satellite[0] === "G");
const isFirstGps = ({ satellite, time }) => satellite === GPS && time.seconds % 86_400 === 0;

/** Returns the file `truth` with `change` applied to the given fields of each record that `pick` selects. */
async function altered(pick, fields, change) {
  const all = (await recordsOf(truth)).map((record) =>
    pick(record)
      ? fields.reduce((each, field) => withField(each, field, change(fieldValue(each, field))), record)
      : record,
  );
  return truth.replace(bodyOf(truth), all.map((record) => formatNavigationRecord(record, 3.04)).join(""));
}
const of =
  (systems) =>
  ({ satellite }) =>
    systems.includes(satellite[0]);
const rounded = await altered(of("CEGR"), [0, 3, 6, 7, 10, 11, 13], Math.fround);
const inSemicircles = await altered(of("C"), [5, 6, 13, 15, 17, 18, 19], (radians) => radians / Math.PI);
const wrongClock = await altered(isFirstGps, [0], (seconds) => seconds + 1e-6);

describe("the merge of a network", () => {
  it.each([
    ["rounding to single precision", () => rounded],
    ["the time of transmission", () => altered(of("CEG"), [27], (second) => second + 30)],
    ["an unknown time of transmission", () => altered(of("CEG"), [27], () => 0.9999e9)],
    ["a frame time of the day", () => altered(of("R"), [2], (second) => second % 86_400)],
    ["a missing fit interval or group delay", () => altered(of("CG"), [26, 28], () => 0)],
  ])("treats copies that differ by %s as one record, and keeps the better one", async (_, copy) => {
    const text = await copy();
    for (const { text: merged, warnings } of [await merge(text, truth), await merge(truth, text)])
      expect([text === truth, bodyOf(merged), warnings]).toEqual([false, expected, []]);
  });

  it("follows the majority in Galileo's sources, health and delays", async () => {
    const sources = await altered(of("E"), [20], () => 513);
    const rest = await altered(of("E"), [24, 25, 26], () => 0);
    const { text, warnings } = await merge(sources, rest, await altered(of("E"), [24], () => 2), truth);
    expect([bodyOf(text), warnings]).toEqual([expected, []]);
  });

  it("warns if copies differ in health, and keeps both if a station received the change", async () => {
    const unhealthy = await altered(isFirstGps, [24], () => 63);
    const { text, warnings } = await merge(truth, unhealthy, truth);
    expect([bodyOf(text), warnings]).toMatchObject([
      expected,
      [{ message: expect.stringContaining("health; kept 0, not 63") }],
    ]);
    const both = await merge(truth + bodyOf(unhealthy), truth);
    expect(
      (await recordsOf(both.text))
        .filter(isFirstGps)
        .map((record) => fieldValue(record, 24))
        .sort(),
    ).toEqual([0, 63]);
  });

  it("gives a station one vote, however many files it sends", async () => {
    const loud = ["00", "01", "02"].map((hour) => named("LOUD", wrongClock, hour));
    const { text, warnings } = await through([...loud, named("STA1", truth), named("STA2", rounded)]);
    expect(bodyOf(text)).toBe(expected);
    expect(warnings).toMatchObject([
      { code: "record-outvoted", message: expect.stringMatching(`^${GPS} .* 2 stations agree against LOUD`) },
    ]);
  });

  it("leaves out and lists records in semicircles, including geostationary ones that look possible", async () => {
    const { text, warnings } = await merge(inSemicircles, navigation({ systems: "G" }));
    expect([/^C0[1-5]/m.test(truth), /^C\d\d/m.test(text)]).toEqual([true, false]);
    expect(warnings[0]).toMatchObject({
      code: "record-impossible",
      file: named("STA0")[0],
      line: expect.any(Number),
      message: expect.stringMatching(/^\d+ records of C0\d .*semicircles.*; left out the records/),
    });
    const listed = warnings.flatMap(({ message }) => message.match(/\bC\d\d\b/g));
    expect(listed).toEqual([...new Set(truth.match(/^C\d\d/gm))].sort());
    expect(warnings[0].dropped).toBe(truth.match(/^C\d\d/gm).length);
    expect(bodyOf((await merge(inSemicircles, truth)).text)).toBe(expected);
  });

  it("leaves out a record under another satellite's number", async () => {
    const [own, other] = [...new Set(truth.match(/^E\d\d(?= 2025 01 01 01)/gm))].filter(
      (name) => truth.split(name).length > 4,
    );
    const { text, warnings } = await merge(truth.replace(`${other} 2025 01 01 01`, `${own} 2025 01 01 01`), truth);
    expect(bodyOf(text)).toBe(expected);
    expect(warnings).toMatchObject([
      { code: "record-impossible", message: expect.stringMatching(`^${own} .* from STA0 .* km from where`) },
    ]);
  });

  it.each([3, 4])("gives the same bytes of version %s in any order", async (version) => {
    const otherHeader = rounded
      .replace("1.1176E-08", "1.2107E-08")
      .replace(/^(?=GPSA)/m, line("of one station", "COMMENT"));
    const inputs = [otherHeader, wrongClock, truth, inSemicircles].map((text, index) => named(`STA${index}`, text));
    const texts = new Set();
    for (const order of ["0123", "3210", "1302", "2031"])
      texts.add(
        (
          await through(
            [...order].map((index) => inputs[index]),
            { version },
          )
        ).text,
      );
    expect(texts.size).toBe(1);
    const [text] = texts;
    expect(records(text, "COMMENT")).not.toContain("of one station");
    if (version === 3) expect(records(text, "IONOSPHERIC CORR")[0]).toContain("1.1176E-08");
  });

  it("reports that stations differ in a correction, and not that the header has no room for it", async () => {
    const { text, warnings, findings } = await merge(truth.replace("1.1176E-08", "1.2107E-08"), truth, truth);
    expect([records(text, "IONOSPHERIC CORR")[0], warnings]).toEqual([expect.stringContaining("1.1176E-08"), []]);
    expect(findings).toContainEqual(
      expect.objectContaining({
        code: "corrections-differ",
        message: expect.stringContaining("different values for GPS ionosphere"),
      }),
    );
  });

  it("is done for one station's data only if the archive asks for it", async () => {
    const systemsOf = async (network) => {
      const context = { scratch: new Scratch(), findings: new Findings(), network };
      const { products } = await createDraft(
        [bytesSource(named("STA0")[0], bytes(inSemicircles))],
        { site: "BRDC00NET" },
        context,
      );
      return products[0].summary.systems;
    };
    expect([await systemsOf(false), await systemsOf(true)]).toEqual(["CEGR", "EGR"]);
  });
});

describe.skipIf(!CORPUS)("the merge of real stations", () => {
  it("produces 416 GPS records from one day of six stations, in any order", async () => {
    const six = "ABPO00MDG BOR100POL JFNG00CHN JPLM00USA MGUE00ARG OWMG00NZL"
      .split(" ")
      .map((name) => reference(`${name}_R_20200950000_01D_GN.rnx`));
    const day = { begin: "2020095", duration: 86_400 };
    const { text, summary } = await through(six, day);
    expect(summary.values).toBe(416);
    for (const order of ["543210", "204153"])
      expect(
        (
          await through(
            [...order].map((index) => six[index]),
            day,
          )
        ).text,
      ).toBe(text);
  });

  it("adds nothing to the IGS's BeiDou records from OPEC's", async () => {
    const [opec, igs] = ["OPEC00NOR_S_20220010000_01D_CN.rnx", "BRDC00IGS_R_20220010000_01D_MN.rnx"].map(reference);
    const { text, warnings } = await through([opec, igs], { systems: "C" });
    expect(bodyOf(text)).toBe(bodyOf((await through([igs], { systems: "C" })).text));
    expect(
      warnings.filter(({ code }) => code === "record-impossible").reduce((sum, { dropped }) => sum + dropped, 0),
    ).toBe(239);
  });

  it.skipIf(!isInstalled("rnx2rtkp"))("gives rnx2rtkp the position that the station's own file does", async () => {
    const [own, other] = ["ESBC", "MOJN"].map((name) => reference(`${name}00DNK_R_20201770000_01D_MN.rnx`));
    const day = (await through([reference("ESBC00DNK_R_20201770000_01D_30S_MO.crx")], { sampling: 300 })).text;
    const cwd = filled(folder(), { day, own: own[1], merged: (await through([own, other])).text });
    const results = [];
    for (const name of ["own", "merged"]) {
      const { args, result } = singlePoint(cwd, join(cwd, "day"), join(cwd, name));
      await execute("rnx2rtkp", args);
      results.push(result());
    }
    expect(results.map(({ epochs }) => epochs)).toEqual([288, 288]);
    expect(Math.hypot(...results[0].position.map((metres, axis) => metres - results[1].position[axis]))).toBeLessThan(
      0.5,
    );
  });
});
