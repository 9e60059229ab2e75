// "The fault simulation" in docs/developing.md says how to run more seeds, and how to read a failure.

import "../../support/simulation/builtins.ts";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { DAILY, dayInParts } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { meteo, navigation, observations } from "../../support/samples.ts";
import { sampled } from "../../support/sampling.ts";
import { describeDifference } from "../../support/simulation/difference.ts";
import { sha256 } from "../../support/simulation/invariants.ts";
import { readEvents, readProducts, readReceipts, withoutRepeats } from "../../support/simulation/public-state.ts";
import {
  AT_ONCE,
  decide,
  drop,
  expectSameState,
  IN_TURN,
  injectFaults,
  inspect,
  itEndsAsACleanRun,
  MINUTE,
  productOf,
  simulate,
  sweepUntilDone,
  upload,
  waitUntil,
  withoutRevisions,
} from "../../support/simulation/story.ts";
import { displaced } from "../../support/wrong.ts";

// The program's version is in the first lines of a compact file, so another release writes different bytes.
vi.mock("../../../core/toolbox/model/stamp.ts", async (original) => {
  const stamp = await original();
  const { invocations } = await import("../../support/simulation/invocation.ts");
  const program = () => (invocations.getStore()?.isOlderRelease ? "rnx-0.0.9" : stamp.PROGRAM);
  return { ...stamp, PROGRAM: { toString: program, padEnd: (width) => program().padEnd(width) } };
});

// The functions' scratch files need no disk, and must not collide with those of another process with the same seed.
vi.stubEnv("TMPDIR", temporaryFolders()());

const halves = (spec = {}, ...rest) => dayInParts(43_200, { interval: 7200, systems: "J", ...spec }, ...rest);
const [morning, evening] = halves({ systems: "G" });
const corrected = halves({ systems: "G", codeNoise: 2 })[0];
const ownDay = (station, spec = {}) =>
  dayInParts(86_400, { station, interval: 1800, gaps: [[7200, 86_400]], ...spec })[0];

const short = halves({ systems: "G", gaps: [[14_400, 43_200]] })[0];
const other = halves({ station: "SIMB00DEU", systems: "G" });
/** This file overlaps the evening of its station, and continues into the next day. */
const OVERRUNNING = {
  station: "SIMB00DEU",
  start: "2025-01-01T20:00:00Z",
  seconds: 21_600,
  interval: 7200,
  systems: "G",
};
const [resumed, afterResumed] = halves({ day: "2025-01-03T00:00:00Z", systems: "G", receiver: "SIMULATED RX2" });
/** This file is dated 40 days in the future. The operator first releases it, and later withdraws it. */
const [misdated] = halves({ day: "2025-02-11T00:00:00Z", systems: "G" });
const NEW_IDS = { SIMA00DEU: "NEWA00DEU", SIMB00DEU: "SIMB01DEU", SIMC00DEU: "SIMC00FRA" };
const far = ([name, text]) => [name, displaced(text, 300_000)];

/**
 * The uploads in time order. Each entry has the file and its final outcome, and may have the operator's decision and
 * the product's name.
 */
const NETWORK = [
  [morning, "superseded"],
  [evening, "superseded"],
  [corrected, "published"],
  [halves({ systems: "G", codeNoise: 3 })[0], "withdrawn", "withdraw"],
  [short, "superseded"],
  [halves({ systems: "G", version: 2.11 })[1], "published", "prefer"],
  [far(evening), "held", "dismiss"],
  [dayInParts(86_400, { interval: 7200, gaps: [[7200, 86_400]] })[0], "superseded"],
  [other[1], "published"],
  [["dump.rnx", observations({ ...OVERRUNNING, codeNoise: 2 })], "published"],
  [["dump.rnx", observations(OVERRUNNING)], "withdrawn", "withdraw", "SIMB00DEU_R_20250012000_06H_02H_GO.crx.gz"],
  [far(other[0]), "published", "release"],
  [ownDay("SIMC00DEU", { codeNoise: 2, gaps: [[10_800, 86_400]] }), "withdrawn", "withdraw"],
  [ownDay("SIMC00DEU"), "published"],
  ...halves({ systems: "G" }, navigation, "GN").map((file) => [file, "published"]),
  [halves({}, meteo, "MM")[0], "published"],
  [["clock.obs", observations({ start: "2080-01-01T00:00:00Z", systems: "G" })], "held"],
  [["page.html", "<html>"], "refused"],
  [misdated, "published", "release"],
];
const SMALL = [
  [morning],
  [evening],
  [corrected, "", "withdraw"],
  [ownDay("SIMC00DEU", { gaps: [[3600, 86_400]] })],
  [["page.html", "<html>"], "", "dismiss"],
];

