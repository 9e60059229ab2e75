import { describe, expect, it } from "vitest";
import { DEGREES_PER_RADIAN, LocalFrame } from "../../../core/gnss/geodesy.ts";
import { Orbits } from "../../../core/gnss/orbits/orbits.ts";
import { SkyView } from "../../../core/gnss/sky/view.ts";
import { parseSatellite } from "../../../core/rinex/satellite.ts";
import { positionOf } from "../../../fixtures/observations.ts";
import { satellitesOf, TIME_ORIGIN_MS } from "../../../fixtures/satellites.ts";
import { CORPUS } from "../../support/corpus.ts";
import { recordsOf, reference } from "../../support/orbits.ts";
import { navigation, through } from "../../support/samples.ts";

const START = Date.UTC(2025, 0, 1) / 1000;
const distance = ({ x, y, z }, [a, b, c]) => Math.hypot(x - a, y - b, z - c);
const orbitsOf = async (text) => new Orbits(await recordsOf(text));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

describe("broadcast orbits", () => {
  const day = navigation({
    station: "TOKY00JPN",
    seconds: 86_400,
    systems: "CEGIJRS",
    unhealthy: ["G05", "R03", "J01"],
  });

  it.each([..."CEGIJRS"])("give the simulated position and clock of each satellite of system %s", async (system) => {
    const orbits = await orbitsOf(day);
    const errors = satellitesOf(system).flatMap((satellite) =>
      Array.from({ length: 48 }, (_, index) => START + 1800 * index + 123.4).flatMap((second) => {
        const state = orbits.ephemerisAt(parseSatellite(satellite.name), second, "range")?.stateAt(second);
        const since = second - TIME_ORIGIN_MS / 1000;
        const clock = satellite.clock(since) + satellite.relativity(since);
        return state ? [[distance(state, satellite.position(since)), Math.abs(state.clock - clock)]] : [];
      }),
    );
    expect(errors.length).toBeGreaterThan(40);
    expect(Math.max(...errors.map(([metres]) => metres))).toBeLessThan(0.5);
    expect(Math.max(...errors.map(([, seconds]) => seconds))).toBeLessThan(1e-10);
  });

  it("are the same from version 2 and version 4", async () => {
    const stateOf = async (text, name) =>
      (await orbitsOf(text)).ephemerisAt(parseSatellite(name), START + 5000, "direction").stateAt(START + 5000);
    for (const [version, name] of [
      [2, "G07"],
      [2, "R07"],
      [4, "C02"],
      [4, "E07"],
    ]) {
      expect(await stateOf((await through(day, { version, systems: name[0] })).text, name)).toEqual(
        await stateOf(day, name),
      );
    }
  });

  it("report health and GLONASS channels", async () => {
    const orbits = await orbitsOf(day);
    const healthy = (name) => orbits.ephemerisAt(parseSatellite(name), START, "direction").healthy;
    expect(["G05", "R03", "J01", "G06", "R04", "J02"].map(healthy)).toEqual([false, false, false, true, true, true]);
    expect(["R01", "R02"].map((name) => orbits.glonassChannelAt(parseSatellite(name), START))).toEqual([-2, 3]);
  });

  it("give a direction but no range from yesterday's record, and nothing from last week's", async () => {
    const orbits = await orbitsOf(navigation());
    for (const system of "GR") {
      const satellite = satellitesOf(system).find(({ name }) => orbits.satellites.includes(parseSatellite(name)));
      const at = (hours, purpose) => orbits.ephemerisAt(parseSatellite(satellite.name), START + hours * 3600, purpose);
      for (const second of [START + 20 * 3600, START - 20 * 3600]) {
        const state = at((second - START) / 3600, "direction").stateAt(second, "direction");
        expect(distance(state, satellite.position(second - TIME_ORIGIN_MS / 1000))).toBeLessThan(10_000);
      }
      expect([at(20, "range"), at(170, "direction")]).toEqual([undefined, undefined]);
    }
  });

  it("derive the week from the record's epoch, even across the end of a week", async () => {
    const text = navigation({ start: "2025-01-05T00:00:00Z", systems: "G" });
    const early = text
      .replaceAll("2025 01 05 00 00 00", "2025 01 04 23 59 44")
      .replaceAll("2.348000000000E+03", "3.000000000000E+02");
    const [a, b] = await Promise.all([text, early].map(orbitsOf));
    const second = START + 4 * 86_400 + 100;
    const { x, y, z } = a.ephemerisAt(a.satellites[0], second, "range").stateAt(second);
    expect(distance(b.ephemerisAt(a.satellites[0], second, "range").stateAt(second), [x, y, z])).toBe(0);
  });

  it("are interpolated to a thousandth of a degree, for every satellite above the horizon", async () => {
    const orbits = await orbitsOf(day.replace(/^S\d\d .*\n(?: .*\n){3}/gm, ""));
    const horizon = new LocalFrame(positionOf("TOKY00JPN"));
    const view = new SkyView(orbits, orbits.satellites, horizon, 10);
    const errors = [];
    for (let second = START; second < START + 86_400; second += 431) {
      view.moveTo(second);
      for (const { satellite, elevation } of view.paths) {
        const ephemeris = orbits.ephemerisAt(satellite, second, "direction");
        const exact = Math.asin(horizon.directionTo(ephemeris.stateAt(second)).up) * DEGREES_PER_RADIAN;
        if (exact > 0 && ephemeris.healthy) errors.push(Math.abs(elevation - exact));
      }
    }
    expect(errors.length).toBeGreaterThan(5000);
    expect(Math.max(...errors)).toBeLessThan(0.001);
  });
});

