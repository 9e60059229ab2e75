import { describe, expect, it } from "vitest";
import { fieldValue } from "../../../core/rinex/navigation/record.ts";
import { positionOf } from "../../../fixtures/observations.ts";
import { CORPUS } from "../../support/corpus.ts";
import { reference, rewritten, withValues } from "../../support/orbits.ts";
import { bodyOf, bytes, line, navigation, observations, through } from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";

const HOURS = { start: "2025-01-01T03:00:00Z", seconds: 7200, interval: 60, systems: "CEGR" };
const ORBITS = { seconds: 28_800, systems: HOURS.systems };
const orbits = navigation(ORBITS);
const clean = observations(HOURS);

async function compareWithOrbits(input, options = {}, nav = orbits) {
  const navigation = [nav].flat().map((text, index) => ({ name: `orbits-${index}`, data: bytes(text) }));
  const result = await through(input, { report: "quality", qualityFormat: "json", navigation, ...options });
  const { sky, ...quality } = JSON.parse(result.text);
  const signal = (name) => sky.signals.find(({ system, signal }) => system + signal === name);
  return { ...result, sky, quality, signal };
}

const phasesOf = (text, pattern) => valuesOf(text).filter((row) => pattern.test(row.slice(28, 35))).length;
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const positionError = ({ x, y, z }, station = "SIMA") =>
  Math.hypot(...[x, y, z].map((metres, axis) => metres - positionOf(station)[axis]));
const withPosition = (text, position) =>
  text.replace(/^.{42}(?= *APPROX POSITION)/m, position.map((metres) => metres.toFixed(4).padStart(14)).join(""));
/** Applies `change` to the text after the name, on the lines of all satellites that match the pattern `name`. */
const withCells = (text, name, change) =>
  text.replace(bodyOf(text), (body) =>
    body.replace(new RegExp(`^(${name})(.*)`, "gm"), (_, lead, cells) => lead + change(cells)),
  );
/** A GPS satellite that is above 25° in every epoch. */
const [HIGH] = Map.groupBy(observations({ ...HOURS, cutoff: 25 }).match(/^G\d\d/gm), String)
  .values()
  .find(({ length }) => length === 120);

