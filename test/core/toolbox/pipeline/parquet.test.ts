import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { run } from "../../../../core/index.ts";
import { execute, RNX } from "../../../support/commands.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { duckDb } from "../../../support/parquet.ts";
import {
  bytes,
  cells,
  ephemeris,
  epoch,
  file,
  line,
  meteoFile,
  navigation,
  navigationFile,
  navigationRecord,
  observations,
  through,
  withTypes,
} from "../../../support/samples.ts";
import { valuesOf } from "../../../support/values.ts";

const folder = temporaryFolders();
const duck = await duckDb();

async function tableOf(input, options = {}) {
  const output = join(folder(), "table.parquet");
  await run({ input: [input].flat().map(bytes), output, stampTime: 0, ...options });
  return output;
}

describe("Parquet", () => {
  it.each([2.11, 3.05, 4])("has every value and flag of version %s under its own types", async (version) => {
    const text = observations({ version });
    expect(await duck.valuesOf(await tableOf(text))).toEqual(valuesOf(text));
  });

  it("contains the same values and header as RINEX with the same options", async () => {
    const text = observations({ version: 2.11 });
    const options = { version: 3, sampling: 60, systems: "R" };
    const table = await tableOf(text, options);
    const rinex = (await through(text, options)).text;
    expect(await duck.valuesOf(table)).toEqual(valuesOf(rinex));
    expect(await duck.metadataOf(table)).toEqual({
      rinex_header: rinex.slice(0, rinex.indexOf("\n>") + 1),
      time_system: "GPS",
    });
  });

  it("orders the types of all systems as asked", async () => {
    const table = await tableOf(withTypes({ G: "C1C S2W", E: "C5Q S1C" }), { typeOrder: "SC" });
    expect((await duck.columnsOf(table)).slice(0, 6)).toEqual(["time", "satellite", "S1C", "S2W", "C1C", "C5Q"]);
  });

  it("carries nothing over from one row group to the next", async () => {
    const names = Array.from({ length: 90 }, (_, n) => `G${String(n + 1).padStart(2, "0")}`);
    const at = (n) => `0${Math.floor(n / 60)} ${String(n % 60).padStart(2, "0")} 00`;
    const epochs = Array.from({ length: 200 }, (_, n) =>
      epoch(
        at(n),
        names.map((name) => name + (n < 100 ? cells([n + 1, "15"], [2, "26"]) : "") + (n < 100 ? "" : cells(null, 3))),
      ),
    );
    const table = await tableOf(file(epochs));
    expect(await duck.query(`SELECT num_row_groups::INT AS groups FROM parquet_file_metadata('${table}')`)).toEqual([
      { groups: 2 },
    ]);
    expect(await duck.valuesOf(table)).toEqual(valuesOf(file(epochs)));
    expect(await duck.query(`FROM '${table}' WHERE C1C IS NULL AND C1C_lli + C1C_ssi > 0`)).toEqual([]);
  });

  it("keeps every digit of time, clock and scaled values, and has the flags that are used", async () => {
    const text = file(
      epoch(
        "00 00 30.1234567",
        [`G05${cells([9999999999.999, " 7"], [0, "1"], 45123.457)}`, `E07${cells(-0.001, 44.25)}`],
        {
          flag: 1,
          tail: "      -0.123456789012 89012",
        },
      ),
      { version: 4.02, types: { G: "C1C L1C S1C", E: "L1C S1C" }, more: line("G 1000   1 S1C", "SYS / SCALE FACTOR") },
    );
    const shared = {
      time: "2025-01-01 00:00:30.123456789",
      picoseconds: "12",
      clock_offset: -0.123456789012,
      power_failure: 1,
    };
    expect(await duck.rowsOf(await tableOf(text, { keepEmpty: true }))).toEqual([
      { ...shared, satellite: "E07", C1C_ssi: 0, L1C: -0.001, L1C_lli: 0, L1C_ssi: 0, S1C: 44.25 },
      { ...shared, satellite: "G05", C1C: 9999999999.999, C1C_ssi: 7, L1C_lli: 1, L1C_ssi: 0, S1C: 45.123457 },
    ]);
    expect(
      await duck.rowsOf(await tableOf(text, { version: 2, systems: "G" }), "time, picoseconds, clock_offset"),
    ).toEqual([{ time: "2025-01-01 00:00:30.1234567", picoseconds: "0", clock_offset: -0.123456789 }]);
  });

  it("keeps a leap second apart from its neighbours, and says that the time is UTC", async () => {
    const epochs = ["2016 12 31 23 59 59", "2016 12 31 23 59 60", "2017 01 01 00 00 00"].map((time) =>
      epoch("00 00 00", [`G01${cells(1, 2)}`]).replace("2025 01 01 00 00 00", time),
    );
    const table = await tableOf(file(epochs, { timeSystem: "GLO" }));
    expect((await duck.rowsOf(table, "time, picoseconds")).map(Object.values)).toEqual([
      ["2016-12-31 23:59:59", "0"],
      ["2016-12-31 23:59:59.999999999", "1000"],
      ["2017-01-01 00:00:00", "0"],
    ]);
    expect((await duck.metadataOf(table)).time_system).toBe("GLO");
  });

  it("has each event in the row of its epoch, also at an epoch without satellites and where spliced files differ", async () => {
    const both = [`G01${cells(1, 2)}`, `G02${cells(3, 4)}`];
    const text = file([
      epoch("00 00 00", both),
      epoch("", [line("moved", "COMMENT"), line("G    1 S1C", "SYS / # / OBS TYPES")], { flag: 4 }),
      epoch("00 00 30", [`G01${cells(5)}`, `G02${cells(6)}`]),
      epoch("00 01 00", [], { flag: 5 }),
      epoch("00 01 00", []),
    ]);
    const rows = await duck.rowsOf(await tableOf(text), "satellite, C1C, S1C, events");
    expect(rows.map(({ events = "[]", ...row }) => ({ ...row, events: JSON.parse(events) }))).toMatchObject([
      { satellite: "G01", C1C: 1, events: [] },
      { satellite: "G02", C1C: 3, events: [] },
      { satellite: "G01", S1C: 5, events: [{ flag: 4, records: [{ label: "COMMENT", text: "moved" }] }] },
      { satellite: "G02", S1C: 6, events: [] },
      { events: [{ flag: 5 }] },
    ]);
    const spliced = await tableOf([observations(), observations({ start: "2025-01-01T00:05:00Z", receiver: "OTHER" })]);
    expect(await duck.query(`SELECT time FROM '${spliced}' WHERE events LIKE '%REC #%OTHER%'`)).toEqual([
      { time: "2025-01-01 00:05:00" },
    ]);
  });

  it("has meteo records, in which zero is a value", async () => {
    const text = meteoFile(["PR", "TD"], [" 2025 01 01 00 00 00 1013.2    0.0", " 2025 01 01 00 05 00          -3.5"]);
    expect(await duck.rowsOf(await tableOf(text))).toEqual([
      { time: "2025-01-01 00:00:00", PR: 1013.2, TD: 0 },
      { time: "2025-01-01 00:05:00", TD: -3.5 },
    ]);
  });

  it("has navigation records of every type, each in its system's time", async () => {
    const offset = navigationRecord("    2025 01 01 00 00 00", [" GPUT", "", " UTC(USNO)", 317_784, -9e-10, 0, 0]);
    const orbit = ephemeris("C11", "01 02", { 0: -1.234567890123e-5 });
    const table = await tableOf(
      navigationFile([], [`> EPH C11 D1\n${orbit}`, `> STO G27 LNAV\n${offset}`], { version: 4 }),
    );
    expect(
      await duck.rowsOf(table, "time, satellite, type, message, time_system, scales, provider, utc, A0, af0, ttm"),
    ).toEqual([
      {
        time: "2025-01-01 00:00:00",
        satellite: "G27",
        type: "STO",
        message: "LNAV",
        time_system: "GPS",
        scales: "GPUT",
        utc: "UTC(USNO)",
        A0: -9e-10,
        ttm: 317_784,
      },
      {
        time: "2025-01-01 02:00:00",
        satellite: "C11",
        type: "EPH",
        message: "D1",
        time_system: "BDT",
        af0: -1.234567890123e-5,
        ttm: 259_000,
      },
    ]);
  });

  it("puts the navigation files of version 2 into one table", async () => {
    const { texts } = await through(navigation({ systems: "GR" }), { version: 2 });
    const systems = await duck.query(
      `SELECT DISTINCT satellite[1] AS letter FROM '${await tableOf(texts)}' ORDER BY ALL`,
    );
    expect([texts.length, systems]).toEqual([2, [{ letter: "G" }, { letter: "R" }]]);
  });

  it("is named automatically, in pieces or for each input", async () => {
    const text = observations({ systems: "G", seconds: 120 });
    const inputs = ["a.crx.gz", "sima001a.25d.Z", "b.rnx"].map((name) => ({ name, data: bytes(text) }));
    async function pathsOf(output, options) {
      const { outputs } = await run({ input: inputs[0], output: join(folder(), output), ...options });
      return outputs.map(({ path }) => path);
    }
    const namesOf = async (...args) => (await pathsOf(...args)).map((path) => basename(path));
    const pieces = await pathsOf("::RX3::.parquet", { split: 60 });
    expect((await Promise.all(pieces.map(duck.valuesOf))).flat()).toEqual(valuesOf(text));
    expect(pieces.map((path) => basename(path))).toEqual(
      ["0000", "0001"].map((at) => `SIMA00DEU_R_2025001${at}_01M_30S_GO.parquet`),
    );
    expect(await namesOf("::RX3::", { compression: "parquet" })).toEqual([
      "SIMA00DEU_R_20250010000_02M_30S_GO.parquet",
    ]);
    expect(await namesOf("::RX2D::.PARQUET")).toEqual(["sima0010.25o.PARQUET"]);
    expect(await namesOf("::INP::.parquet", { input: inputs, eachFile: true })).toEqual([
      "a.parquet",
      "sima001a.25o.parquet",
      "b.parquet",
    ]);
  });

  it("has the same bytes in memory, and from rnx on standard output where Node cannot require an ES module", async () => {
    const text = observations();
    const expected = readFileSync(await tableOf(text));
    expect((await through(text, { compression: "parquet" })).data).toEqual(expected);
    const args = ["--no-experimental-require-module", RNX, "-compress", "parquet", "-q"];
    const { stdout, stderr } = await execute(process.execPath, args, { input: text, env: { SOURCE_DATE_EPOCH: "0" } });
    expect([stderr, bytes(stdout)]).toEqual(["", expected]);
  });

  it.each([
    ["a.parquet.gz", {}, "a.parquet.gz: Parquet is compressed internally"],
    ["a.gz", { compression: "parquet" }, "a.gz: Parquet is compressed internally"],
    ["a.parquet", { compression: "crx.gz" }, "names a Parquet file, which cannot be written as crx.gz"],
    ["::RX3::.rnx", { compression: "parquet" }, "names a RINEX file, which cannot be written as parquet"],
    ["a.parquet", { report: "table" }, "report: a report is text"],
    ["a.parquet", { headerOnly: true }, "headerOnly: this copies the data as it is"],
    ["a.parquet", { split: 60 }, "split: the pieces need automatic names"],
    [
      "a.parquet",
      { input: bytes(file(epoch("00 00 00", [`G01${cells(1, 2)}`]).replace("2025", "2300"))) },
      "to 2261, not 2300",
    ],
  ])("is refused as %s with mistake %#, and nothing is left", async (name, options, message) => {
    const cwd = folder();
    await expect(run({ input: bytes(observations()), output: join(cwd, name), ...options })).rejects.toThrow(message);
    expect(readdirSync(cwd)).toEqual([]);
  });

  it("is refused as an input, with a message that names the format", async () => {
    await expect(run({ input: await tableOf(observations()) })).rejects.toThrow("this is a Parquet file, not RINEX");
  });
});