async function decideOnAll(world, uploads, manner) {
  await manner.decide(world, uploads);
  await sweepUntilDone(world);
  await waitUntil(world, "2025-01-02T12:00:00Z");
}

/**
 * Continues after `NETWORK`: all stations stop. Then SIMC is retired, SIMA resumes with another receiver, and SIMB
 * stays silent.
 */
async function stopAndResume(world, manner, earlierUploads) {
  const before = (await readEvents(world)).length;
  await decide(world, {
    ...earlierUploads.find(({ product }) => product === productOf(misdated)),
    decision: "withdraw",
  });
  await sweepUntilDone(world);
  await waitUntil(world, "2025-01-03T02:00:00Z");
  await sweepUntilDone(world);

  await waitUntil(world, "2025-01-03T12:30:00Z");
  const uploads = await drop(world, [[resumed]]);
  await Promise.all([
    manner.deliver(world, uploads),
    world.post("/api/stations/SIMC/retire", { reason: "dismantled" }),
  ]);
  await sweepUntilDone(world);

  await waitUntil(world, "2025-01-04T01:00:00Z");
  await sweepUntilDone(world);
  await waitUntil(world, "2025-01-04T06:00:00Z");
  return { uploads, alerts: await readAlerts(world, before) };
}

/**
 * Continues after `stopAndResume`: the station that sends, the silent one and the retired one are renamed, while a file
 * with an old ID arrives. The new ID of the first has other four characters.
 */
async function renameAll(world, manner) {
  const before = (await readEvents(world)).length;
  const uploads = await drop(world, [[afterResumed]]);
  await Promise.all([
    manner.deliver(world, uploads),
    ...Object.entries(NEW_IDS).map(([from, to]) => world.post(`/api/stations/${from}/rename`, { to })),
  ]);
  await sweepUntilDone(world);
  await waitUntil(world, "2025-01-04T12:00:00Z");
  return { uploads, alerts: await readAlerts(world, before) };
}

async function readAlerts(world, skipped) {
  return withoutRepeats((await readEvents(world)).slice(skipped))
    .filter(({ kind }) => kind !== "published" && kind !== "withdrawn")
    .map(({ kind, station, message }) => `${kind} ${station}: ${message}`)
    .sort();
}

/** Returns the state after each of the four steps, because a later step could repair an error of an earlier step. */
async function runNetwork(world, manner) {
  const uploads = await upload(world, NETWORK, manner);
  const uploaded = await inspect(world, uploads);
  await decideOnAll(world, uploads, manner);
  const decided = await inspect(world, uploads);
  const later = await stopAndResume(world, manner, uploads);
  uploads.push(...later.uploads);
  const afterResuming = { alerts: later.alerts, ...(await inspect(world, uploads)) };
  const renamed = await renameAll(world, manner);
  uploads.push(...renamed.uploads);
  const afterRenaming = { alerts: renamed.alerts, ...(await inspect(world, uploads)) };
  // An upload that races with the rename gets the rules from before it or from after it.
  return { uploaded, decided, later: afterResuming, renamed: withoutRevisions(afterRenaming) };
}

async function runSmall(world) {
  const uploads = await upload(world, SMALL, IN_TURN);
  await decideOnAll(world, uploads, IN_TURN);
  return inspect(world, uploads);
}