describe("observed and expected counts", () => {
  it.each([10, 7.5, 30])("are equal above %s° for a receiver that misses nothing", async (qualityMask) => {
    const { sky, signal, warnings } = await compareWithOrbits(clean, { qualityMask });
    const above = observations({ ...HOURS, cutoff: qualityMask });
    expect([sky.mask, sky.signals.length, sky.withoutOrbit, sky.unhealthy, warnings]).toEqual([
      qualityMask,
      12,
      [],
      [],
      [],
    ]);
    for (const { expected, observed } of [sky, ...sky.systems, ...sky.signals, ...sky.satellites])
      expect(observed).toBe(expected);
    for (const name of ["C2I", "E5Q", "G1C", "R2P"])
      expect(signal(name).expected).toBe(phasesOf(above, new RegExp(`^${name[0]}.. L${name.slice(1)}`)));
    expect(sky.lowestElevation).toBeCloseTo(5, 1);
  });

  it("show at which elevations a receiver misses satellites", async () => {
    const highOnly = observations({ ...HOURS, cutoff: 30 });
    const all = await compareWithOrbits(clean);
    const { sky, signal } = await compareWithOrbits(highOnly);
    expect([sky.expected, signal("G1C").observed]).toEqual([all.sky.expected, phasesOf(highOnly, /^G.. L1C/)]);
    const { expected, observed } = signal("G1C").byElevation;
    expect(observed).toEqual(expected.map((count, ring) => (ring < 6 ? 0 : count)));
    expect([sum(expected.slice(2)), expected[0] > 0]).toEqual([signal("G1C").expected, true]);
    expect(sky.lowestElevation).toBeCloseTo(30, 1);
  });

  it("include the satellites that were expected during gaps", async () => {
    const all = await compareWithOrbits(clean);
    const gappy = await compareWithOrbits(observations({ ...HOURS, gaps: [[1800, 5400]] }));
    expect(gappy.sky.satellites.map(({ expected }) => expected)).toEqual(
      all.sky.satellites.map(({ expected }) => expected),
    );
    expect(gappy.sky.observed / gappy.sky.expected).toBeCloseTo(0.5, 1);
  });

  it("expect only the leading signal from a satellite that was never tracked", async () => {
    const lost = withCells(clean, HIGH, () => "");
    const all = await compareWithOrbits(clean);
    const { signal, sky } = await compareWithOrbits(lost);
    const { expected } = all.signal("G1C");
    expect(signal("G1C")).toMatchObject({ expected, observed: expected - 120 });
    expect(signal("G5Q")).toMatchObject({ expected: expected - 120, observed: expected - 120 });
    expect(sky.satellites).toContainEqual({ satellite: HIGH, expected: 120, observed: 0 });
  });

  it("leave out excluded satellites, and systems that the receiver does not track", async () => {
    const { sky } = await compareWithOrbits(observations({ ...HOURS, systems: "GR" }), { excludeSatellites: HIGH });
    expect([sky.systems.map(({ system }) => system), sky.observed]).toEqual([["G", "R"], sky.expected]);
  });

  it("leave out the satellites without an orbit, and name them", async () => {
    const fewer = navigation({ ...ORBITS, systems: "G" }).replace(new RegExp(`^${HIGH} .*\n(?: .*\n){7}`, "gm"), "");
    const all = await compareWithOrbits(clean);
    const { sky, findings } = await compareWithOrbits(clean, {}, fewer);
    const others = [...new Set(bodyOf(clean).match(/^[CER]\d\d/gm))];
    expect(sky.withoutOrbit).toEqual([...others, HIGH].sort());
    expect([sky.expected, sky.observed]).toEqual([0, 0].fill(all.signal("G1C").expected - 120));
    expect(sky.signals.map(({ system }) => system)).toEqual(["G", "G", "G"]);
    expect(findings).toContainEqual(
      expect.objectContaining({ code: "orbits-missing", message: expect.stringContaining(HIGH) }),
    );
  });

  it("leave out unhealthy satellites", async () => {
    const all = await compareWithOrbits(clean);
    const { sky } = await compareWithOrbits(clean, {}, navigation({ ...ORBITS, unhealthy: [HIGH] }));
    expect([sky.unhealthy, sky.expected, sky.observed]).toEqual([
      [HIGH],
      all.sky.expected - 120,
      all.sky.expected - 120,
    ]);
  });

  it("are zero with the orbits of another month", async () => {
    const { sky } = await compareWithOrbits(clean, {}, navigation({ start: "2025-03-01T00:00:00Z" }));
    expect(sky).toMatchObject({ expected: 0, observed: 0, signals: [] });
    expect([sky.position, sky.withoutOrbit.length]).toEqual([
      undefined,
      new Set(bodyOf(clean).match(/^[A-Z]\d\d/gm)).size,
    ]);
  });

  it("are not slowed down by an epoch from another decade", async () => {
    const fast = observations({ ...HOURS, seconds: 20, interval: 1, systems: "G" });
    const { sky } = await compareWithOrbits(
      fast + bodyOf(observations({ start: "2044-08-17T03:00:00Z", seconds: 1, systems: "G" })),
    );
    expect(sky.expected).toBeLessThan(2 * 86_400 * 14);
    expect(sky.withoutOrbit.length).toBeGreaterThan(4);
  });

  it("are the same for parts in any order, and for orbits in several files", async () => {
    const parts = ["04", "03"].map((hour) =>
      observations({ ...HOURS, start: `2025-01-01T${hour}:00:00Z`, seconds: 3600 }),
    );
    const bySystem = [..."RGEC"].map((systems) => navigation({ ...ORBITS, systems }));
    expect((await compareWithOrbits(parts, {}, bySystem)).sky).toEqual((await compareWithOrbits(clean)).sky);
  });

  it("do not change the statistics that have no mask", async () => {
    const { text } = await through(clean, { report: "quality", qualityFormat: "json" });
    expect((await compareWithOrbits(clean)).quality).toEqual(JSON.parse(text));
  });
});

