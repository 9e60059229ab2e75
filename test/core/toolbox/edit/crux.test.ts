import { describe, expect, it, onTestFinished, vi } from "vitest";
import {
  bodyOf,
  cells,
  epoch,
  file,
  line,
  meteo,
  navigation,
  observations,
  records,
  through,
  typesIn,
  withTypes,
} from "../../../support/samples.ts";
import { valuesOf } from "../../../support/values.ts";

const sample = observations();
const edited = async (crux, label, input = sample, options = {}) =>
  records((await through(input, { crux, ...options })).text, label);
const RECEIVER = "REC # / TYPE / VERS";
const model = async (...args) => (await edited(args[0], RECEIVER, ...args.slice(1)))[0].slice(20, 40).trim();

describe("update_insert", () => {
  it("sets single elements in their format, and inserts a missing line (manual 3.10.5.1, 3.10.5.5)", async () => {
    const { text } = await through(sample, {
      crux: `update_insert :
        #--------------
        O - POTS.SIMA.WINT:
          "${RECEIVER}" : { 1 : "TRIMBLE NETR9" }
        O - 2015209:00000 0000000:00000 - SIMA00DEU:
          "ANTENNA: DELTA H/E/N" : { 0: "0.1209", 1: 0.0008, 2: "0" }
          "ANT # / TYPE" : { 0:"30336561", 1:"TRM55971.00", 2:"TZGD" }
          "MARKER NUMBER" : { 0:"14106M003" }`,
    });
    expect(
      [RECEIVER, "ANTENNA: DELTA H/E/N", "ANT # / TYPE", "MARKER NUMBER"].flatMap((label) => records(text, label)),
    ).toEqual([
      "1001                TRIMBLE NETR9       1.0",
      "        0.1209        0.0008        0.0000",
      "30336561            TRM55971.00     TZGD",
      "14106M003",
    ]);
    expect(valuesOf(text)).toEqual(valuesOf(sample));
  });

  it("selects rules by station, kind of data and first epoch, and prefers the more specific rule", async () => {
    const crux = `update_insert:
      SIMA:
        "${RECEIVER}" + 0000000:00000 2024366:86399 : { 1:"BEFORE" }
        "${RECEIVER}" + 20250101:000000 20250102:000000 : { 1:"DURING" }
        "${RECEIVER}" + 2025002:00000 0000000:00000 : { 1:"AFTER" }
      ALL:
        "${RECEIVER}" : { 1:"GENERAL" }
      M - SIMB:
        "${RECEIVER}" : { 1:"METEO" }`;
    const on = (start, station = "SIMA00DEU") => model(crux, observations({ start: `${start}T00:00:00Z`, station }));
    expect([
      await on("2024-12-31"),
      await on("2025-01-01"),
      await on("2025-01-02"),
      await on("2025-01-01", "SIMB00DEU"),
    ]).toEqual(["BEFORE", "DURING", "AFTER", "GENERAL"]);
    expect(await edited(crux, RECEIVER, navigation())).toEqual([]);
    expect(await model(crux, observations({ station: "SIMB00DEU" }), { site: "sima" })).toBe("DURING");
  });

  it("fills in placeholders, and truncates a comment to 60 characters (manual 3.10.5.2)", async () => {
    for (const [name, value] of Object.entries({
      USERNAME: "operator",
      USERDOMAIN: "example.org",
      HOSTNAME: "box.example.org",
      HOSTFQDN: "box.example.org",
    }))
      vi.stubEnv(name, value);
    onTestFinished(() => vi.unstubAllEnvs());
    const crux = `update_insert:\nMNO - ALL:\n"COMMENT" : "PG tImEsTaMp pRoGrAm uSeR@dOmAiNnAmE hOsTnAmE hOsTdOmAiNnAmE"\n"PGM / RUN BY / DATE" : { 0: "pRoGrAm" , 1: "uSeR@dOmAiNnAmE", 2: "tImEsTaMp" }`;
    expect(await edited(crux, "COMMENT")).toContain("PG 19700101 000000 UTC rnx-0.1.0 operator@example.org box bo");
    expect(await edited(crux, "PGM / RUN BY / DATE")).toEqual([
      "rnx-0.1.0           operator@example.org19700101 000000 UTC",
    ]);
  });

  it("picks one of several lines by a condition, and adds one that is missing (manual 3.10.5.3)", async () => {
    const { text } = await through(meteo(), {
      crux: `update_insert :
        M - 2015209:00000 0000000:00000 - ALL :
          "SENSOR MOD/TYPE/ACC" + 3:"HR" : { 0:"Vaisala", 1:"PTU 303/5.14", 2:"1.7" }
          "SENSOR MOD/TYPE/ACC" + 1996254:00000 0000000:00000 + 3:"XX" : { 0:"XXXXXXX", 1:"XXX 125", 2:"1.0" }
        M - SIMA00DEU :
          "SENSOR POS XYZ/H" + 4:"TD" : { 0:"3275753.9120", 1:"321110.8651", 2:"5445041.8829", 3:"5" }`,
    });
    expect([...records(text, "SENSOR MOD/TYPE/ACC").slice(1), ...records(text, "SENSOR POS XYZ/H")]).toEqual([
      "SIMULATED           WX1                           0.1    TD",
      "Vaisala             PTU 303/5.14                  1.7    HR",
      "XXXXXXX             XXX 125                       1.0    XX",
      "  3275753.9120   321110.8651  5445041.8829        5.0000 TD",
    ]);
    expect(typesIn(text)).toBe("3 HR PR TD");
  });

  it("replaces whole lines (manual 3.10.5.6)", async () => {
    const crux = `update_insert:\nALL:\n"OBSERVER / AGENCY" : "Automatic           The agency   "\n"SYS / PHASE SHIFT" : [ "G L1C  0.00000",\n "R L2P  0.25000" ]`;
    expect(await edited(crux, "OBSERVER / AGENCY")).toEqual(["Automatic           The agency"]);
    expect(await edited(crux, "SYS / PHASE SHIFT")).toEqual(["G L1C  0.00000", "R L2P  0.25000"]);
  });

  it("writes a header event for a dated rule on request (manual 3.10.7)", async () => {
    const crux = `update_insert:
      O - 20141105:071700 20250101:000045 - SIMA:
        "${RECEIVER}" : { 0: "4831K57521", 1: "TRIMBLE NETR5", 2: "4.87"}
      O - 20250101:000100 00000000:000000 - SIMA:
        "${RECEIVER}" : { 0: "1705310", 1: "LEICA GR30", 2: "4.20.232"}
        "ANT # / TYPE" : { 0: "09440002", 1: "LEIAR25.R3", 2: "LEIT" }`;
    const old = observations({ version: 2.11 });
    const { text } = await through(old, { crux, cruxEvents: true });
    expect(records(text, RECEIVER)).toEqual(["4831K57521          TRIMBLE NETR5       4.87"]);
    const event = [
      " 25 01 01 00 01 00.0000000  4  2\n",
      line("1705310             LEICA GR30          4.20.232", RECEIVER),
      line("09440002            LEIAR25.R3      LEIT", "ANT # / TYPE"),
    ];
    expect(bodyOf(text).replace(`${event.join("")} 25 01 01 00 01 00`, " 25 01 01 00 01 00")).toBe(
      bodyOf((await through(old, { crux })).text),
    );
    expect(text).toContain(event.join(""));
  });
});

