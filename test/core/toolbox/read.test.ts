import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { open, openOrbits } from "../../../core/index.ts";
import { formatIso } from "../../../core/rinex/time.ts";
import { filled } from "../../support/commands.ts";
import { CORPUS } from "../../support/corpus.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { reference } from "../../support/orbits.ts";
import { tar, zip } from "../../support/packing.ts";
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
} from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const itemsOf = async (input, options) =>
  Array.fromAsync(await open(Array.isArray(input) ? input.map(bytes) : bytes(input), options));
const clockOf = ({ time }) => formatIso(time).slice(11, -1);
const codesOf = ({ findings }) => findings.map(({ code }) => code);
const NEW_YEAR = Date.UTC(2025, 0, 1) / 1000;

/** Converts epochs to the row format of `valuesOf`, the independent reader of the tests. */
function rowsOf(epochs) {
  const rows = ({ time, satellites }) =>
    Object.entries(satellites).flatMap(([satellite, types]) =>
      Object.entries(types).map(
        ([type, { value, lli, ssi }]) =>
          `${formatIso(time).slice(0, 19)}.0000000 ${satellite} ${type} ${value.toFixed(6)} ${lli}${ssi}`,
      ),
    );
  return epochs.flatMap(rows).sort();
}

describe("open", () => {
  it.each([2.11, 3.05, 4])(
    "gives every value of version %s, in objects that stay valid after the loop",
    async (version) => {
      const text = observations({ version });
      const packed = (await through(text, { compression: "crx.gz" })).data;
      expect(rowsOf(await itemsOf(text))).toEqual(valuesOf(text));
      expect(rowsOf(await itemsOf(packed))).toEqual(valuesOf(text));
    },
  );

  it("accepts the outputs of run as input", async () => {
    const { outputs } = await through(observations(), { split: 60, sampling: 60 });
    expect((await Array.fromAsync(await open(outputs))).map(clockOf)).toEqual(["00:00:00", "00:01:00", "00:02:00"]);
  });

  it("gives an epoch with all its digits, and without missing values", async () => {
    const text = file(
      epoch(
        "00 00 30.1234567",
        [`G05${cells([9999999999.999, "17"], [0, "1"], 45123.457)}`, `G07${cells(null, -0.001)}`],
        {
          flag: 1,
          tail: "      -0.123456789012 89012",
        },
      ),
      { version: 4.02, types: { G: "C1C L1C S1C" }, more: line("G 1000   1 S1C", "SYS / SCALE FACTOR") },
    );
    const [{ header, ...only }] = await itemsOf(text);
    expect(Object.getPrototypeOf(only.satellites.G05)).toBe(Object.prototype);
    expect(only).toEqual({
      time: { seconds: NEW_YEAR + 30, picoseconds: 123_456_789_012 },
      satellites: {
        G05: { C1C: { value: 9999999999.999, lli: 1, ssi: 7 }, S1C: { value: 45.123457, lli: 0, ssi: 0 } },
        G07: { L1C: { value: -0.001, lli: 0, ssi: 0 } },
      },
      clockOffset: -0.123456789012,
      powerFailure: true,
      events: [],
    });
  });

  it("parses the header into fields, and leaves out numbers that the file does not state", async () => {
    const { kind, header } = await open(
      bytes(observations({ systems: "G", receiver: "SEPT POLARX5", antennaHeight: 0.125 })),
    );
    expect(kind).toBe("obs");
    expect(header).toMatchObject({
      timeSystem: "GPS",
      receiver: { model: "SEPT POLARX5" },
      antenna: { height: 0.125, east: 0, north: 0 },
      position: [expect.any(Number), expect.any(Number), expect.any(Number)],
      interval: 30,
      types: { G: expect.arrayContaining(["C1C", "L1C"]) },
    });
    const more = line("Z\xc3\xbcrich", "COMMENT");
    const bare = (await open(bytes(file([], { version: 2.11, types: "C1 L1", timeSystem: "GLO", more })))).header;
    expect(bare.antenna).toEqual({ model: "", radome: "", number: "" });
    expect([bare.position, bare.interval, bare.timeSystem, bare.types.R]).toEqual([
      undefined,
      undefined,
      "GLO",
      ["C1", "L1"],
    ]);
    expect(bare.records).toContainEqual({ label: "COMMENT", text: "Zürich" });
  });

  it("follows the header through events, and gives the events", async () => {
    const antenna = line("7                   LEIAR25.R4      LEIT", "ANT # / TYPE");
    const opened = await open(
      bytes(
        file([
          epoch("00 00 00", [`G01${cells(1, 2)}`]),
          epoch("", [antenna, line("G    1 S1C", "SYS / # / OBS TYPES")], { flag: 4 }),
          epoch("00 00 30", [`G01${cells(3)}`]),
          epoch("00 01 00", [`G01${cells(4)}`]),
          epoch("00 01 00", [`G01${cells(-2)}`], { flag: 6 }),
        ]),
      ),
    );
    const [first, second, third] = await Array.fromAsync(opened);
    expect(first.header).toBe(opened.header);
    expect(third.header).toBe(second.header);
    expect(second.header).toMatchObject({ antenna: { model: "LEIAR25.R4", radome: "LEIT" }, types: { G: ["S1C"] } });
    expect(second.satellites.G01).toEqual({ S1C: { value: 3, lli: 0, ssi: 0 } });
    expect(second.events).toEqual([{ flag: 4, records: [{ label: "ANT # / TYPE", text: antenna.slice(0, 40) }] }]);
    expect(third.events).toMatchObject([{ flag: 6, time: third.time, slips: { G01: { S1C: { value: -2 } } } }]);
  });

  it("gives one file in its own order, and does not repeat its findings when it is read again", async () => {
    const at = (time) => epoch(time, [`G01${cells(1, 2)}`]);
    const opened = await open(bytes(file(["00 00 30", "00 00 00", "00 00 00", "00 01 00"].map(at)).slice(0, -3)));
    expect(opened.findings).toEqual([]);
    for (const _ of [1, 2]) {
      expect((await Array.fromAsync(opened)).map(clockOf)).toEqual(["00:00:30", "00:00:00", "00:00:00", "00:01:00"]);
      expect(codesOf(opened).sort()).toEqual(["epoch-cut", "epoch-order", "epoch-repeated", "satellite-corrupt"]);
    }
  });

  it("reports the header's defects before a loop, and only once after it", async () => {
    const opened = await open(bytes(file(epoch("00 00 00", [`G01${cells(1, 2)}`])).replace("G    2", "G    3")));
    expect(codesOf(opened)).toEqual(["type-count"]);
    await Array.fromAsync(opened);
    expect(codesOf(opened)).toEqual(["type-count"]);
  });

  it("splices several files as run does, under the header of the earliest", async () => {
    const parts = [
      observations({ start: "2025-01-01T00:02:00Z", receiver: "LATER" }),
      observations({ receiver: "EARLIER", seconds: 180 }),
    ];
    const cwd = filled(folder(), { "a.rnx": parts[0], "b.rnx": parts[1] });
    const opened = await open([join(cwd, "*.rnx"), join(cwd, "*.crx")]);
    const epochs = await Array.fromAsync(opened);
    expect(rowsOf(epochs)).toEqual(valuesOf((await through(parts)).text));
    const receivers = [opened, epochs[0], epochs.at(-1)].map(({ header }) => header.receiver.model);
    expect(receivers).toEqual(["EARLIER", "EARLIER", "LATER"]);
    expect(codesOf(opened)).toEqual(["no-match", "overlap"]);
  });

  it("reads a stream any number of times, even if it is too long for memory, and in parallel loops", async () => {
    const text = observations();
    const comments = epoch("", Array(500).fill(line("x", "COMMENT")), { flag: 4 });
    const padded = file(
      Array.from(
        { length: 260 },
        (_, n) =>
          comments + epoch(`0${Math.floor(n / 60)} ${String(n % 60).padStart(2, "0")} 00`, [`G01${cells(n + 1, 2)}`]),
      ),
    );
    expect(padded.length).toBeGreaterThan(2 ** 23);
    for (const [content, data] of [
      [text, new Blob([gzipSync(text)]).stream()],
      [padded, Readable.from(padded.match(/.{1,1000000}/gs).map(bytes))],
    ]) {
      const opened = await open({ name: "stream", data });
      const both = await Promise.all([Array.fromAsync(opened), Array.fromAsync(opened)]);
      expect(both.map(rowsOf)).toEqual([valuesOf(content), valuesOf(content)]);
    }
  });

  it.each([zip, tar])("reads the requested kind of data from an archive", async (pack) => {
    const bundle = await pack({
      "o.rnx": observations({ seconds: 3600 }),
      "n.rnx": navigation({ systems: "G" }),
      "site.log": "text",
    });
    const largest = await open(bundle);
    const orbits = await open(bundle, { kind: "nav" });
    expect([largest.kind, codesOf(largest)]).toEqual(["obs", ["member-skipped", "member-skipped"]]);
    expect((await Array.fromAsync(orbits))[0]).toMatchObject({ type: "EPH", message: "LNAV" });
    await expect(open(bundle, { kind: "met" })).rejects.toMatchObject({ code: "no-data" });
  });

  it.skipIf(!existsSync("/proc/self/fd"))(
    "leaves no file open and no folder after a header, a break or a throw",
    async () => {
      const [early, late] = ["00:00:00", "00:00:15"].map((time) =>
        observations({ start: `2025-01-01T${time}Z`, seconds: 1800 }),
      );
      const cwd = filled(folder(), { "a.rnx": early, "b.gz": gzipSync(late), "c.zip": zip({ early, late }) });
      const temporary = folder();
      vi.stubEnv("TMPDIR", temporary);
      onTestFinished(() => vi.unstubAllEnvs());
      const openResources = () => [readdirSync("/proc/self/fd").length, readdirSync(temporary)];
      const before = openResources();
      for (const name of ["a.rnx", "b.gz", "c.zip", "{a,b}.*"]) {
        const opened = await open(join(cwd, name));
        await expect.poll(openResources).toEqual(before);
        for await (const { time } of opened) if (time.seconds > NEW_YEAR + 60) break;
        await expect.poll(openResources).toEqual(before);
        const failing = async () => {
          for await (const _ of opened) throw new RangeError("the caller's own");
        };
        await expect(failing()).rejects.toThrow(RangeError);
        await expect.poll(openResources).toEqual(before);
      }
    },
  );

  it("gives meteo records, in which zero is a value", async () => {
    const text = meteoFile(
      ["PR", "TD", "HR"],
      [" 2025 01 01 00 00 00 1013.2    0.0", " 2025 01 01 00 05 00          -3.5   80.1"],
    );
    expect((await itemsOf(text)).map((record) => [clockOf(record), record.values])).toEqual([
      ["00:00:00", { PR: 1013.2, TD: 0 }],
      ["00:05:00", { TD: -3.5, HR: 80.1 }],
    ]);
  });

  it("names the fields of navigation records, each in its system's time", async () => {
    const text = navigationFile(
      [],
      [ephemeris("R01"), ephemeris("G01", "01 00", { 0: -1.234567890123e-5, 29: 0, 30: 9 }), ephemeris("C11")],
    );
    const [glonass, gps, beidou] = await itemsOf(text);
    expect(glonass).toMatchObject({ message: "FDMA", timeSystem: "GLO", values: { X: 25_500, channel: 1 } });
    expect(gps).toMatchObject({ type: "EPH", satellite: "G01", time: { seconds: NEW_YEAR }, timeSystem: "GPS" });
    expect(gps.values).toMatchObject({ af0: -1.234567890123e-5, sqrtA: 5300, week: 2347, health: 0, IODC: 7, F31: 9 });
    expect(gps.values).not.toHaveProperty("F30");
    expect(beidou).toMatchObject({ message: "D1", timeSystem: "BDT", values: { TGD2: 7, ttm: 259_000 } });
  });

  it("gives the other records of version 4, and names the fields of an unknown message by position", async () => {
    const lead = "    2025 01 01 00 00 00";
    const records = await itemsOf(
      navigationFile(
        [],
        [
          `> STO G27 LNAV\n${navigationRecord(lead, [" GPUT", "", " UTC(USNO)", 317_784, -9e-10, 0, 0])}`,
          `> EOP J01 CNVX\n${navigationRecord(lead, [0.2, 0, 0, "", 0.3, 0, 0, 172_986, -0.17, 0, 0])}`,
          `> ION J03 LNAV WIDE\n${navigationRecord(lead, [1e-8, 0, 0, 0, 1e5, 0, 0, 2e5])}`,
          `> EPH G01 XNAV\n${navigationRecord("G01 2025 01 01 00 00 00", [1, 0, "", 4])}`,
        ],
        { version: 4.02 },
      ),
    );
    expect(records).toMatchObject([
      { offset: { scales: "GPUT", provider: "", utc: "UTC(USNO)" }, values: { ttm: 317_784, A0: -9e-10, A2: 0 } },
      { values: { xp: 0.2, yp: 0.3, ttm: 172_986, dUT1: -0.17 } },
      { message: "LNAV WIDE", values: { alpha0: 1e-8, beta3: 2e5 } },
      { message: "XNAV" },
    ]);
    expect(records[3].values).toEqual({ F01: 1, F02: 0, F04: 4 });
  });

  it("gives a record only once if several navigation files contain it", async () => {
    const files = [
      ["G02", "G01"],
      ["G02", "E03"],
    ].map((names) =>
      navigationFile(
        [],
        names.map((name) => ephemeris(name)),
      ),
    );
    expect((await itemsOf(files)).map(({ satellite }) => satellite)).toEqual(["E03", "G01", "G02"]);
  });

  it.each([
    [[undefined], "UsageError", "input: none was given"],
    [[{ input: "a.rnx" }], "UsageError", "input: each input must be a path, bytes or a stream"],
    [["a.rnx", "obs"], "UsageError", 'must be options, such as { kind: "obs" }'],
    [["a.rnx", { kind: "O" }], "UsageError", 'kind: "O" is not one of obs, nav, met'],
    [["a.rnx", { sampling: 30 }], "UsageError", "sampling: there is no such option"],
    [[observations()], "UsageError", "a string is treated as a path"],
    [[Readable.from([{ time: 0 }])], "UsageError", "input: a stream must yield bytes"],
    [["missing.rnx"], "FileError", "missing.rnx: no such file"],
    [[bytes("<html>")], "BadDataError", "this is an HTML page"],
    [[bytes(navigation()), { kind: "obs" }], "BadDataError", "this is navigation data, not observation data"],
    [[[observations(), observations({ station: "SIMB00DEU" })].map(bytes)], "BadDataError", "this is station SIMB"],
  ])("refuses mistake %#", async (args, name, message) => {
    await expect(open(...args)).rejects.toMatchObject({ name, message: expect.stringContaining(message) });
  });

  it("refuses to read a file that has been replaced by another kind of data", async () => {
    const path = join(filled(folder(), { a: observations() }), "a");
    const opened = await open(path);
    writeFileSync(path, navigation());
    await expect(Array.fromAsync(opened)).rejects.toThrow("this is navigation data, not observation data");
  });
});

