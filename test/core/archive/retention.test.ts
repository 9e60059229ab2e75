import { randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { productKey } from "../../../core/archive/bucket/keys.ts";
import { changeSettings, storeConfigFile } from "../../../core/archive/documents/config.ts";
import { submitJob } from "../../../core/archive/jobs/job.ts";
import { check } from "../../../core/archive/operate/check.ts";
import { prefer, withdraw } from "../../../core/archive/operate/decide.ts";
import { repair } from "../../../core/archive/operate/repair.ts";
import { findContainedParts } from "../../../core/archive/retention/same-values.ts";
import { KINDS, kindOf } from "../../../core/archive/state/kinds.ts";
import { longNameOf } from "../../../fixtures/text.ts";
import { changesOf, DAILY, dayInParts, openArchive, testArchive } from "../../support/archive.ts";
import { filled, rnxArchive } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { zip } from "../../support/packing.ts";
import { bytes, meteo, navigation, observations, through } from "../../support/samples.ts";
import { stressTest } from "../../support/sampling.ts";
import { valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const DAY = 86_400_000;
const productOf = ([name]) => name.replace(".rnx", ".crx.gz");

async function sweep({ local }) {
  await local.sweep();
  await local.waitUntilIdle();
}

const problemsOf = async ({ archive }) => (await check(archive, Infinity)).problems;
const withdrawals = async ({ store }) => (await changesOf(store)).filter(({ kind }) => kind === "withdrawn");
const bytesOf = async ({ store }, name) => (await store.read(productKey(name)))?.bytes;

async function rebuildFromSources(archive) {
  for (const key of await archive.keys("")) if (KINDS[kindOf(key)].role === "derived") await archive.store.remove(key);
  await archive.local.waitUntilIdle();
  await repair(archive.archive, await problemsOf(archive), archive.local.waitUntilIdle);
  expect(await problemsOf(archive)).toEqual([]);
}

describe("keepPartsDays", () => {
  const parts = dayInParts();

  async function expired(files, settings = {}) {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, settings);
    await archive.drop(...files);
    await archive.sweep();
    await changeSettings(archive.store, { keepPartsDays: 30 });
    await sweep(archive);
    return archive;
  }

  it("deletes the parts of all three types, and keeps their originals, their cuts and their days", async () => {
    const others = [...dayInParts(43_200, {}, navigation, "GN"), ...dayInParts(43_200, {}, meteo, "MM")];
    const archive = await expired([...parts, ...others]);
    expect(await archive.names({ station: "SIMA" })).toEqual(await archive.names({ station: "SIMA", period: "01D" }));
    expect([await archive.keys("data/hourly/"), (await archive.keys("originals/")).length]).toEqual([[], 8]);
    expect([await withdrawals(archive), await problemsOf(archive)]).toEqual([[], []]);
    expect(await archive.receipts(parts[1][0])).toMatchObject([{ outcome: "expired" }]);
    expect((await fetch(`${archive.url}/data/hourly/2025/001/`)).status).toBe(404);
    const cut = await fetch(`${archive.url}/api/cut?station=SIMA&from=2025-01-01T06:00&to=2025-01-01T12:00`);
    expect(valuesOf(await cut.text())).toEqual(valuesOf(parts[1][1]));
    const history = await (await fetch(`${archive.url}/api/files/${parts[1][0]}/history`)).json();
    expect(history).toMatchObject({ holder: null, settled: true, uploads: [{ state: "expired" }] });
  });

  it("lets a late part join the day without bringing the others back", async () => {
    const archive = await expired(parts.slice(0, 3));
    await archive.drop(parts[3]);
    expect(await archive.names()).toEqual([DAILY, productOf(parts[3])]);
    expect(valuesOf(await archive.text(DAILY))).toEqual(parts.flatMap(([, text]) => valuesOf(text)));
    await sweep(archive);
    expect([await archive.names(), await problemsOf(archive)]).toEqual([[DAILY], []]);
  });

  it("is respected by reprocess and by a rebuild from the sources", async () => {
    const archive = await expired(parts);
    const daily = await bytesOf(archive, DAILY);
    const receipts = await Promise.all(parts.map(async ([key]) => (await archive.receipts(key))[0].id));
    await submitJob(archive.archive, { kind: "reprocess", select: {}, refused: false, receipts });
    await archive.local.waitUntilIdle();
    expect([await archive.names(), await problemsOf(archive)]).toEqual([[DAILY], []]);
    await rebuildFromSources(archive);
    expect([await archive.keys("data/"), await bytesOf(archive, DAILY)]).toEqual([[productKey(DAILY)], daily]);
  });

  it("keeps all parts in the day when its manifest is lost before a late part arrives", async () => {
    const archive = await expired(parts.slice(0, 3));
    await archive.store.remove("manifests/2025/001/SIMA00DEU_R_05M_GO.json");
    await archive.drop(parts[3]);
    await repair(archive.archive, await problemsOf(archive), archive.local.waitUntilIdle);
    await archive.sweep();
    expect([(await archive.record(DAILY)).parts.length, await problemsOf(archive)]).toEqual([4, []]);
  });

  it("takes a withdrawn part out of the day, and puts it back when it is preferred", async () => {
    const archive = await expired(parts);
    const id = await withdraw(archive.archive, parts[0][0], {});
    await archive.local.waitUntilIdle();
    expect((await archive.record(DAILY)).parts).toHaveLength(3);
    await prefer(archive.archive, id, {});
    await archive.local.waitUntilIdle();
    expect([(await archive.record(DAILY)).parts.length, await archive.names(), await problemsOf(archive)]).toEqual([
      4,
      [DAILY],
      [],
    ]);
  });

  it("keeps the parts whose values the station's own daily file lacks, and does not verify them again", async () => {
    const [[name, whole]] = dayInParts(86_400);
    const line = parts[2][1].split("\n").at(-2);
    const changed = whole.replace(
      line,
      line.replace(/\.(\d)/, (_, digit) => `.${(Number(digit) + 1) % 10}`),
    );
    expect(changed).not.toBe(whole);
    const archive = await expired([...parts, [name, changed]]);
    expect(await archive.names()).toEqual([DAILY, productOf(parts[2])]);
    await sweep(archive);
    const response = await fetch(`${archive.url}/api/sweep`, { method: "POST" });
    expect(await response.json()).toEqual({ started: 0 });
  });

  it("keeps a part whose original is damaged, and the parts of a day without a daily file", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { keepPartsDays: 30, quietMinutes: 1e6 });
    const open = dayInParts(21_600, { station: "SIMB00DEU" })[0];
    await archive.drop(...parts, open);
    await archive.store.write((await archive.receipts(parts[0][0]))[0].original.key, "damaged");
    await sweep(archive);
    expect((await archive.names({ period: "06H" })).sort()).toEqual([productOf(parts[0]), productOf(open)]);
  });

  it("deletes the hours that were split from a daily file, for good", async () => {
    const archive = await expired(dayInParts(86_400, { interval: 1800 }), { splitDailyToHourly: true });
    const names = await archive.names();
    expect([names.length, await withdrawals(archive)]).toEqual([1, []]);
    await rebuildFromSources(archive);
    expect(await archive.names()).toEqual(names);
  });

  it("is shown by sweep --dry-run, which deletes nothing, and applied by sweep", async () => {
    const data = `${folder()}/archive`;
    const command = (...args) => rnxArchive([...args, "--data", data]);
    await command("run", filled(folder(), Object.fromEntries(parts)));
    expect((await command("sweep", "--dry-run")).stdout).toMatch(/^0 files/);
    const assumed = await command("sweep", "--keep-parts-days", "30");
    await command("config", "set", "keepPartsDays=30");
    const { stdout } = await command("sweep", "--dry-run");
    expect(assumed.stdout).toBe(stdout);
    expect(stdout.match(/^keepPartsDays +SIMA.*_06H_/gm)).toHaveLength(4);
    expect((await command("query")).stdout).toContain("5 files");
    await command("sweep");
    expect((await command("query")).stdout).toContain("1 file");
  });
});