describe.skipIf(!CORPUS)("real broadcast orbits", () => {
  const ESBC = ["ESBC00DNK_R_20201770000_01D_MN.rnx", Date.UTC(2020, 5, 25) / 1000];

  it.each([
    ["ESBC_2020177_satellites.tsv", ...ESBC, [3582105.291, 532589.7313, 5232754.8054], "CEGJRS"],
    [
      "BRDC_2024001_navic_sbas.tsv",
      "BRDC00IGS_R_20240010000_01D_MN.rnx",
      Date.UTC(2024, 0, 1) / 1000,
      [1337936.455, 6070317.126, 1427876.785],
      "IS",
    ],
  ])("agree with RTKLIB's in %s", async (table, file, midnight, place, systems) => {
    const records = Map.groupBy(await recordsOf(reference(file)[1]), ({ satellite }) => satellite);
    const worst = { metres: 0, nanoseconds: 0, degrees: 0 };
    const seen = new Set();
    for (const line of reference(table)[1].trim().split("\n").slice(1)) {
      const [time, named, , ...numbers] = line.split("\t");
      const [x, y, z, clock, azimuth, elevation, age] = numbers.map(Number);
      const name = named.replace(/^1(?=\d\d)/, "S");
      const second = midnight + Number(time);
      // Several records can have the same epoch, and the table does not say which of them RTKLIB used.
      const behind = { C: 14, R: 18 }[name[0]] ?? 0;
      const [state] = records
        .get(name)
        .filter((record) => Math.abs(record.time.seconds + behind - (second - age)) < 17)
        .map((record) => new Orbits([record]).ephemerisAt(parseSatellite(name), second, "direction").stateAt(second))
        .sort(
          (a, b) =>
            distance(a, [x, y, z]) - distance(b, [x, y, z]) ||
            Math.abs(a.clock * 1e9 - clock) - Math.abs(b.clock * 1e9 - clock),
        );
      seen.add(name[0]);
      worst.metres = Math.max(worst.metres, distance(state, [x, y, z]));
      worst.nanoseconds = Math.max(worst.nanoseconds, Math.abs(state.clock * 1e9 - clock));
      const { east, north, up } = new LocalFrame(place).directionTo(state);
      const turn = ((Math.atan2(east, north) * DEGREES_PER_RADIAN - azimuth + 540) % 360) - 180;
      worst.degrees = Math.max(worst.degrees, Math.abs(Math.asin(up) * DEGREES_PER_RADIAN - elevation), Math.abs(turn));
    }
    expect([...seen].sort().join("")).toBe(systems);
    expect([worst.metres < 0.01, worst.nanoseconds < 0.1, worst.degrees < 0.001]).toEqual([true, true, true]);
  });

  it.each([
    [ESBC[0], "Sta21114.sp3", { G: 1.3, R: 2.78, E: 0.9, MEO: 1.24, IGSO: 2.51, GEO: 15.82, J: 1.65 }],
    [
      "BRDC00IGS_R_20220010000_01D_MN.rnx",
      "Testfile_20220101.eph",
      { G: 1.54, R: 2.68, E: 0.88, MEO: 1.22, IGSO: 1.94, J: 1.25 },
    ],
  ])("in %s are as far from the precise orbits as RTKLIB's are", async (file, precise, medians) => {
    const orbits = await orbitsOf(reference(file)[1]);
    const errors = {};
    let second = 0;
    for (const line of reference(precise)[1].split("\n")) {
      const [, a, b, c, hour, minute] = line.split(/ +/).map(Number);
      if (line[0] === "*") second = Date.UTC(a, b - 1, c, hour, minute) / 1000;
      if (line[0] !== "P" || second % 900 !== 0 || a === 0) continue;
      const ephemeris = orbits.ephemerisAt(parseSatellite(line.slice(1, 4)), second, "range");
      const age = Math.abs(second - ephemeris?.epoch);
      if (!ephemeris?.healthy || age > ({ C: 3600, J: 3600, R: 900 }[line[1]] ?? 7200)) continue;
      const beidou = Math.hypot(a, b, c) < 35_000 ? "MEO" : line.startsWith("PC05") ? "GEO" : "IGSO";
      const kind = line[1] === "C" ? beidou : line[1];
      errors[kind] ??= [];
      errors[kind].push(
        distance(
          ephemeris.stateAt(second),
          [a, b, c].map((kilometres) => 1000 * kilometres),
        ),
      );
    }
    for (const [kind, metres] of Object.entries(medians))
      expect(Math.abs(median(errors[kind]) / metres - 1), kind).toBeLessThan(0.01);
  });
});