describe("under faults", () => {
  const clean = {};
  beforeAll(async () => {
    Object.assign(clean, await simulate(0, (world) => runNetwork(world, IN_TURN)));
  });

  it("has a clean run to compare with", () => {
    const { decided, later } = clean;
    expect(Object.values(decided.outcomes)).toEqual(NETWORK.map(([, outcome]) => outcome));
    expect(Object.keys(decided).filter((key) => key.startsWith("data/daily"))).toHaveLength(8);
    const days = Object.entries(decided).filter(([key]) => /^\/api\/files\/.*_01D_.*O\.crx/.test(key));
    expect(days.map(([, { sky }]) => sky?.expected > 0)).toEqual([true, true, true, false, false]);
    const states = (state) => state["/api/status"].stations.map((station) => station.state);
    expect(states(decided)).toEqual(["reporting", "reporting", "reporting"]);
    expect(states(later)).toEqual(["reporting", "silent", "past"]);
    // A withdrawn file does not count for a station's last epoch.
    expect(later["/api/status"].stations.map(({ lastEpoch }) => lastEpoch)).toEqual([
      "2025-01-03T10:00:00Z",
      "2025-01-02T00:00:00Z",
      "2025-01-01T01:30:00Z",
    ]);
    expect(later.alerts.map((alert) => alert.split(":")[0])).toEqual([
      "equipment-changed SIMA00DEU",
      "station-back *",
      "station-silent *",
      "station-silent SIMB00DEU",
    ]);

    const { renamed } = clean;
    expect(renamed.alerts).toEqual([]);
    expect(renamed.outcomes).toMatchObject(later.outcomes);
    expect(states(renamed)).toEqual(states(later));
    expect(JSON.stringify(Object.entries(renamed).filter(([key]) => key.startsWith("/api/files/BRDC")))).not.toContain(
      "SIMA",
    );
    const toNewId = (key) => key.replace(/SIM.00DEU/, (id) => NEW_IDS[id]);
    const productsOf = (state) => Object.keys(state).filter((key) => key.startsWith("data/"));
    expect(
      productsOf(renamed)
        .filter((key) => !key.includes("20250031200"))
        .sort(),
    ).toEqual(productsOf(later).map(toNewId).sort());
  });

  itEndsAsACleanRun(async (world) => {
    const { uploaded, decided, later, renamed } = await runNetwork(world, AT_ONCE);
    expectSameState(uploaded, clean.uploaded, "After the uploads");
    expectSameState(decided, clean.decided, "After the operator's decisions");
    expectSameState(later, clean.later, "Two days later");
    expectSameState(renamed, clean.renamed, "After the renames");
  });

  it("makes the same requests whenever a seed is run, and others for another seed", async () => {
    const traceOf = (seed) =>
      simulate(seed, async (world) => {
        injectFaults(world);
        await decideOnAll(world, await upload(world, NETWORK, AT_ONCE), AT_ONCE);
        return world.trace;
      });
    // The second run shares the thread with a third, so that the real timing of its work differs.
    const first = await traceOf(1);
    const [second, other] = await Promise.all([traceOf(1), traceOf(2)]);
    expect(first.length).toBeGreaterThan(1000);
    expect(describeDifference({ trace: first }, { trace: second })).toBe("");
    expect(other).not.toEqual(first);
  });

  it("shows a difference in compressed content, with only the lines around it", () => {
    const packed = (last) => gzipSync(JSON.stringify({ a: 1, b: 2, c: 3, d: 4, e: 5, last }));
    const difference = describeDifference(
      { "same.json.gz": packed(1), "other.json.gz": packed(1), gone: 1 },
      { "same.json.gz": packed(1), "other.json.gz": packed(2), stray: 1 },
    );
    expect(difference.split("\n")).toEqual([
      "other.json.gz differs:",
      '    "c": 3,',
      '    "d": 4,',
      '    "e": 5,',
      '-   "last": 1',
      '+   "last": 2',
      "  }",
      "",
      "gone is missing",
      "",
      "stray should not be there",
    ]);
  });

  // A crash after one write equals a crash before the next, so an exhaustive run covers every point between writes.
  it.each([1, 2, 3])("ends as a clean run does when it is killed at each third write from write %i", async (first) => {
    const runKilledAfter = (fatalWrite) =>
      simulate(0, async (world) => {
        let writes = 0;
        world.fault = (request) => (request.writes && ++writes === fatalWrite ? "kill after" : undefined);
        return { state: await runSmall(world), writes };
      });
    const { state: cleanState, writes } = await runKilledAfter(Infinity);
    expect(writes).toBeGreaterThan(40);
    const fatalWrites = Array.from({ length: Math.floor((writes - first) / 3) + 1 }, (_, index) => first + 3 * index);
    for (const write of sampled(fatalWrites, 3 * first))
      expectSameState((await runKilledAfter(write)).state, cleanState, `Killed after write ${write}`);
  });

  it("finishes a rename that is killed after any write", async () => {
    const renameKilledAfter = (fatalWrite) =>
      simulate(0, async (world) => {
        const uploads = await upload(world, SMALL.slice(0, 3), IN_TURN);
        await decideOnAll(world, uploads, IN_TURN);
        let writes = 0;
        world.fault = (request) => (request.writes && ++writes === fatalWrite ? "kill after" : undefined);
        await world.post("/api/stations/SIMA00DEU/rename", { to: NEW_IDS.SIMA00DEU });
        await sweepUntilDone(world);
        await waitUntil(world, "2025-01-02T18:00:00Z");
        return { state: withoutRevisions(await inspect(world, uploads)), writes };
      });
    const { state: cleanState, writes } = await renameKilledAfter(Infinity);
    expect(Object.keys(cleanState).filter((key) => key.includes("SIMA"))).toEqual([]);
    for (const write of sampled(Array.from({ length: writes }, (_, index) => index + 1)))
      expectSameState((await renameKilledAfter(write)).state, cleanState, `Killed after write ${write}`);
  });

  /** Delays the first request that matches, until `release` is called. */
  function holdBack(world, matches) {
    const reached = Promise.withResolvers();
    const released = Promise.withResolvers();
    world.fault = (request) => {
      if (!matches(request)) return undefined;
      world.fault = () => undefined;
      reached.resolve();
      return released.promise;
    };
    return { reached: reached.promise, release: released.resolve };
  }

  /** Returns a product's record, which must describe its bytes. */
  async function readCheckedRecord(world, name) {
    const record = await world.get(`/api/files/${name}`);
    expect(sha256((await world.archive.store.read(record.key)).bytes)).toBe(record.sha256);
    return record;
  }

  it("keeps the record true to the stored bytes when a new release is deployed between two attempts", () =>
    simulate(0, async (world) => {
      const [{ event, product }] = await drop(world, [[morning]]);
      world.fault = ({ method, key }) => (method === "put" && key.includes("/data/") ? "kill after" : undefined);
      await world.invoke("ingest", event, { isOlderRelease: true });
      world.fault = () => undefined;
      const [first] = Object.values(await readProducts(world));
      await world.invoke("ingest", event);
      expect((await readCheckedRecord(world, product)).sha256).not.toBe(sha256(first));
    }));

  it("records a decision once when the responses to its writes are lost", () =>
    simulate(0, async (world) => {
      const uploads = await drop(world, [[far(evening), "", "release"]]);
      await IN_TURN.deliver(world, uploads);
      world.fault = ({ name, writes }) => (name === "api" && writes ? "answer lost" : undefined);
      await IN_TURN.decide(world, uploads);
      const [{ outcome, decisions }] = await readReceipts(world, uploads[0].key);
      expect([outcome, decisions.map(({ action }) => action)]).toEqual(["published", ["release"]]);
    }));

  it("never lets a slow splice of an old revision replace a newer one", () =>
    simulate(0, async (world) => {
      const uploads = await drop(world, [[morning], [evening], [corrected]]);
      const name = DAILY.replace("05M", "02H");
      const slow = holdBack(world, ({ method, key }) => method === "put" && key.includes("data/daily"));
      await world.invoke("ingest", uploads[0].event);
      await world.invoke("ingest", uploads[1].event);
      await slow.reached;
      await world.invoke("ingest", uploads[2].event);
      await world.scheduler.sleep(5 * MINUTE);
      const newer = await readCheckedRecord(world, name);
      slow.release();
      await world.waitUntilIdle();
      expect(await readCheckedRecord(world, name)).toEqual(newer);
      expect(newer.uploadedAt).toBe(uploads[2].time);
    }));

  it("restores the newest product when a slow upload overwrites it, even if an older upload had its bytes", () =>
    simulate(0, async (world) => {
      const uploads = await drop(world, [[morning], [corrected], [morning]]);
      await world.invoke("ingest", uploads[0].event);
      const slow = holdBack(world, ({ method, key }) => method === "put" && key.includes("data/hourly"));
      const middle = world.invoke("ingest", uploads[1].event);
      await slow.reached;
      await world.invoke("ingest", uploads[2].event);
      slow.release();
      await middle;
      await world.waitUntilIdle();
      expect((await readCheckedRecord(world, productOf(morning))).uploadedAt).toBe(uploads[2].time);
    }));
});