describe("with a moving clock", () => {
  beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2025, 0, 2, 0, 30), shouldAdvanceTime: true }));
  afterEach(() => vi.useRealTimers());
  const wait = (days) => vi.setSystemTime(Date.now() + days * DAY);

  const fast = (minute, more = {}) => {
    const spec = {
      station: "SIMA00DEU",
      start: `2025-01-01T00:${minute}:00Z`,
      seconds: 900,
      interval: 2,
      systems: "G",
      ...more,
    };
    return [`${longNameOf(spec, "GO")}.rnx`, observations(spec)];
  };
  const SAMPLED = "SIMA00DEU_R_20250010000_01D_30S_GO.crx.gz";

  async function withHighRate(files, settings = {}) {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { keepHighRateDays: 10, ...settings });
    await archive.drop(...files);
    await archive.sweep();
    return archive;
  }

  it("parts expire on their day and not before, and their station stays silent", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { keepPartsDays: 3 });
    await archive.drop(...dayInParts());
    wait(2.9);
    await sweep(archive);
    expect(await archive.names()).toHaveLength(5);
    wait(0.1);
    await sweep(archive);
    const { stations } = await (await fetch(`${archive.url}/api/status`)).json();
    expect([await archive.names(), stations[0].state]).toEqual([[DAILY], "silent"]);
  });

  it("keepHighRateDays deletes products, originals and uploads, and keeps the 30 s file as a source", async () => {
    const archive = await withHighRate([fast("00", { codeNoise: 2 }), fast("00"), fast("15")], {
      sampleHighRate: true,
    });
    // These rules must not be applied to the 30 s file when it is rebuilt.
    await storeConfigFile(archive.store, "crux", {
      name: "rules",
      text: 'update_insert:\nALL:\n"OBSERVER / AGENCY" : { 0 : "X" }\n',
    });
    const sampled = await bytesOf(archive, SAMPLED);
    wait(9);
    await sweep(archive);
    expect(await archive.names()).toHaveLength(4);
    const events = (await changesOf(archive.store)).length;
    wait(2);
    await sweep(archive);

    expect([await archive.keys("data/"), await archive.archive.drop.listAll("")]).toEqual([[productKey(SAMPLED)], []]);
    const originals = await archive.keys("originals/");
    expect([originals.length, (await archive.store.read(originals[0])).bytes]).toEqual([1, sampled]);
    expect([(await changesOf(archive.store)).slice(events), await problemsOf(archive)]).toEqual([[], []]);
    expect(await archive.receipts(fast("15")[0])).toMatchObject([{ outcome: "expired", products: [] }]);
    await rebuildFromSources(archive);
    expect([await archive.keys("data/"), await bytesOf(archive, SAMPLED)]).toEqual([[productKey(SAMPLED)], sampled]);
  });

  it("keepHighRateDays counts from the upload too, and makes the 30 s file if there is none", async () => {
    wait(100);
    const [name, text] = fast("00");
    const archive = await withHighRate([[name, text]]);
    await sweep(archive);
    expect(await archive.names({ rate: "02S" })).toHaveLength(2);
    wait(11);
    await sweep(archive);
    expect(await archive.names()).toEqual([SAMPLED]);
    expect(valuesOf(await archive.text(SAMPLED))).toEqual(valuesOf(text).filter((row) => /:[03]0\./.test(row)));
  });

  it("keepHighRateDays leaves the station's own 30 s files alone", async () => {
    const archive = await withHighRate([fast("00"), fast("00", { interval: 30 })]);
    const own = await archive.record(SAMPLED);
    wait(11);
    await sweep(archive);
    expect([await archive.record(SAMPLED), await archive.names({ rate: "02S" }), await problemsOf(archive)]).toEqual([
      own,
      [],
      [],
    ]);
  });

  it("keepHighRateDays repacks a zip that has other files, which keep their decisions", async () => {
    const [slow] = dayInParts(21_600, { station: "SIMB00DEU" });
    const [shorter] = dayInParts(21_600, { station: "SIMB00DEU", gaps: [[3600, 7200]] });
    const archive = await withHighRate([slow, ["all.zip", zip(Object.fromEntries([fast("00"), shorter]))]]);
    await prefer(archive.archive, (await archive.receipts("all.zip"))[0].id, { name: slow[0] });
    await archive.local.waitUntilIdle();
    const preferred = await bytesOf(archive, productOf(slow));
    wait(11);
    await sweep(archive);
    const outcomes = (await archive.receipts("all.zip")).map(({ outcome }) => outcome).sort();
    expect([outcomes, await archive.names({ rate: "02S" }), await withdrawals(archive)]).toEqual([
      ["expired", "published"],
      [],
      [],
    ]);
    expect([(await archive.keys("originals/")).length, await problemsOf(archive)]).toEqual([3, []]);
    await rebuildFromSources(archive);
    expect(await bytesOf(archive, productOf(slow))).toEqual(preferred);
  });

  it("keepHighRateDays keeps an original while a younger upload has the same bytes", async () => {
    const archive = await withHighRate([fast("00")]);
    wait(8);
    await archive.drop([`again/${fast("00")[0]}`, fast("00")[1]]);
    wait(3);
    await sweep(archive);
    expect(await archive.names({ rate: "02S" })).toHaveLength(2);
    wait(8);
    await sweep(archive);
    expect([await archive.names(), await problemsOf(archive)]).toEqual([[SAMPLED], []]);
  });
});