describe("quality above the mask", () => {
  it("is not affected by values below the mask, and gives multipath by elevation", async () => {
    const high = new Set(
      valuesOf(observations({ ...HOURS, systems: "G", cutoff: 20 })).map(
        (row) => row.slice(11, 16) + row.slice(28, 31),
      ),
    );
    let time = "";
    let sign = 1;
    // Below 20°, the code alternates by a metre around an offset of a metre. That is too little to look like a
    // wide-lane slip.
    const text = observations({ ...HOURS, systems: "G" }).replace(
      /^> .{11}(..) (..).*|^(G\d\d)(.{14})/gm,
      (line, hour, minute, name, code) => {
        if (hour) {
          time = `${hour}:${minute}`;
          sign = -sign;
        }
        return hour || high.has(time + name) ? line : name + (Number(code) + 1 + sign).toFixed(3).padStart(14);
      },
    );
    const { multipath, byElevation } = (await compareWithOrbits(text, { qualityMask: 20 })).signal("G1C");
    expect(multipath).toBeCloseTo(0.3, 1);
    expect(Math.min(...byElevation.multipath.slice(1, 4))).toBeGreaterThan(0.9);
    expect(Math.max(...byElevation.multipath.slice(4))).toBeLessThan(0.45);
  });

  it("counts a slip only if it is above the mask, but always lists it by elevation", async () => {
    const slips = [{ at: 3600, satellite: HIGH, signal: "2W", cycles: 7 }];
    const text = observations({ ...HOURS, slips });
    const low = await compareWithOrbits(text);
    const high = await compareWithOrbits(text, { qualityMask: 89 });
    expect([low.signal("G2W").slips, low.signal("G1C").slips, high.signal("G2W").slips]).toEqual([1, 0, 0]);
    expect(sum(high.signal("G2W").byElevation.slips.slice(5))).toBe(1);
  });

  it("uses the GLONASS channels from the navigation data if the header has none", async () => {
    const { signal, quality } = await compareWithOrbits(observations({ ...HOURS, systems: "GR", version: 2.11 }));
    expect(signal("R1").multipath).toBeCloseTo(0.3, 1);
    expect(quality.signals.find(({ system, signal }) => system + signal === "R2P").multipath).toBeCloseTo(0.3, 1);
  });
});