describe("replace (manual 3.10.5.7)", () => {
  const rule = (kind, from, to) => `replace :\nALL:\n${kind}_from : "${from}"\n${kind}_to : "${to}"`;
  const odd = sample
    .replace("PGM / RUN BY / DATE", "WHO/WHAT/WHEN")
    .replace("\n", `\n${line("ABC DEF", "COMMENT")}${line("other", "COMMENT")}`);

  it("repairs a label before the header is read", async () => {
    for (const crux of [
      rule("regexp", "^(.{60})WHO\\s*/\\s*WHAT/WHEN\\s*$", "$1PGM / RUN BY / DATE"),
      rule("string", "WHO/WHAT/WHEN", "PGM / RUN BY / DATE"),
    ]) {
      expect(await edited(crux, "PGM / RUN BY / DATE", odd)).toEqual(records(sample, "PGM / RUN BY / DATE"));
    }
  });

  it("removes the lines that it empties", async () => {
    const comments = async (from) =>
      (await edited(rule("regexp", from, ""), "COMMENT", odd)).filter((text) => /^(ABC|other)/.test(text));
    expect([await comments("^.{60}COMMENT\\s*$"), await comments("(?i)\\A.*abc [[:alpha:]]+.*\\z")]).toEqual([
      [],
      ["other"],
    ]);
  });
});