describe("the comparison of parts with their daily file", () => {
  const sourceOf = (text) => ({ name: "file", open: () => ReadableStream.from([gzipSync(bytes(text))]) });
  const contained = (whole, texts, type = "obs") => findContainedParts([sourceOf(whole)], texts.map(sourceOf), type);
  const span = (minute, seconds, more = {}) =>
    observations({ start: `2025-01-01T00:${minute}:00Z`, seconds, interval: 60, ...more });

  it("accepts parts that overlap, and rejects a missing epoch, a missing system and another flag", async () => {
    const whole = span("00", 1200, { systems: "G" });
    const first = span("00", 600, { systems: "G" });
    const flagged = first.replace(/(^G\d\d.{30})./m, "$11");
    const texts = [
      first,
      span("05", 300, { systems: "G" }),
      flagged,
      span("00", 600),
      span("15", 600, { systems: "G" }),
    ];
    expect(await contained(whole, texts)).toEqual([true, true, false, false, false]);
  });

  it("compares navigation records and meteorological values", async () => {
    const records = navigation({ systems: "G" });
    expect(await contained(records, [records, navigation({ systems: "GE" })], "nav")).toEqual([true, false]);
    const weather = meteo({ seconds: 1800, interval: 300 });
    const other = weather.replace(/\.(\d)\n$/, (_, digit) => `.${(Number(digit) + 1) % 10}\n`);
    expect(await contained(weather, [weather, other], "met")).toEqual([true, false]);
  });
});

