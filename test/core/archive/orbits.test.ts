import { describe, expect, it } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { withdraw } from "../../../core/archive/operate/decide.ts";
import { reindex } from "../../../core/archive/operate/reindex.ts";
import { contentsOf, DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { filled, rnx } from "../../support/commands.ts";
import { CORPUS } from "../../support/corpus.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { recordsOf, reference, rewritten, shifted } from "../../support/orbits.ts";
import { navigation } from "../../support/samples.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();
const NETWORK = "BRDC00NET_R_20250010000_01D_MN.rnx.gz";
const heardBy = (station, seconds = 86_400) => dayInParts(seconds, { station }, navigation, "GN");
const [home] = heardBy("SIMA00DEU");
const [antipode] = heardBy("SIMC00NZL");
const [day] = dayInParts(86_400);
const merges = ({ happenings }) => happenings.filter(({ what, key }) => what === "made" && key.includes("BRDC"));
const keysOf = async (text) => (await recordsOf(text)).map(({ satellite, time }) => satellite + time.seconds);

describe("the network's navigation file", () => {
  it("does not become more complete when its parts have been spliced into a day with gaps", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...heardBy("SIMA00DEU", 7200).slice(0, 6));
    await archive.sweep();
    expect(await archive.record(NETWORK)).toMatchObject({ completeness: 0.5, complete: false, parts: { length: 1 } });
  });

  it("has each record of every station once, and is merged again as more data arrives, but not for each file", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...heardBy("SIMA00DEU", 7200).slice(0, 6));
    expect(merges(archive)).toHaveLength(1);
    expect(await archive.record(NETWORK)).toMatchObject({ origin: "derived", completeness: 0.5, parts: { length: 6 } });

    await archive.drop(...heardBy("SIMA00DEU", 7200).slice(6), antipode);
    expect(merges(archive)).toHaveLength(2);
    expect(await archive.record(NETWORK)).toMatchObject({ complete: true, parts: { length: 2 } });
    const all = new Set([...(await keysOf(home[1])), ...(await keysOf(antipode[1]))]);
    expect((await keysOf(await archive.text(NETWORK))).sort()).toEqual([...all].sort());

    await reindex(archive.archive).then(archive.local.waitUntilIdle);
    expect(merges(archive)).toHaveLength(2);
  });

  it.each([-1024, 1])("has no records that are %s weeks off, and neither has their station's file", async (weeks) => {
    const archive = await testArchive(folder());
    const isStray = ({ time }) => time.seconds % 86_400 === 14_400;
    const text = await rewritten(home[1], (record) => (isStray(record) ? shifted(record, weeks * 604_800) : record));
    await archive.drop([home[0], text]);
    const rest = await keysOf(await rewritten(home[1], (record) => (isStray(record) ? [] : record)));
    for (const name of [`${home[0]}.gz`, NETWORK])
      expect((await keysOf(await archive.text(name))).sort()).toEqual(rest.sort());
    expect((await archive.record(`${home[0]}.gz`)).findings).toContainEqual(
      expect.objectContaining({ code: "record-stray", dropped: (await recordsOf(text)).length - rest.length }),
    );
  });

  it("has no GLONASS records that one station dates a second late, so that no other station gets a warning", async () => {
    const archive = await testArchive(folder());
    const glonassOf = (station) => dayInParts(86_400, { station, systems: "R" }, navigation, "RN")[0];
    const [name, truth] = glonassOf("SIMB00DEU");
    const late = truth.replace(/(?<=^R\d\d .{17})00/gm, "01");
    const [observed] = dayInParts(86_400, { systems: "R" }, undefined, "RO");
    await archive.drop([name, late], glonassOf("SIMA00DEU"), observed);
    const network = await archive.record(NETWORK);
    expect(network.findings).toContainEqual(expect.objectContaining({ code: "record-misdated" }));
    expect((await recordsOf(await archive.text(NETWORK))).filter(({ time }) => time.seconds % 900 !== 0)).toEqual([]);
    const { sky, warnings } = await archive.record(observed[0].replace(".rnx", ".crx.gz"));
    expect([sky.position.offset < 3, warnings]).toEqual([true, 0]);
  });

  it("takes its letters from the setting, and gives up its old name when its day is next merged", async () => {
    const archive = await testArchive(folder());
    await archive.drop(home, day);
    await expect(changeSettings(archive.store, { network: ".." })).rejects.toThrow("network: must be three capital");
    await changeSettings(archive.store, { network: "GFZ" });
    await reindex(archive.archive).then(archive.local.waitUntilIdle);
    const renamed = NETWORK.replace("NET", "GFZ");
    expect(await archive.names({ station: "BRDC" })).toEqual([renamed]);
    expect((await archive.record(DAILY)).orbits.name).toBe(renamed);
  });

  it.skipIf(!CORPUS)(
    "drops and reports impossible records, and accepts an uploaded merged file as a source",
    async () => {
      const archive = await testArchive(folder());
      await archive.drop(
        ...["OPEC00NOR_S_20220010000_01D_CN.rnx", "BRDC00IGS_R_20220010000_01D_MN.rnx"].map(reference),
      );
      const name = "BRDC00NET_R_20220010000_01D_MN.rnx.gz";
      expect((await archive.record(name)).findings).toContainEqual(
        expect.objectContaining({ code: "record-impossible", file: expect.stringContaining("OPEC") }),
      );
      const beidou = (await keysOf(await archive.text(name))).filter((key) => key[0] === "C");
      expect([beidou.length, new Set(beidou).size]).toEqual([1056, 1056]);
    },
  );
});