describe("rename", () => {
  const two = file(
    ["00 00 00", "00 00 30"].map((time) => epoch(time, [`E51${cells(1)}`, `E52${cells(2)}`])),
    { types: { E: "C1X" } },
  );
  const names = (text) => valuesOf(text).map((row) => row.slice(28, 37));

  it("renames satellites within their time and stations (manual 3.10.5.8)", async () => {
    const crux =
      "rename: prn\nON - 20250101:000030 00000000:000000 - E51 - E01: ALL\nE52 - E02 : ABC1.TEST\nE52 - E09 : ABC2";
    const { text } = await through(two, { crux });
    expect(names(text)).toEqual(["E02 C1X 2", "E51 C1X 1", "E01 C1X 1", "E02 C1X 2"]);
    expect(records(text, "PRN / # OF OBS")).toEqual(["   E01     1", "   E02     2", "   E51     1"]);
  });

  it("applies rules that are on the same line of two texts, each within its own time", async () => {
    const crux = [
      "rename: prn\nON - 00000000:000000 20250101:000010 - E51 - E01: ALL",
      "rename: prn\nON - 20250101:000020 00000000:000000 - E51 - E02: ALL",
    ];
    expect(names((await through(two, { crux })).text)).toEqual(["E01 C1X 1", "E52 C1X 2", "E02 C1X 1", "E52 C1X 2"]);
  });

  it("renames satellites in navigation data", async () => {
    const [name] = bodyOf(navigation()).match(/^G\d\d/m);
    expect((await through(navigation(), { crux: `rename: prn\n${name} - G99 : ALL` })).summary.counts).toHaveProperty(
      "G99",
    );
  });

  it("swaps types, accepts wildcards, and renames for single satellites (manual 3.10.5.9)", async () => {
    const crux =
      "rename: obs\n20140105:000000 20300101:000000 - L2X - L2L - G : TEST\nL2L - L2X - G : TEST\n*7* - *6* - C : ALL";
    expect(names((await through(withTypes({ C: "C7I L7Q", G: "L2X L2L" }), { crux })).text)).toEqual([
      "C01 C6I 1",
      "C01 L6Q 2",
      "G01 L2L 1",
      "G01 L2X 2",
    ]);
    expect(names((await through(two, { crux: "rename: obs\n**X - **C - E52.E53 : ALL" })).text).slice(0, 2)).toEqual([
      "E51 C1X 1",
      "E52 C1C 2",
    ]);
  });

  it("refuses a renaming that would lose values", async () => {
    await expect(through(two, { crux: "rename: prn\nE51 - E52 : ALL" })).rejects.toThrow(/two satellites named E52/);
    await expect(through(withTypes({ G: "L2X L2L" }), { crux: "rename: obs\nL2X - L2L - G : ALL" })).rejects.toThrow(
      /two types named L2L/,
    );
  });

  it("replaces antenna names from a table", async () => {
    expect(await edited([], "ANT # / TYPE", sample, { antennaNames: { "SIMANT.00": "NEWANT.01" } })).toEqual([
      "2002                NEWANT.01       NONE",
    ]);
  });
});

