import { describe, expect, it } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { readManifest } from "../../../core/archive/documents/manifest.ts";
import { readStatus } from "../../../core/archive/operate/status.ts";
import { sweep } from "../../../core/archive/operate/sweep.ts";
import { contentsOf, DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { bodyOf, meteo, navigation, observations, through } from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const parts = dayInParts();
const valuesOfAll = (files) => files.flatMap(([, text]) => valuesOf(text));
const MINUTES = 60_000;

describe("a day", () => {
  it("is spliced at once when its hours cover it, to the same bytes in whatever order they arrive", async () => {
    const hours = dayInParts(3600);
    const products = [];
    for (const order of [hours, hours.toReversed()]) {
      const archive = await testArchive(folder());
      await archive.drop(...order);
      expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll(hours));
      expect(await archive.record(DAILY)).toMatchObject({
        origin: "spliced",
        complete: true,
        completeness: 1,
        parts: { length: 24 },
        originals: { length: 24 },
      });
      expect(await archive.keys("status/")).toEqual([]);
      products.push(await contentsOf(archive.store, "data/"));
    }
    expect(products[0]).toEqual(products[1]);
  });

  it("waits for the sweep while a part is missing, and then says what is missing", async () => {
    const archive = await testArchive(folder());
    await archive.drop(parts[0], parts[2]);
    expect((await readStatus(archive.archive)).openDays).toMatchObject([
      { stream: "SIMA00DEU_R_05M_GO", day: "2025-01-01", parts: 2 },
    ]);
    expect(await sweep(archive.archive, { now: Date.now() + 119 * MINUTES })).toBe(0);
    expect(await sweep(archive.archive, { now: Date.now() + 121 * MINUTES })).toBe(1);
    await archive.local.waitUntilIdle();
    const missingParts = [
      { since: "2025-01-01T06:00:00Z", until: "2025-01-01T12:00:00Z" },
      { since: "2025-01-01T18:00:00Z", until: "2025-01-02T00:00:00Z" },
    ];
    expect(await archive.record(DAILY)).toMatchObject({ complete: false, completeness: 0.5, missingParts });
    expect(await sweep(archive.archive, { startEarly: "all" })).toBe(0);
  });

  it("is not swept before it is over", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { hold: false });
    await archive.drop(dayInParts(21_600, { day: "2079-01-01T00:00:00Z" })[0]);
    expect(await sweep(archive.archive, { now: Date.parse("2079-01-01T23:00:00Z") })).toBe(0);
    expect(await sweep(archive.archive, { now: Date.parse("2079-01-02T00:01:00Z") })).toBe(1);
  });

  it("is spliced again when a part arrives late or corrected", async () => {
    const archive = await testArchive(folder());
    await archive.drop(parts[0], parts[1]);
    await archive.sweep();
    await archive.drop(parts[3]);
    expect((await archive.record(DAILY)).completeness).toBe(0.75);
    const corrected = dayInParts(21_600, { codeNoise: 2 })[1];
    await archive.drop(corrected);
    expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll([parts[0], corrected, parts[3]]));
  });

  it("uses the shorter of two parts where they overlap", async () => {
    const archive = await testArchive(folder());
    const quarter = dayInParts(900, { codeNoise: 2 })[5];
    await archive.drop(quarter, ...parts);
    expect(valuesOf(await archive.text(DAILY))).toEqual(
      [...valuesOfAll(parts).filter((row) => !/T01:(15|20|25)/.test(row)), ...valuesOfAll([quarter])].sort(),
    );
  });

  it("shares a part that crosses midnight with the next day", async () => {
    const archive = await testArchive(folder());
    const text = observations({ start: "2025-01-01T22:00:00Z", seconds: 14_400, interval: 300, systems: "G" });
    await archive.drop(["night", text]);
    await archive.sweep();
    const days = await archive.names({ period: "01D" });
    expect([days.length, (await Promise.all(days.map(archive.text))).flatMap(valuesOf)]).toEqual([2, valuesOf(text)]);
  });

  it("is spliced when a part that extended into it has been replaced by one that does not", async () => {
    const archive = await testArchive(folder());
    const late = (seconds) => observations({ start: "2025-01-01T23:00:00Z", seconds, interval: 300, systems: "G" });
    const next = dayInParts(21_600, { day: "2025-01-02T00:00:00Z" });
    await archive.drop(["dump.rnx", late(3900)]);
    await archive.drop(["SIMA00DEU_R_20250012300_01H_05M_GO.rnx", late(3600)]);
    await archive.drop(...next);
    expect(valuesOf(await archive.text(DAILY.replace("2025001", "2025002")))).toEqual(valuesOfAll(next));
    await archive.sweep();
    expect(await archive.keys("status/")).toEqual([]);
  });

  it("repairs its manifest from the index, if the manifest lists a part that no longer exists", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...parts.slice(1));
    const key = "manifests/2025/001/SIMA00DEU_R_05M_GO.json";
    const manifest = JSON.parse((await archive.store.read(key)).bytes);
    const [first, ...rest] = manifest.parts;
    const gone = { ...first, name: "SIMA00DEU_R_20243662300_01H_05M_GO.crx.gz" };
    await archive.store.write(
      key,
      JSON.stringify({ ...manifest, parts: [gone, { ...first, sha256: "0".repeat(64) }, ...rest] }),
    );
    await archive.drop(parts[0]);
    expect([valuesOf(await archive.text(DAILY)), await archive.keys("status/")]).toEqual([valuesOfAll(parts), []]);
  });

  it("reports an error if a part's bytes are damaged", async () => {
    const archive = await testArchive(folder());
    await archive.drop(parts[0]);
    const [key] = await archive.keys("data/");
    await archive.store.upload(key, import.meta.filename, undefined, (await archive.store.head(key)).metadata);
    await archive.sweep();
    expect(archive.happenings.at(-1)).toMatchObject({
      what: "fault",
      detail: expect.stringContaining("is not the file that the index describes"),
    });
  });

  it("loses to the station's own daily file, whichever arrives first", async () => {
    const [own] = dayInParts(86_400, { codeNoise: 2 });
    for (const [first, second] of [
      [[own], parts],
      [parts, [own]],
    ]) {
      const archive = await testArchive(folder());
      await archive.drop(...first);
      await archive.drop(...second);
      expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll([own]));
      expect([(await archive.record(DAILY)).origin, await archive.keys("status/")]).toEqual(["upload", []]);
    }
  });

  it("has a header event where the equipment changed", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...parts.slice(0, 2), ...dayInParts(21_600, { receiver: "NEW RECEIVER" }).slice(2));
    expect(bodyOf(await archive.text(DAILY)).match(/^> .* {2}4 {2}1\n.*/gm)).toEqual([
      expect.stringMatching(/12 00 00.*\n1001 +NEW RECEIVER/),
    ]);
  });

  it("has a finding with the time and both values where its parts' equipment differs", async () => {
    const archive = await testArchive(folder());
    const raised = dayInParts(21_600, { antennaHeight: 0.25 });
    const renewed = dayInParts(21_600, { antennaHeight: 0.25, receiver: "NEW RECEIVER" })[3];
    await archive.drop(
      [renewed[0], renewed[1].replace("SIMANT.00       NONE", "SIMANT.00       SCIS")],
      ...raised.slice(1, 3),
      parts[0],
    );
    const { findings } = await archive.record(DAILY);
    expect(findings.filter(({ code }) => code === "equipment-changed").map(({ message }) => message)).toEqual([
      'at 2025-01-01T06:00:00Z the antenna height changes from "0.1000 m" to "0.2500 m"',
      'at 2025-01-01T18:00:00Z the receiver changes from "SIMULATED RX1" to "NEW RECEIVER", and the antenna changes from "SIMANT.00 NONE" to "SIMANT.00 SCIS"',
    ]);
  });

  it("is made of navigation and meteo parts too", async () => {
    const archive = await testArchive(folder());
    await archive.drop(
      ...dayInParts(21_600, { systems: "GR" }, navigation, "MN"),
      ...dayInParts(21_600, {}, meteo, "MM"),
    );
    const whole = { seconds: 86_400, interval: 300, systems: "GR" };
    expect(bodyOf(await archive.text("SIMA00DEU_R_20250010000_01D_MN.rnx.gz"))).toBe(
      bodyOf((await through(navigation(whole))).text),
    );
    expect(bodyOf(await archive.text("SIMA00DEU_R_20250010000_01D_05M_MM.rnx.gz"))).toBe(
      bodyOf((await through(meteo(whole))).text),
    );
  });

  it("records why its parts cannot be spliced, and is not tried again", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...parts.slice(1), [parts[0][0], parts[0][1].replace("     GPS", "     BDT")]);
    const manifest = await readManifest(archive.store, { stream: "SIMA00DEU_R_05M_GO", day: Date.UTC(2025, 0) / 1000 });
    expect([manifest.spliced.error, await archive.record(DAILY), await archive.keys("status/")]).toEqual([
      expect.stringMatching(/GPS time, that is in BDT time/),
      undefined,
      [],
    ]);
  });

  it("is split into hours with splitDailyToHourly, and those lose to the station's own hourly files", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { splitDailyToHourly: true });
    const own = dayInParts(3600, { codeNoise: 2 })[3];
    const [day] = dayInParts(86_400);
    await archive.drop(own, day);
    const hours = await archive.names({ period: "01H" });
    expect((await Promise.all(hours.map(archive.text))).flatMap(valuesOf)).toEqual(
      valuesOfAll(dayInParts(3600).with(3, own)),
    );
  });

  it("of high-rate parts is sampled to 30 s with sampleHighRate", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { sampleHighRate: true });
    await archive.drop(["fast", observations({ seconds: 900, interval: 5, systems: "G" })]);
    await archive.sweep();
    expect(valuesOf(await archive.text(DAILY.replace("05M", "30S")))).toEqual(
      valuesOf(observations({ seconds: 900, systems: "G" })),
    );
    expect(await archive.names({ period: "01D" })).toHaveLength(2);
  });
});