describe("the space on the disk", () => {
  /** Counts the blocks of each file once, as `du` does. */
  function usedBytes(root) {
    const entries = readdirSync(root, { recursive: true }).map((name) => statSync(join(root, name)));
    return [...new Map(entries.map(({ ino, blocks }) => [ino, 512 * blocks])).values()].reduce(
      (sum, size) => sum + size,
      0,
    );
  }

  it("is not taken twice by an upload and its original, in the archive or in its backup", async () => {
    const data = `${folder()}/archive`;
    const archive = await openArchive(data);
    await archive.drop(["noise", randomBytes(2e6)]);
    await archive.close();
    expect(await rnxArchive(["backup", `${data}-backup`, "--data", data])).toMatchObject({ status: 0 });
    for (const root of [data, `${data}-backup`]) {
      expect(usedBytes(root) / 2e6, root).toBeCloseTo(1.1, 0);
      expect(statSync(join(root, "drop/noise")).mode & 0o222, "an upload is protected from being overwritten").toBe(0);
    }
  });

  stressTest(
    "is at most 2.1 times the size of the uploads for a station that sends hours, with keepPartsDays",
    async () => {
      const data = folder();
      const archive = await testArchive(data);
      await changeSettings(archive.store, { keepPartsDays: 1 });
      const compress = async ([name, text]) => [
        `${name.replace(".rnx", ".crx")}.gz`,
        (await through(text, { compression: "crx.gz" })).data,
      ];
      const hours = await Promise.all(dayInParts(3600, { interval: 30, systems: "GREC" }).map(compress));
      await archive.drop(...hours);
      await sweep(archive);
      expect(await archive.keys("data/hourly/")).toEqual([]);
      const sizes = (root) => [
        ...new Map(
          readdirSync(root, { recursive: true })
            .map((name) => statSync(join(root, name)))
            .filter((each) => each.isFile())
            .map(({ ino, size }) => [ino, size]),
        ).values(),
      ];
      const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
      expect(sum(sizes(data)) / sum(hours.map(([, content]) => content.length))).toBeLessThan(2.1);
    },
  );
});
