import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { uniform } from "../../../fixtures/random.ts";
import { CORPUS, corpusFilesLike } from "../../support/corpus.ts";
import { observations, through } from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";

const measure = async (input, options = {}) =>
  JSON.parse((await through(input, { report: "quality", qualityFormat: "json", ...options })).text);
const HOURS = { seconds: 10_800, systems: "CEGR" };
const sumOf = (entries) => entries.reduce((sum, { slips = 0 }) => sum + slips, 0);

describe("signal quality", () => {
  const clean = observations(HOURS);
  /** The values of each phase. `steady` lists the phases that are present from the first epoch to the last. */
  const phases = Map.groupBy(
    valuesOf(clean).filter((row) => row[32] === "L"),
    (row) => row.slice(28, 35),
  );
  const steady = [...phases]
    .filter(([, rows]) => rows.length === 360)
    .map(([name]) => ({ satellite: name.slice(0, 3), signal: name.slice(5) }));

  it.each([0.1, 0.3, 1])("measures a code noise of %s m within 5 percent, and finds no slip", async (codeNoise) => {
    const { signals, systems, clockJumps } = await measure(observations({ ...HOURS, codeNoise }));
    expect(signals).toHaveLength(12);
    for (const { multipath } of signals) expect(Math.abs(multipath / codeNoise - 1)).toBeLessThan(0.05);
    expect([sumOf(systems), clockJumps]).toEqual([0, 0]);
  });

  it.each([0, 1, 2, 3, 4, 5])(
    "finds every slip of two cycles or more on its signal, and keeps it out of the multipath (seed %i)",
    async (seed) => {
      const sizes = [2, -2, 3, -4, 5, 9, -77, 1000];
      const slips = steady.map((phase, index) => ({
        ...phase,
        at: 30 * (20 + 4 * index),
        cycles: sizes[Math.floor(uniform(index + 1000 * seed) * sizes.length)],
        flagged: index % 5 === 0,
      }));
      const { signals, systems } = await measure(observations({ ...HOURS, slips }));
      expect([slips.length > 30, sumOf(systems)]).toEqual([true, slips.length]);
      for (const {
        system,
        signal,
        slips: found,
        flaggedSlips,
        multipath,
        observations,
        observationsPerSlip,
      } of signals) {
        const own = slips.filter((slip) => slip.satellite[0] === system && slip.signal === signal);
        expect([system + signal, found, flaggedSlips]).toEqual([
          system + signal,
          own.length,
          own.filter(({ flagged }) => flagged).length,
        ]);
        expect(observationsPerSlip).toBe(Math.round(observations / found));
        expect(Math.abs(multipath / 0.3 - 1)).toBeLessThan(0.05);
      }
    },
  );

  it("uses the wide lane to find a slip on both frequencies that the geometry-free combination misses", async () => {
    const { satellite } = steady.find((phase) => phase.satellite[0] === "R");
    const slips = [
      { signal: "1C", cycles: 18 },
      { signal: "2P", cycles: 14 },
    ].map((slip) => ({ ...slip, satellite, at: 3000 }));
    expect(sumOf((await measure(observations({ ...HOURS, slips }))).systems)).toBe(1);
  });

  it.each([
    ["one cycle on L1", { "1C": 1 }],
    ["one cycle on L2", { "2W": -1 }],
    ["four cycles on both, which the wide lane cannot see", { "1C": 4, "2W": 4 }],
  ])("finds a slip of %s under a calm ionosphere", async (_, cycles) => {
    const gps = steady.filter(({ satellite, signal }) => satellite[0] === "G" && signal === "1C");
    const slips = gps.flatMap(({ satellite }, index) =>
      Object.entries(cycles).map(([signal, cycles]) => ({ satellite, signal, cycles, at: 900 * (index + 1) })),
    );
    const { systems, signals } = await measure(observations({ ...HOURS, systems: "G", slips }), { types: "1,2" });
    expect([gps.length > 2, sumOf(systems)]).toEqual([true, gps.length]);
    for (const { multipath } of signals) expect(Math.abs(multipath / 0.3 - 1)).toBeLessThan(0.05);
  });

  it("does not count a disturbed ionosphere as slips, and still finds the real slips", async () => {
    const disturbed = { ...HOURS, systems: "G", scintillation: 0.08, codeNoise: 0.1 };
    const slips = steady
      .filter(({ satellite, signal }) => satellite[0] === "G" && signal === "2W")
      .flatMap((phase, index) =>
        Array.from({ length: 10 }, (_, turn) => ({ ...phase, at: 900 * (turn + 1) + 90 * index, cycles: 3 })),
      );
    const without = await measure(observations(disturbed));
    const found = await measure(observations({ ...disturbed, slips }));
    expect(sumOf(without.systems)).toBeLessThan(without.systems[0].observations / 300);
    expect(Math.abs(sumOf(found.systems) - sumOf(without.systems) - slips.length)).toBeLessThan(slips.length / 10);
  });

  it("counts clock jumps, and counts neither clock jumps nor gaps as slips", async () => {
    const text = observations({
      ...HOURS,
      clockJumps: [{ at: 900 }, { at: 3000, phaseToo: true }, { at: 6000 }],
      gaps: [[7200, 8400]],
    });
    const { signals, systems, clockJumps } = await measure(text);
    expect([clockJumps, sumOf(systems)]).toEqual([3, 0]);
    for (const { multipath } of signals) expect(Math.abs(multipath / 0.3 - 1)).toBeLessThan(0.05);
  });

  it("gives the same result for a day's parts in any order as for the whole day", async () => {
    const parts = ["02", "00", "01"].map((hour) =>
      observations({ ...HOURS, start: `2025-01-01T${hour}:00:00Z`, seconds: 3600 }),
    );
    expect(await measure(parts)).toEqual(await measure(clean));
  });

  it("measures multipath in version 2, except for GLONASS, whose channels are unknown", async () => {
    const { signals } = await measure(observations({ ...HOURS, systems: "GR", version: 2.11 }));
    expect(signals.filter(({ multipath }) => multipath).map(({ system, signal }) => system + signal)).toEqual([
      "G1C",
      "G2W",
      "G5",
    ]);
  });

  it("prints a table", async () => {
    expect((await through(clean, { report: "quality" })).text).toMatch(
      /^SIMA .* 360 epochs, 0 clock jumps\nSYSTEM SIGNAL +STRENGTH +MULTIPATH.*\nC +2I +4\d\.\d\d +0\.\d{3} +\d+ +0 +0 +-\n/,
    );
  });

  it.skipIf(!CORPUS)("agrees on a real day with a straightforward calculation", async () => {
    const { text } = await through(readFileSync(corpusFilesLike(/ESBC.*MO/)[0].path), {
      systems: "G",
      types: "C1C,L1C,L2W,S1C",
    });
    const f1 = 1575.42e6;
    const f2 = 1227.6e6;
    const factor = 2 / ((f1 / f2) ** 2 - 1);
    const arcs = new Map();
    const strengths = [];
    for (const [key, rows] of Map.groupBy(valuesOf(text), (row) => row.slice(0, 31))) {
      const { C1C, L1C, L2W, S1C } = Object.fromEntries(
        rows.map((row) => [row.slice(32, 35), Number(row.split(" ")[3])]),
      );
      if (S1C) strengths.push(S1C);
      const time = Date.parse(`${key.slice(0, 19)}Z`);
      const first = (L1C * 299_792_458) / f1;
      const second = (L2W * 299_792_458) / f2;
      const multipath = C1C - first - factor * (first - second);
      if (Number.isNaN(multipath)) continue;
      const own = arcs.get(key.slice(28)) ?? [];
      const last = own.at(-1)?.at(-1);
      if (!last || time - last.time > 30_000 || Math.abs(first - second - last.free) > 0.15) own.push([]);
      own.at(-1).push({ time, multipath, free: first - second });
      arcs.set(key.slice(28), own);
    }
    const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
    const residuals = [...arcs.values()].flat().flatMap((arc) => {
      const level = mean(arc.map(({ multipath }) => multipath));
      return arc.map(({ multipath }) => (multipath - level) ** 2);
    });

    const signal = (await measure(text)).signals.find((each) => each.signal === "1C");
    expect(Math.abs(signal.multipath / Math.sqrt(mean(residuals)) - 1)).toBeLessThan(0.02);
    expect(signal.strength).toBeCloseTo(mean(strengths), 1);
    expect(signal.multipath > 0.1 && signal.multipath < 0.6).toBe(true);
  });
});
