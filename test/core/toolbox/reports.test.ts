import { createHash } from "node:crypto";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { run } from "../../../core/index.ts";
import { execute, filled, isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import {
  bodyOf,
  cells,
  epoch,
  file,
  meteo,
  navigation,
  observations,
  records,
  through,
} from "../../support/samples.ts";

const folder = temporaryFolders();
const report = async (input, options) => String((await through(input, { version: undefined, ...options })).data);

const types = { E: "C1C C5Q", G: "L1C" };
const small = file(
  [
    epoch("06 00 00", [`E01${cells(20301444.966, 0)}`, `G03${cells(5)}`]),
    epoch("06 25 00", [`E01${cells(1, 2)}`, `E20${cells(3)}`]),
    epoch("07 15 00", [`E20${cells(-0.5)}`]),
  ],
  { types },
);

describe("statistics (manual 3.2)", () => {
  it("counts the values that are not zero", async () => {
    expect(await report(small, { report: "statistics" })).toBe(
      [
        " STP TEST E TYP   C1C   C5Q",
        " STO TEST E E01     2     1",
        " STO TEST E E20     2     0",
        "",
        " STP TEST G TYP   L1C",
        " STO TEST G G03     1",
        "",
      ].join("\n"),
    );
  });

  it("plots each satellite over time", async () => {
    expect((await report(small, { report: "timeplot", timeplotSeconds: 300 })).split("\n")).toEqual([
      " STT 20250101 06:00   06:40   07:20",
      " STH            +---+---+---+---+",
      " STE TEST E E01 *   |*  |   |   | E01",
      " STE TEST E E20 |   |*  |   |  *| E20",
      " STS            |---|---|---|---|",
      " STE TEST G G03 *   |   |   |   | G03",
      " STH            +---+---+---+---+",
      " STT 20250101 06:00   06:40   07:20",
      "",
    ]);
  });

  it("also plots each type, for the selected satellites", async () => {
    const plot = await report(small, {
      report: "timeplot",
      timeplotSeconds: 300,
      timeplotRows: ["prn", "otp"],
      satellites: "E01",
    });
    expect(plot.split("\n").slice(1, 5)).toEqual([
      " STH                +---+---+---+---+".slice(0, 29),
      " STE TEST E E01     *   |*  | E01",
      " SOT TEST E E01 C1C x   |x  | C1C E01",
      " SOT TEST E E01 C5Q |   |x  | C5Q E01",
    ]);
  });
});

describe("the table (manual 3.14)", () => {
  it("aligns its columns, with a placeholder for missing values", async () => {
    expect((await report(small, { report: "table", systems: "E" })).split("\n").slice(0, 2)).toEqual([
      "#HD E DATE          TIME          PRN        C1C            C5Q",
      "OBS E 2025-01-01 06:00:00.0000000 E01   20301444.966 9999999999.999",
    ]);
  });

  it("leaves missing values empty with another separator", async () => {
    const table = await report(small, {
      report: "table",
      systems: "E",
      tableDate: "ddd",
      tableTime: "sod",
      tableSeparator: ",",
    });
    expect(table.split("\n").slice(0, 2)).toEqual([
      "#HD,E,DATE,TIME,PRN,C1C,C5Q",
      "OBS,E,001,21600.0000000,E01,20301444.966,",
    ]);
  });

  const dates = {
    mjd: "57029",
    ddd: "007",
    wwwwd: "18263",
    "wwww-d": "1826-3",
    yyyyddd: "2015007",
    "yyyy-ddd": "2015-007",
    yyyymmdd: "20150107",
    "yyyy-mm-dd": "2015-01-07",
    yymmdd: "150107",
    "yy-mm-dd": "15-01-07",
  };
  const times = {
    hhmmss: "013516.0000000",
    "hh:mm:ss": "01:35:16.0000000",
    sod: "5716.0000000",
    fod: "0.066157407407407",
  };
  it.each([
    ...Object.entries(dates).map((entry) => ["tableDate", 2, ...entry]),
    ...Object.entries(times).map((entry) => ["tableTime", 3, ...entry]),
  ])("prints %s in column %i as %s", async (option, column, pattern, printed) => {
    const table = await report(observations({ start: "2015-01-07T01:35:16Z", systems: "G" }), {
      report: "table",
      tableSeparator: ";",
      [option]: pattern,
    });
    expect(table.split("\n")[1].split(";")[column]).toBe(printed);
  });

  it("lists navigation and meteo records", async () => {
    const [head, row] = (await report(navigation({ systems: "G" }), { report: "table", tableSeparator: "," }))
      .split("\n")
      .map((text) => text.split(","));
    expect([row.length, row[head.indexOf("MSG")], Number(row[head.indexOf("toe")])]).toEqual([
      head.length,
      "LNAV",
      259_200,
    ]);
    expect(await report(meteo(), { report: "table", tableSeparator: "," })).toMatch(
      /^#HD,M,DATE,TIME,HR,PR,TD\nMET,M,2025-01-01,00:00:00.0000000,\d+\.\d00,100\d\./,
    );
  });
});

describe("metadata (manual 3.11)", () => {
  const text = observations({ systems: "GR", seconds: 3600, gaps: [[600, 660]], receiver: "A <B> & 'C'" });
  const named = [["SIMA00DEU_R_20250010000_01H_30S_MO.rnx", text]];
  const json = async (metaLevel, input = named) =>
    JSON.parse(await report(input, { report: "meta", metaLevel, metaFormat: "json" }));

  it("gives the sections of the manual, all values as text", async () => {
    expect(await json("basic")).toMatchObject({
      antenna: { height: { e: "0.0000", h: "0.1000", n: "0.0000" }, name: "SIMANT.00", number: "2002", radome: "NONE" },
      data: {
        epoch: { first: "2025 01 01 00 00 00.0000000", interval: "30.000", last: "2025 01 01 00 59 30.0000000" },
      },
      exec: { meta: "basic", name: "rnx" },
      file: {
        duration: "3600",
        epo_first: "2025 01 01 00 00 00.0000000",
        epo_first_name: "2025 01 01 00 00 00.0000000",
        interval: "30.000",
        md5: createHash("md5").update(text).digest("hex"),
        name: named[0][0],
        pgm: "simulator",
        satsys: "GR",
        site: "SIMA00DEU",
        source: "R",
        sysfrq: { G: ["1", "2", "5"], R: ["1", "2"] },
        systyp: { G: ["C", "D", "L", "S"] },
        system: "M",
        type: "O",
        version: "3.04",
        sysobs: { R: ["C1C", "C2P", "D1C", "D2P", "L1C", "L2P", "S1C", "S2P"] },
      },
      receiver: { firmware: "1.0", name: "A <B> & 'C'", number: "1001" },
      site: {
        agency: "simulation",
        name: "SIMA00DEU",
        observer: "automatic",
        position: { x: expect.stringMatching(/^-?\d+\.\d{4}$/) },
      },
    });
  });

  it("counts epochs on and off the grid at medium, and values and gaps at full", async () => {
    const extra = text + observations({ start: "2025-01-01T00:59:41Z", seconds: 1 }).replace(/.*END OF HEADER\n/s, "");
    expect((await json("medium", extra)).data).toMatchObject({
      satsys: "GR",
      epoch: { number: "118", number_extra: "1", interval: "30.000" },
    });
    const { data } = await json("full");
    expect([data.gaps, Object.values(data.prn)[0].C1C]).toEqual([
      ["2025 01 01 00 09 30.0000000 - 2025 01 01 00 11 00.0000000"],
      expect.stringMatching(/^\d+$/),
    ]);
  });

  it.each([2.11, 3.04])("reads only the ends of a version %s file at basic", async (version) => {
    const long = observations({ version, seconds: 9000 });
    const middle = long.indexOf("\n", long.length >> 1);
    const input = join(
      filled(folder(), { long: `${long.slice(0, middle)}${"x".repeat(9000)}${long.slice(middle)}` }),
      "long",
    );
    const { outputs } = await run({ input, report: "meta", metaFormat: "json" });
    expect(JSON.parse(outputs[0].data).data.epoch.last).toBe("2025 01 01 02 29 30.0000000");
    await expect(run({ input, report: "meta", metaLevel: "medium" })).rejects.toThrow(/bytes in a line/);
  });

  it("counts the types as numbers", async () => {
    const { sysobs, sysobs_num, sysobs_sum } = (await json("basic")).file;
    expect([sysobs_num, sysobs_sum]).toEqual([
      { G: sysobs.G.length, R: sysobs.R.length },
      sysobs.G.length + sysobs.R.length,
    ]);
  });

  it("prints text, indented JSON and XML", async () => {
    const as = (metaFormat) => report(named, { report: "meta", metaFormat });
    expect(await as("txt")).toMatch(/^antenna:\n {2}height:\n {4}e = 0\.0000\n.*\n {4}G = 1 2 5\n/s);
    expect(await as("jsonp")).toMatch(/^{\n {3}"antenna" : {\n {6}"height" : {/);
    expect(JSON.parse(await as("jsonp")).receiver).toEqual((await json("basic")).receiver);
    expect(await as("xml")).toContain("<name>A &lt;B&gt; &amp; &apos;C&apos;</name>");
  });

  it.skipIf(!isInstalled("perl"))("writes a dump that Perl can read", async () => {
    const input = `${await report(named, { report: "meta", metaFormat: "dump" })}print "$VAR1->{receiver}{name} @{$VAR1->{file}{sysfrq}{G}}";`;
    expect((await execute("perl", [], { input })).stdout).toBe("A <B> & 'C' 1 2 5");
  });

  it("describes navigation and meteo files", async () => {
    expect(await json("medium", navigation())).toMatchObject({ file: { type: "N" }, data: { satsys: "EGR" } });
    expect(await json("medium", meteo())).toMatchObject({
      file: { type: "M" },
      sensor: { PR: { model: "SIMULATED" } },
      data: { epoch: { number: "5" } },
    });
  });
});

describe("comparison (manual 3.12)", () => {
  it("shows differences, values of only one file and absolute differences of flags, whatever the order of types", async () => {
    const first = file([
      epoch("00 00 00", [`G02${cells([5, "0"], 7)}`]),
      epoch("00 00 01", [`G02${cells(5.052, 7)}`, `G19${cells(8, 9)}`]),
      epoch("00 00 02", [`G02${cells(1, 1)}`]),
    ]);
    const second = file(
      [
        epoch("00 00 00", [`G02${cells(7, [5, "1"])}`]),
        epoch("00 00 01", [`G02${cells(7.098, 5)}`]),
        epoch("00 00 02", [`G02${cells(1, 1)}`]),
        epoch("00 00 03", [`G03${cells(4)}`]),
      ],
      { types: { G: "L1C C1C" } },
    );
    const text = await report(
      [
        ["one", first],
        ["two", second],
      ],
      { report: "difference" },
    );
    expect(text).toMatch(
      /^ {5}3\.00 +DATA COMPARISON +RINEX VERSION \/ TYPE\n-{60}COMMENT\none +FILE_1\ntwo +FILE_2\n/,
    );
    expect(records(text, "PRN / # OF OBS")).toEqual(["   G02     2     1", "   G03           1", "   G19     1     1"]);
    expect(bodyOf(text)).toBe(
      epoch("00 00 00", [`G02${cells([null, "1"])}`]) +
        epoch("00 00 01", [`G02${cells(0.052, -0.098)}`, `G19${cells(8, 9)}`]) +
        epoch("00 00 03", [`G03${cells(null, 4)}`]),
    );
  });

  it("finds nothing between a file and its compact form, and refuses two major versions", async () => {
    const text = observations();
    expect(
      bodyOf(await report([text, (await through(text, { compression: "crx.gz" })).text], { report: "difference" })),
    ).toBe("");
    await expect(report([text, observations({ version: 2.11 })], { report: "difference" })).rejects.toThrow(
      /major version differ/,
    );
  });

  it("compares navigation records field by field", async () => {
    const text = navigation({ systems: "G" });
    const difference = bodyOf(
      await report([text.replace("1.000000000000E-03", "3.000000000000E-03"), text], { report: "difference" }),
    );
    expect(difference.replace(/\s+/g, " ")).toMatch(/^G\d\d 2025 01 01 00 00 00 2\.000000000000E-03 $/);
  });
});