describe("a daily observation file", () => {
  it("gets the same orbit comparison as in rnx, whether the orbits arrive before or after it, and keeps its bytes", async () => {
    const early = await testArchive(folder());
    const late = await testArchive(folder());
    await early.drop(home, antipode);
    await early.drop(day);
    await late.drop(day);
    const before = await late.record(DAILY);
    expect(before.sky).toBeUndefined();
    await late.drop(antipode);
    const between = await late.record(DAILY);
    await late.drop(home);

    const first = await early.record(DAILY);
    const second = await late.record(DAILY);
    expect(between.orbits.sha256).not.toBe(first.orbits.sha256);
    expect(second).toEqual({ ...before, sky: first.sky, orbits: first.orbits });
    expect(await contentsOf(late.store, "data/")).toEqual(await contentsOf(early.store, "data/"));
    const cwd = filled(folder(), { "day.rnx": day[1], "orbits.rnx": await late.text(NETWORK) });
    const { stdout } = await rnx("-finp day.rnx -qc:json -nav orbits.rnx", { cwd });
    expect(first.sky).toEqual(JSON.parse(stdout).sky);
    expect(first.sky.expected).toBeGreaterThan(2000);
  });

  it("is found by observed share and offset, is warned about the offset, and loses both with the orbits", async () => {
    const archive = await testArchive(folder());
    const deaf = dayInParts(43_200, { station: "SIMB00DEU", cutoff: 35 });
    await archive.drop([day[0], displaced(day[1], 100)], ...deaf, home);
    const deafDay = DAILY.replace("SIMA", "SIMB");
    expect(await archive.names({ minObservedShare: "0.99" })).toEqual([DAILY]);
    expect(await archive.names({ maxObservedShare: "0.7", minCompleteness: "1" })).toEqual([deafDay]);
    expect(await archive.names({ minPositionOffset: "50", findings: "with" })).toEqual([DAILY]);
    expect(await archive.record(DAILY)).toMatchObject({
      sky: { position: { offset: expect.closeTo(100, -1) } },
      findings: expect.arrayContaining([expect.objectContaining({ code: "position-differs" })]),
      warnings: 1,
    });

    await withdraw(archive.archive, home[0], {}).then(archive.local.waitUntilIdle);
    expect(await archive.names({ type: "nav" })).toEqual([]);
    const record = await archive.record(DAILY);
    expect([record.sky, record.orbits, record.warnings]).toEqual([undefined, undefined, 0]);
    expect(record.findings.map(({ code }) => code)).not.toContain("position-differs");
  });

  it("has a warning in its record if its ranges fit no orbit", async () => {
    const archive = await testArchive(folder());
    const [[, weekLater]] = dayInParts(86_400, { day: "2025-01-08T00:00:00Z" });
    await archive.drop([day[0], weekLater.replaceAll("> 2025 01 08", "> 2025 01 01")], home);
    expect((await archive.record(DAILY)).findings).toContainEqual(
      expect.objectContaining({ code: "ranges-fit-no-orbit", severity: "warning" }),
    );
    expect(await archive.names({ type: "obs", findings: "with" })).toEqual([DAILY]);
  });

  it("has a warning while two stations give its orbits under different times, until a third decides", async () => {
    const archive = await testArchive(folder());
    const late = await rewritten(home[1], (record) => shifted(record, 1200));
    await archive.drop(day, home, [home[0].replace("SIMA", "SIMB"), late]);
    expect((await archive.record(DAILY)).findings).toContainEqual(
      expect.objectContaining({ code: "orbits-disputed", severity: "warning" }),
    );
    await archive.drop([home[0].replace("SIMA", "SIMD"), home[1]]);
    expect((await archive.record(DAILY)).warnings).toBe(0);
  });

  it("is not compared if quality is not measured", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { quality: false });
    await archive.drop(day, home);
    expect([(await archive.record(DAILY)).sky, merges(archive).length]).toEqual([undefined, 1]);
  });
});