describe("the position", () => {
  it.each([..."CEGR"])("matches the marker with system %s alone", async (systems) => {
    const { position } = (await compareWithOrbits(observations({ ...HOURS, systems, codeNoise: 0.01 }))).sky;
    expect(positionError(position)).toBeLessThan(0.2);
    expect(position.offset).toBeCloseTo(positionError(position), 2);
  });

  it.each(["PERT00AUS", "BRAS00BRA", "TOKY00JPN"])("is found at %s, with QZSS and NavIC too", async (station) => {
    const spec = { station, systems: "GIJS" };
    const { sky } = await compareWithOrbits(
      observations({ ...HOURS, ...spec }),
      {},
      navigation({ ...ORBITS, ...spec }),
    );
    expect([positionError(sky.position, station) < 1.5, sky.observed]).toEqual([true, sky.expected]);
  });

  it("has the antenna's height subtracted", async () => {
    const low = await compareWithOrbits(clean);
    const high = await compareWithOrbits(observations({ ...HOURS, antennaHeight: 10.1 }));
    const radius = ({ sky: { position } }) => Math.hypot(position.x, position.y, position.z);
    expect(radius(low) - radius(high)).toBeCloseTo(10, 2);
  });

  it("models the ionosphere for a receiver with one frequency", async () => {
    const single = { types: "C1C,L1C", systems: "G" };
    const modelled = await compareWithOrbits(clean, single);
    const plain = await compareWithOrbits(clean, single, orbits.replace(/.*IONOSPHERIC CORR\n/g, ""));
    expect(positionError(modelled.sky.position)).toBeLessThan(Math.min(4, positionError(plain.sky.position) - 1));
  });

  it.each([30, 300, 300_000])("is not moved by a satellite whose codes are %s m off", async (metres) => {
    const shifted = (cells) =>
      cells.replace(/(.{14})(.{0,50})/g, (_, code, rest) => (Number(code) + metres).toFixed(3).padStart(14) + rest);
    expect(
      positionError((await compareWithOrbits(withCells(clean, HIGH, shifted), { systems: "G" })).sky.position),
    ).toBeLessThan(1.5);
  });

  it.each([
    ["GLO", 18],
    ["BDT", 14],
  ])("is found from epochs in %s time", async (name, behind) => {
    const text = observations({ ...HOURS, start: `2025-01-01T03:00:${behind}Z` })
      .replaceAll(`${behind}.0000000`, " 0.0000000")
      .replace(/GPS(?= +TIME OF FIRST)/, name);
    expect(positionError((await compareWithOrbits(text)).sky.position)).toBeLessThan(1);
  });

  it("causes a warning if the header is 100 m off, unless the header is corrected", async () => {
    const [x, y, z] = positionOf("SIMA");
    const moved = withPosition(clean, [x + 60, y - 80, z]);
    const { sky, warnings } = await compareWithOrbits(moved);
    expect(Math.abs(sky.position.offset - 100)).toBeLessThan(1);
    expect(warnings).toMatchObject([
      { code: "position-differs", message: expect.stringContaining("100 m from the header's") },
    ]);
    const crux = `update_insert:\nALL:\n"APPROX POSITION XYZ": { 0: "${x}", 1: "${y}" }`;
    expect((await compareWithOrbits(moved, { crux })).warnings).toEqual([]);
  });

  it.each([
    ["no position", [0, 0, 0], []],
    ["a position on the far side of the Earth", positionOf("SIMC"), ["position-differs"]],
  ])("is used as the viewpoint if the header has %s", async (_, position, codes) => {
    const right = await compareWithOrbits(clean);
    const { sky, warnings } = await compareWithOrbits(withPosition(clean, position));
    expect(sky.signals).toEqual(right.sky.signals);
    expect([positionError(sky.position) < 1, "offset" in sky.position]).toEqual([true, codes.length > 0]);
    expect(warnings.map(({ code }) => code)).toEqual(codes);
  });

  it("is reported as unknown if neither the header nor the data gives a position", async () => {
    const { sky, warnings } = await compareWithOrbits(withPosition(clean, [0, 0, 0]), { types: "L" });
    expect([sky.expected, sky.withoutOrbit, warnings.map(({ code }) => code)]).toEqual([0, [], ["position-unknown"]]);
  });
});

describe("a marker that moves", () => {
  const moving = clean
    .replace(/^.*MARKER TYPE.*\n/m, "")
    .replace(/^(?=.*END OF HEADER)/m, line("GROUND_CRAFT", "MARKER TYPE"));

  it("is reported as moving, and not as lacking a position", async () => {
    const { sky } = await compareWithOrbits(moving);
    expect([sky.position.moving, sky.position.offset]).toEqual([true, undefined]);
    const { text } = await through(moving, { report: "quality", navigation: { name: "orbits", data: bytes(orbits) } });
    expect(text).toMatch(/^Position: .*; the marker moves/m);
  });

  it("is reported as moving even if no position can be computed", async () => {
    expect((await compareWithOrbits(moving, { types: "L" })).warnings).toMatchObject([
      { code: "position-unknown", message: expect.stringMatching(/^the marker moves/) },
    ]);
  });
});

