// Tests disk failures: power cuts, a full disk, and a kill during the migration of an earlier release's folder.

import { closeSync, existsSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { globSync } from "tinyglobby";
import { afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { check } from "../../../core/archive/operate/check.ts";
import { withdraw } from "../../../core/archive/operate/decide.ts";
import { isUpToDate, openDisk } from "../../../infra/local/disk/open.ts";
import { contentsOf, dayInParts, openArchive, testArchive } from "../../support/archive.ts";
import { filled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { syncedState } from "../../support/power.ts";
import { navigation } from "../../support/samples.ts";
import { sampled, stressTest } from "../../support/sampling.ts";
import { unpackStoredArchive } from "../../support/stored-archive.ts";

/** `before` runs before each call that changes the disk. If it returns a function, that runs after the call. */
const disk = vi.hoisted(() => ({ before: undefined }));
vi.mock("node:fs", async (original) => {
  const fs = await original();
  const watched =
    (name) =>
    (...args) => {
      const after = disk.before?.(name, ...args);
      const result = fs[name](...args);
      after?.();
      return result;
    };
  const fsync = (file, done) => {
    const after = disk.before?.("fsync", file);
    fs.fsync(file, (error) => {
      after?.();
      done(error);
    });
  };
  const names = ["linkSync", "mkdirSync", "mkdtempSync", "renameSync", "rmdirSync", "rmSync", "unlinkSync"];
  return { ...fs, ...Object.fromEntries(names.map((name) => [name, watched(name)])), fsync };
});
afterEach(() => {
  disk.before = undefined;
});

const folder = temporaryFolders();
const spec = { interval: 3600 };
const FILES = [...dayInParts(43_200, spec), ...dayInParts(86_400, spec, navigation, "GN"), ["a//junk", "junk"]];
const CORRECTION = dayInParts(43_200, { ...spec, codeNoise: 2 })[0];

async function finalStateOf(archive) {
  await archive.local.waitUntilIdle();
  await archive.sweep();
  expect((await check(archive.archive, Infinity)).problems).toEqual([]);
  const skies = await Promise.all(
    (await archive.names()).map(async (name) => [name, (await archive.record(name)).sky]),
  );
  return { skies, ...(await contentsOf(archive.store, "data/", "originals/", "work/")) };
}

let clean = {};
beforeAll(async () => {
  const archive = await openArchive(folder());
  await archive.drop(...FILES, CORRECTION);
  clean = await finalStateOf(archive);
  await archive.close();
});

describe.skipIf(!existsSync("/proc/self/fd"))("a power cut", () => {
  it("loses no upload that was acknowledged, and the next start finishes the work, at any point", async () => {
    const data = folder();
    const state = syncedState(data);
    onTestFinished(state.close);
    const cuts = [];
    const unsent = [...FILES, CORRECTION];
    const cut = () => cuts.push({ layOut: state.cut(), unsent: [...unsent] });
    disk.before = (name, file) => {
      const end = name === "fsync" ? state.begin(file) : undefined;
      return end && (() => [end(), cut()]);
    };
    const archive = await openArchive(data);
    for (; unsent.length > 0; unsent.shift()) await archive.archive.drop.write(...unsent[0]);
    cut();
    await archive.local.waitUntilIdle();
    await archive.close();
    disk.before = undefined;

    expect(cuts.length).toBeGreaterThan(150);
    const step = process.env.FAULT_SEEDS ? 1 : 7;
    const triedCuts = [...cuts.entries()].filter(([index]) => index % step === 0);
    for (const [index, { layOut, unsent }] of sampled(triedCuts)) {
      const left = folder();
      layOut(left);
      const restarted = await openArchive(left);
      await restarted.drop(...unsent);
      expect(await finalStateOf(restarted), `cut after sync ${index}`).toEqual(clean);
      await restarted.close();
    }
  });

  it("loses no decision that was acknowledged", async () => {
    const data = folder();
    const left = folder();
    const state = syncedState(data);
    onTestFinished(state.close);
    disk.before = (name, file) => (name === "fsync" ? state.begin(file) : undefined);
    const archive = await testArchive(data);
    await archive.drop(FILES[0]);
    await withdraw(archive.archive, FILES[0][0], {});
    state.cut()(left);
    const restarted = await testArchive(left);
    await restarted.local.waitUntilIdle();
    expect([await restarted.names(), await restarted.keys("data/")]).toEqual([[], []]);
  });
});

it.each([
  ["ENOSPC", "is full"],
  ["EROFS", "is read-only"],
])("reports the disk error %s once, refuses uploads, and continues when the disk recovers", async (code, words) => {
  const notices = [];
  const archive = await testArchive(folder(), { onNotice: (notice) => notices.push(notice) });
  for (const file of FILES) await archive.archive.drop.write(...file);
  let failures = 0;
  disk.before = (syscall) => {
    if (syscall !== "rmSync" && ++failures)
      throw Object.assign(new Error(`${code}: no, ${syscall}`), { code, syscall });
  };
  const refused = await fetch(`${archive.url}/drop/${CORRECTION[0]}`, { method: "PUT", body: CORRECTION[1] });
  const stoppage = async () => (await (await fetch(`${archive.url}/api/status`)).json()).stoppage;
  expect([refused.status, await stoppage()]).toEqual([507, expect.stringContaining(words)]);
  await expect(archive.local.waitUntilIdle()).rejects.toThrow("stopped because the disk does not accept writes");
  await archive.local.sweep();
  await expect.poll(() => failures, { timeout: 30_000 }).toBeGreaterThan(5);

  disk.before = undefined;
  await expect.poll(() => notices.length, { timeout: 30_000 }).toBe(2);
  expect(notices).toEqual([expect.stringContaining(words), expect.stringContaining("accepts writes again")]);
  expect(await stoppage()).toBeUndefined();
  await archive.drop(CORRECTION);
  expect(await finalStateOf(archive)).toEqual(clean);
  expect(archive.happenings.filter(({ what }) => what === "fault")).toEqual([]);
});

const open = (data) => openDisk(data, {}, () => {});

describe("a folder of layout 2", () => {
  const layOut = async () => (await unpackStoredArchive(3, folder())).data;
  const filesIn = (data) =>
    Object.fromEntries(
      globSync("**", { cwd: data, ignore: ["unfinished/**"] }).map((path) => [
        path,
        readFileSync(join(data, path), "latin1"),
      ]),
    );
  let migrated = {};
  beforeAll(async () => {
    const data = await layOut();
    await open(data);
    migrated = filesIn(data);
  });

  stressTest(
    "ends the same when its migration is killed at each step, and no earlier release opens it half moved",
    async () => {
      const before = filesIn(await layOut());
      const died = new Set();
      for (let steps = 0, outcome = "killed"; outcome === "killed"; steps++) {
        const data = await layOut();
        let lived = 0;
        disk.before = (name) => {
          if (lived === steps) died.add(name);
          if (lived++ >= steps) throw new Error("killed");
        };
        outcome = (await open(data).catch((error) => error)).message;
        disk.before = undefined;
        // Let the syncs of the failed attempt finish. After a real kill, they would have ended with the process.
        await setImmediate();
        const left = filesIn(data);
        if (JSON.parse(left["layout.json"]).version === 2) expect(left).toMatchObject(before);
        await open(data);
        expect(filesIn(data), `killed after ${steps} steps`).toEqual(migrated);
        expect(readdirSync(join(data, "archive"))).not.toContain("originals.flat");
      }
      expect([...died]).toEqual(expect.arrayContaining(["fsync", "mkdirSync", "renameSync", "rmdirSync"]));
    },
  );

  it.skipIf(!existsSync("/proc/self/fd"))(
    "ends the same when the power is cut after any sync of its migration",
    async () => {
      const data = await layOut();
      const state = syncedState(data);
      onTestFinished(state.close);
      for (const path of ["", ...readdirSync(data, { recursive: true })]) {
        const file = openSync(join(data, path), "r");
        state.begin(file)();
        closeSync(file);
      }
      const cuts = [];
      disk.before = (name, file) => {
        const end = name === "fsync" ? state.begin(file) : undefined;
        return end && (() => [end(), cuts.push(state.cut())]);
      };
      await open(data);
      disk.before = undefined;

      expect(cuts.length).toBeGreaterThan(10);
      for (const [index, layOutCut] of cuts.entries()) {
        const left = folder();
        layOutCut(left);
        expect(isUpToDate(left)).toBe(index === cuts.length - 1);
        await open(left);
        expect(filesIn(left), `cut after sync ${index}`).toEqual(migrated);
      }
    },
  );
});

describe("a folder of release 1", () => {
  async function all(data) {
    const archive = await testArchive(data);
    await archive.local.waitUntilIdle();
    expect((await check(archive.archive, Infinity)).problems).toEqual([]);
    const times = (await archive.store.listAll("data/")).map(({ modified }) => modified);
    // Other documents are left out, because the migration writes the time of its run into them.
    const kept = await contentsOf(
      archive.store,
      "config/",
      "data/",
      "index/files/",
      "jobs/",
      "originals/",
      "receipts/",
    );
    return [times, await contentsOf(archive.archive.drop, ""), kept, await archive.keys("")];
  }

  stressTest("ends the same when its migration is killed at each step", async () => {
    const { data: uninterrupted } = await unpackStoredArchive(1, folder());
    const { data } = await unpackStoredArchive(1, folder());
    const died = new Set();
    // Each attempt is killed one step later than the previous one. The count restarts when a file has been moved.
    let steps = -1;
    let left = globSync("objects/**", { cwd: data, absolute: true });
    for (;;) {
      const remaining = left.filter((path) => existsSync(path));
      steps = remaining.length < left.length ? 0 : steps + 1;
      left = remaining;
      let lived = 0;
      disk.before = (name) => {
        if (lived === steps) died.add(name);
        if (lived++ >= steps) throw new Error("killed");
      };
      const outcome = await open(data).catch((error) => error);
      if (!(outcome instanceof Error)) break;
      expect(outcome.message).toBe("killed");
    }
    disk.before = undefined;
    expect([...died]).toEqual(expect.arrayContaining(["fsync", "mkdirSync", "renameSync", "unlinkSync", "rmSync"]));
    expect(readdirSync(data)).not.toContain("objects");
    expect(await all(data)).toEqual(await all(uninterrupted));
  });

  it("has its pending uploads ingested, and a file without a header set aside", async () => {
    const { data } = await unpackStoredArchive(1, folder());
    const [[key, text]] = dayInParts(86_400, { station: "SIMZ00DEU" });
    const head = {
      schemaVersion: 1,
      bucket: "drop",
      key,
      lastModified: "2025-01-03T00:00:00.000Z",
      contentLength: text.length,
    };
    filled(data, { "pending/00062ac1f4a2c000": `${JSON.stringify(head)}\n${text}`, "objects/00/emptied": "" });
    const notices = [];
    const archive = await testArchive(data, { onNotice: (notice) => notices.push(notice) });
    await archive.local.waitUntilIdle();
    expect(await archive.names({ station: "SIMZ" })).toHaveLength(1);
    expect([notices.at(-1), readdirSync(join(data, "unreadable"))]).toEqual([
      expect.stringContaining("emptied is damaged"),
      ["00emptied"],
    ]);
  });
});