describe("openOrbits", () => {
  it("has the satellites that a station tracks above its horizon, in any time system", async () => {
    const orbits = await openOrbits(bytes(navigation()));
    const [first] = await itemsOf(observations());
    const elevations = Object.keys(first.satellites).map((name) => orbits.direction(name, first).elevation);
    expect(Math.min(...elevations)).toBeGreaterThan(0);
    const [name] = Object.keys(first.satellites);
    const inUtc = { time: { seconds: NEW_YEAR - 18, picoseconds: 0 }, header: { timeSystem: "GLO" } };
    expect(orbits.direction(name, inUtc, first.header.position)).toEqual(orbits.direction(name, first));
    expect(orbits.direction("G99", first)).toBeUndefined();
    expect(orbits.direction(name, { ...first, time: { seconds: NEW_YEAR + 1e6, picoseconds: 0 } })).toBeUndefined();

    expect(() => orbits.direction(name, inUtc)).toThrow("position: the header has no position");
    expect(() => orbits.direction(name, first, [52.4, 13.1, 140])).toThrow(
      "position: this is not x, y and z in metres",
    );
    expect(() => orbits.direction(name, first.time)).toThrow("epoch: this must be an epoch");
    expect(() => orbits.direction("5", first)).toThrow('satellite: "5" is not a satellite name such as G05');
    await expect(openOrbits(bytes(observations()))).rejects.toThrow("this is observation data, not navigation data");
  });

  it.skipIf(!CORPUS)("agrees with RTKLIB on a real day", async () => {
    const orbits = await openOrbits(bytes(reference("ESBC00DNK_R_20201770000_01D_MN.rnx")[1]));
    const { header } = await open(join(CORPUS, "nav-solutions+data/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz"));
    const rows = reference("ESBC_2020177_satellites.tsv")[1]
      .trim()
      .split("\n")
      .slice(1)
      .map((row) => row.split("\t"));
    const errors = rows.map(([second, satellite, , , , , , azimuth, elevation]) => {
      const time = { seconds: Date.UTC(2020, 5, 25) / 1000 + Number(second), picoseconds: 0 };
      const ours = orbits.direction(satellite.replace(/^1/, "S"), { time, header });
      const across = (((ours.azimuth - azimuth + 540) % 360) - 180) * Math.cos((elevation * Math.PI) / 180);
      return Math.hypot(ours.elevation - elevation, across);
    });
    expect(errors.length).toBeGreaterThan(1000);
    expect(Math.max(...errors)).toBeLessThan(0.01);
  });
});
