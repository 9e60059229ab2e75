import { describe, expect, it } from "vitest";
import { fieldValue } from "../../../core/rinex/navigation/record.ts";
import { recordsOf, rewritten, withValues } from "../../support/orbits.ts";
import { bytes, navigation, observations, through } from "../../support/samples.ts";

const STATION = "TOKY00JPN";
const healthField = (system) => ("RS".includes(system) ? 6 : 24);

/** Returns whether the quality check finds a system healthy when all its records have these field values. */
async function healthOf(system, values, version = 3.05) {
  const sent = (await through(navigation({ station: STATION, systems: system }), { version })).text;
  const orbits = await rewritten(sent, (record) => withValues(record, values));
  const { text } = await through(observations({ station: STATION, systems: system }), {
    report: "quality",
    qualityFormat: "json",
    navigation: { name: "orbits", data: bytes(orbits) },
  });
  const { expected, unhealthy } = JSON.parse(text).sky;
  expect(expected > 0).toBe(unhealthy.length === 0);
  return expected > 0 ? "healthy" : "unhealthy";
}

describe("a satellite's health", () => {
  it.each([
    ["G", [0], [1, 28, 32, 63]],
    ["C", [0], [1]],
    ["I", [0], [1, 2, 3]],
    ["J", [0, 1, 16], [2, 4, 8, 17, 33, 48, 62, 63]],
    ["E", [0, 4, 32, 260], [1, 2, 6, 8, 16, 48, 64, 130, 390]],
    ["R", [0, 2], [1, 4, 7]],
    ["S", [0, 6, 16, 31], [1, 15, 32, 63]],
  ])("is read by the rule of system %s", async (system, healthy, unhealthy) => {
    const results = {};
    for (const health of [...healthy, ...unhealthy])
      results[health] = await healthOf(system, { [healthField(system)]: health });
    expect(results).toEqual(
      Object.fromEntries([
        ...healthy.map((each) => [each, "healthy"]),
        ...unhealthy.map((each) => [each, "unhealthy"]),
      ]),
    );
  });

  it.each([2.12, 3.04, 4])("is good for a QZSS satellite that sends L1C/B, in version %s", async (version) => {
    expect(await healthOf("J", { 24: 16 }, version)).toBe("healthy");
  });

  it.each([
    [undefined, "healthy"],
    [0.999999999999e9, "healthy"],
    [0, "healthy"],
    [3, "healthy"],
    [2, "unhealthy"],
    [4, "unhealthy"],
    [7, "unhealthy"],
  ])("with the GLONASS health flags %s is %s", async (flags, expected) => {
    expect(await healthOf("R", { 18: flags })).toBe(expected);
  });

  it("does not cause an SBAS satellite to be expected if the receiver never tracks it", async () => {
    const all = observations({ station: STATION, systems: "GS" });
    const skyOf = async (data) => {
      const orbits = { name: "orbits", data: bytes(navigation({ station: STATION, systems: "GS" })) };
      return JSON.parse((await through(data, { report: "quality", qualityFormat: "json", navigation: orbits })).text)
        .sky;
    };
    const before = await skyOf(all);
    const { satellite, expected } = before.satellites.find((each) => each.satellite[0] === "S" && each.expected > 0);
    const after = await skyOf((await through(all, { excludeSatellites: satellite })).text);
    expect([after.expected, after.observed]).toEqual([before.expected - expected, before.observed - expected]);
  });

  it("keeps both values in a merge where one station saw QZSS go out of service", async () => {
    const sent = navigation({ station: STATION, systems: "J" });
    const usable = await rewritten(sent, (record) => withValues(record, { 24: 1 }));
    const both = await rewritten(sent, (record) => [1, 62].map((health) => withValues(record, { 24: health })));
    const { text } = await through([
      ["aaaa0010.25q", usable],
      ["bbbb0010.25q", both],
    ]);
    expect(new Set((await recordsOf(text)).map((record) => fieldValue(record, 24)))).toEqual(new Set([1, 62]));
  });
});