describe("editing the header only (manual 3.10.2)", () => {
  const crux = `update_insert:\nALL:\n"${RECEIVER}" : { 1: "NEW" }\nrename: obs\n*2W - *2P - G : ALL`;

  it("copies the data byte for byte, including damage and line ends", async () => {
    const odd = `${sample.replace(/^(G\d\d..)\d/m, "$1x").replaceAll("\n", "  \r\n")}no line end`;
    const { text } = await through(odd, { crux, headerOnly: true });
    expect(bodyOf(text)).toBe(bodyOf(odd));
    expect(text).toMatch(/^1001 +NEW +1\.0 +REC # \/ TYPE \/ VERS\r\n/m);
    expect(typesIn(text)).toContain("C2P L2P D2P S2P");
  });

  it("keeps a compact file compact", async () => {
    const compact = (await through(sample, { compression: "crx" })).text;
    const { text } = await through(compact, { crux, headerOnly: true });
    expect([bodyOf(text), await model([], text)]).toEqual([bodyOf(compact), "NEW"]);
  });

  it("refuses rules and options that would change the data", async () => {
    await expect(through(sample, { crux: "rename: prn\nG01 - G02 : ALL", headerOnly: true })).rejects.toThrow(
      /crux:2 has to change the data/,
    );
    await expect(through(sample, { sampling: 60, headerOnly: true })).rejects.toThrow(
      /^sampling: this changes the data/,
    );
  });
});

describe("a crux file", () => {
  it.each([
    [`"${RECEIVER}" : { 1: "X" }`, /^rules:2: a line such as "ALL:"/],
    ['ALL:\n"RECEIVER" : { 1: "X" }', /^rules:3: "RECEIVER" is not a header label/],
    [`ALL:\n"${RECEIVER}" : { 3: "X" }`, /^rules:3: .* has the elements 0 to 2, not 3/],
    [
      `ALL:\n"${RECEIVER}" : { 1: "A NAME THAT IS FAR TOO LONG" }`,
      /^rules:3: element 1 .* takes text of 20 characters/,
    ],
    ['ALL:\n"ANTENNA: DELTA H/E/N" : { 0: "0,12" }', /^rules:3: element 0 .* takes a number/],
    ["2025400:00000 0000000:00000 - ALL:", /^rules:2: "2025400:00000" is not/],
    [
      `SIMA:\n"${RECEIVER}" + 2020001:00000 2021001:00000 : { 1: "A" }\n\n"${RECEIVER}" + 2020200:00000 0000000:00000 : { 1: "B" }`,
      /^rules:5: .* overlaps that of rules:3/,
    ],
    ['ALL:\n"COMMENT" : [ "open",', /^rules:3: .* no closing ]/],
    ['replace:\nALL:\nregexp_from : "(" \nregexp_to : ""', /^rules:4: Invalid regular expression/],
    ["rename: prn\nE51 - 1 : ALL", /^rules:3: expected a rule such as/],
  ])("is refused with its line for %j", async (rules, message) => {
    await expect(through(sample, { crux: { name: "rules", text: `update_insert:\n${rules}` } })).rejects.toMatchObject({
      name: "UsageError",
      message: expect.stringMatching(message),
    });
  });

  it("is printed in the crux language, with the full scope of each rule (manual 3.10.4)", async () => {
    const crux = `update_insert:\nOM - SIMA:\n"${RECEIVER}" + 2025001:03600 0000000:00000 : { 1: "A" }\n"COMMENT" : ["a", "b"]\nreplace:\nALL:\nstring_from: "x"\nstring_to: "y"\nrename: obs\n*2* - *1* - C.G04 : ALL`;
    const { text } = await through([], { crux, report: "crux" });
    expect(text).toContain(`  OM - 20250101:010000 00000000:000000 - SIMA:\n    "${RECEIVER}" : { 1: "A" }\n`);
    expect((await through([], { crux: text, report: "crux" })).text).toBe(text);
  });
});