describe("ranges that fit no orbit", () => {
  /** Returns observations from another day, with the date changed to that of the orbits. */
  const misdated = (start, spec = {}) =>
    observations({ ...HOURS, start, ...spec }).replace(/^> 2025 \d\d \d\d/gm, "> 2025 01 01");
  const turned = (pick) =>
    rewritten(orbits, (record) =>
      pick(record.satellite) ? withValues(record, { 6: (fieldValue(record, 6) + 1) % Math.PI }) : record,
    );
  const misfits = ({ warnings }) =>
    warnings.filter(({ code }) => code === "ranges-fit-no-orbit").map(({ message }) => message);

  it.each(["G", "E", "CEGR"])("cause a warning if the date of %s data is a week off", async (systems) => {
    const result = await compareWithOrbits(misdated("2025-01-08T03:00:00Z", { systems }));
    expect(misfits(result)).toEqual([expect.stringMatching(/no position in (\d+) of the \1 epochs/)]);
  });

  it.each(["G", "GR", "CEGR"].flatMap((systems) => ["01", "18"].map((second) => [systems, second])))(
    "cause the only warning if the epochs of %s data are %s s late",
    async (systems, second) => {
      const late = observations({ ...HOURS, systems }).replace(/(?<=^> .{16}) [ 0]0\./gm, ` ${second}.`);
      const { warnings } = await compareWithOrbits(late.replace(/^.*TIME OF (FIRST|LAST) OBS.*\n/gm, ""));
      expect(warnings.map(({ code }) => code).filter((code) => !code.startsWith("header"))).toEqual([
        "ranges-fit-no-orbit",
      ]);
    },
  );

  it("cause a warning if only the later part is from another day", async () => {
    const text = observations({ ...HOURS, seconds: 1800 }) + bodyOf(misdated("2025-01-08T03:30:00Z"));
    const result = await compareWithOrbits(text);
    expect([misfits(result).length, positionError(result.sky.position) < 2]).toEqual([1, true]);
  });

  it("cause a warning that names the system, if the other systems fit", async () => {
    const result = await compareWithOrbits(clean, {}, await turned((satellite) => satellite[0] === "E"));
    expect(misfits(result)).toEqual([expect.stringContaining("system E do not fit")]);
    expect(positionError(result.sky.position)).toBeLessThan(2);
  });

  it("cause no warning if only one satellite's orbit is wrong", async () => {
    const result = await compareWithOrbits(clean, { systems: "G" }, await turned((satellite) => satellite === HIGH));
    expect([result.warnings, positionError(result.sky.position) < 2]).toEqual([[], true]);
  });

  it.each([35, 45, 60])("are not reported if a receiver sees only the few satellites above %s°", async (cutoff) => {
    expect((await compareWithOrbits(observations({ ...HOURS, systems: "G", cutoff }))).warnings).toEqual([]);
  });
});

describe.skipIf(!CORPUS)("real days", () => {
  it("ESBC matches the counts of Anubis within half a percent, and the position in its header", async () => {
    const [day, nav] = ["30S_MO.crx", "MN.rnx"].map((end) => reference(`ESBC00DNK_R_20201770000_01D_${end}`));
    const { sky, signal } = await compareWithOrbits([day], {}, nav[1]);
    const report = reference("ESBC_2020177.xtr")[1];
    for (const [name, key] of Object.entries({ G1C: "GPSL1C", R1C: "GLOL1C", E1C: "GALL1C" })) {
      const [expected, observed] = new RegExp(`^=${key} .*`, "m").exec(report)[0].split(/ +/).slice(7).map(Number);
      expect(Math.abs(signal(name).expected / expected - 1)).toBeLessThan(0.005);
      expect(Math.abs(signal(name).observed / observed - 1)).toBeLessThan(0.005);
    }
    expect(sky.position.offset).toBeLessThan(2);
  });

  it("PRU1 has the same expected count as in teqc for each healthy satellite", async () => {
    const { sky } = await compareWithOrbits(
      [reference("PRU1305_union_15secondi.11o")],
      {},
      reference("ppte3051.11n")[1],
    );
    const table = [
      ...reference("PRU1305_union_15secondi.11S")[1].matchAll(/^(G\d\d) +\d+ +[\d.]+ +(\d+) +\d+\.\d+ /gm),
    ];
    const ours = Object.fromEntries(sky.satellites.map(({ satellite, expected }) => [satellite, expected]));
    expect(ours).toMatchObject(Object.fromEntries(table.map(([, name, count]) => [name, Number(count)])));
    expect([table.length, sky.unhealthy]).toEqual([18, ["G27"]]);
  });
});
