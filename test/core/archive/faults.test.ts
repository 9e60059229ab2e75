// "The fault simulation" in docs/developing.md says how to run more seeds, and how to read a failure.

import { sampled, sampledCount } from "../../support/sampling.ts";
import "../../support/simulation/builtins.ts";
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { updatePositions } from "../../../core/archive/documents/positions.ts";
import { positionOf } from "../../../fixtures/observations.ts";
import { DAILY, dayInParts } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { s3Event } from "../../support/s3-event.ts";
import { bytes, meteo, navigation, observations } from "../../support/samples.ts";
import { describeDifference } from "../../support/simulation/difference.ts";
import {
  expectEventsToBeDelivered,
  expectNoNeedlessRepeats,
  expectProductsToBeDescribed,
  sha256,
} from "../../support/simulation/invariants.ts";
import {
  readEvents,
  readProducts,
  readPublicState,
  readReceipts,
  withoutRepeats,
} from "../../support/simulation/public-state.ts";
import { Scheduler } from "../../support/simulation/scheduler.ts";
import { World } from "../../support/simulation/world.ts";
import { displaced } from "../../support/wrong.ts";

// The program's version is in the first lines of a compact file, so another release writes different bytes.
vi.mock("../../../core/toolbox/model/stamp.ts", async (original) => {
  const stamp = await original();
  const { invocations } = await import("../../support/simulation/invocation.ts");
  const program = () => (invocations.getStore()?.isOlderRelease ? "rnx-0.0.9" : stamp.PROGRAM);
  return { ...stamp, PROGRAM: { toString: program, padEnd: (width) => program().padEnd(width) } };
});

const SEEDS = Number(process.env.FAULT_SEEDS ?? sampledCount(6));
const FIRST_SEED = Number(process.env.FAULT_FIRST_SEED ?? 0);
const TRACE_FOLDER = tmpdir();
// The functions' scratch files need no disk, and must not collide with those of another process with the same seed.
vi.stubEnv("TMPDIR", temporaryFolders()());

const MINUTE = 60_000;
const START = "2025-01-02T00:30:00Z";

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
const productOf = ([name]) => name.replace(".rnx", ".crx.gz");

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

/** Runs `story(world)` in a new archive. After a failure, the error names a file that lists all requests of the run. */
function simulate(seed, story) {
  const scheduler = new Scheduler(seed, START);
  return scheduler.run(async () => {
    const world = new World(scheduler);
    const { store } = world.archive;
    // A new deployment is swept before anything else happens to it.
    await world.invoke("sweep", {});
    await changeSettings(store, { splitDailyToHourly: true, silentMinutes: 720, webhook: "http://localhost/hook" });
    // Otherwise a station's first file would set its position, and the result would depend on the order of uploads.
    for (const station of ["SIMA00DEU", "SIMB00DEU"]) {
      const fix = { position: positionOf(station), moved: false, since: 0, receipt: "", name: "", void: false };
      await updatePositions(store, station, () => [fix]);
    }
    try {
      return await story(world);
    } catch (error) {
      const path = join(TRACE_FOLDER, `rinex-faults-${seed}.txt`);
      writeFileSync(path, `${world.trace.join("\n")}\n`);
      error.message += `\n\nThe requests of this run are listed in ${path}.`;
      throw error;
    }
  });
}

/**
 * Puts files into the drop bucket, as if they had arrived a minute apart, starting half an hour ago. No event is sent
 * yet.
 */
async function drop(world, files) {
  const uploads = files.map(([[name, text], , decision, product = productOf([name])], index) => {
    const time = new Date(Date.now() + (index - 30) * MINUTE).toISOString();
    const key = `${index}/${name}`;
    return { key, text, decision, product, time, event: s3Event("drop", key, time) };
  });
  for (const { key, text } of uploads) await world.archive.drop.write(key, bytes(text));
  return uploads;
}

async function decide(world, { key, decision, product }) {
  const [{ id }] = await readReceipts(world, key);
  if (decision === "withdraw") await world.post(`/api/files/${product}/withdraw`, { receipt: id });
  else await world.post(`/api/receipts/${id}/${decision}`, {});
}

/** Delivers uploads and decisions one at a time, and waits until the archive is idle after each. */
const IN_TURN = {
  async deliver(world, uploads) {
    for (const { event } of uploads) {
      world.sendUploadEvent(event);
      await world.waitUntilIdle();
    }
  },
  async decide(world, uploads) {
    for (const upload of uploads.filter(({ decision }) => decision)) {
      await decide(world, upload);
      await world.waitUntilIdle();
    }
  },
};

/** Delivers all uploads or all decisions within seconds, while sweeps run and some events arrive twice. */
const AT_ONCE = {
  async deliver(world, uploads) {
    const { random } = world.scheduler;
    const attemptByOlderRelease = ({ event }) =>
      world.invoke("ingest", event, { isOlderRelease: true, writesLeft: 2 + Math.floor(random() * 7) });
    await Promise.all(some(world, uploads, 0.2).map(attemptByOlderRelease));
    await sendAmidSweeps(world, [...uploads, ...some(world, uploads, 0.25)]);
  },
  async decide(world, uploads) {
    const decided = uploads.filter(({ decision }) => decision);
    // The catalog function then reads records just before the decisions change them.
    world.repeatBucketEvents(0.5);
    await Promise.all([
      sendAmidSweeps(world, some(world, uploads, 0.2)),
      ...decided.map((each) => decide(world, each)),
    ]);
  },
};

const some = ({ scheduler }, items, share) => items.filter(() => scheduler.random() < share);

async function sendAmidSweeps(world, uploads) {
  const { scheduler } = world;
  for (const { event } of uploads) world.sendUploadEvent(event, scheduler.random() * 2000);
  const sweepSoon = async () => {
    await scheduler.sleep(scheduler.random() * 10_000);
    await world.invoke("sweep", { hurry: "all" });
  };
  await Promise.all([sweepSoon(), sweepSoon()]);
}

/** Lets the seed choose how long each request and event takes, and which requests fail. */
function injectFaults(world) {
  const { random, pick } = world.scheduler;
  const faultRate = pick([0.003, 0.01, 0.03]);
  const receiverFaultRate = pick([0, 0.2, 0.8]);
  // Most requests are quick, and a few are overtaken by many others, or by whole invocations.
  const [slowShare, slowMilliseconds] = pick([
    [0.1, 200],
    [0.03, 1000],
    [0.01, 5000],
  ]);
  // One function is often slow to write, so that what it has read is out of date by then.
  const slowWriter = pick(["ingest", "task", "catalog", "catalog", "notify"]);
  world.latency = ({ name, writes }) => {
    if (name === slowWriter && writes && random() < 0.15) return random() * 3000;
    return 1 + random() * (random() < slowShare ? slowMilliseconds : 10);
  };
  // Events arrive in bursts, so that the instances of a function start together and their writes conflict.
  const burstMilliseconds = pick([30, 300, 3000, 30_000]);
  const untilSomeBurst = () => (random() < 0.8 ? 1 : 2) * burstMilliseconds - (Date.now() % burstMilliseconds);
  world.eventDelays = () => Array.from({ length: random() < 0.1 ? 2 : 1 }, untilSomeBurst);
  world.fault = ({ name, method, key, writes, conditional }) => {
    if (method === "post" && random() < receiverFaultRate) return pick(["error", "error", "error after"]);
    // The notify function makes few requests, so it needs a higher fault rate to be tested well.
    if (random() >= (name === "notify" ? 3 * faultRate : faultRate)) return undefined;
    return pick([
      "error",
      ...(method === "fetch" && /^(drop|archive\/data)\//.test(key) ? ["missing", "missing"] : []),
      ...(conditional ? ["conflict", "conflict"] : []),
      ...(writes ? ["kill before", "kill after", "answer lost", "error after"] : []),
    ]);
  };
}

/**
 * Sweeps until no work is pending. A last sweep runs without faults, because the status does not show that a sweep has
 * failed.
 */
async function sweepUntilDone(world) {
  const sweepLater = async (event) => {
    await world.scheduler.sleep(10 * MINUTE);
    await world.invoke("sweep", event);
    await world.waitUntilIdle();
    return world.get("/api/status");
  };
  await world.waitUntilIdle();
  for (let round = 1; ; round++) {
    const { openDays, unfinished } = await sweepLater({ hurry: "all" });
    if (openDays.length + unfinished.length === 0) break;
    if (round === 20) expect({ openDays, unfinished }, "the work that no sweep ends").toEqual({});
  }
  const { fault } = world;
  world.fault = () => undefined;
  await sweepLater({});
  world.fault = fault;
}

async function waitUntil({ scheduler }, time) {
  expect(scheduler.now, `the work has not ended by ${time}`).toBeLessThan(Date.parse(time));
  await scheduler.sleep(Date.parse(time) - scheduler.now);
}

/** Checks the invariants of an idle archive, and returns the state that must equal that of a clean run. */
async function inspect(world, uploads) {
  const outcomes = {};
  for (const { key, text } of uploads) {
    const receipts = await readReceipts(world, key);
    outcomes[key] = receipts.map(({ outcome }) => outcome).join();
    const original = await world.archive.store.read(receipts[0].original.key);
    expect(original.bytes.toString("latin1"), `the original of ${key}`).toBe(text);
  }
  expect(world.denied, "the requests that the deployed policies deny").toEqual([]);
  const state = await readPublicState(world);
  const log = await readEvents(world);
  expectProductsToBeDescribed(state, log);
  expectEventsToBeDelivered(world.received, log);
  expectNoNeedlessRepeats(world.received, log);

  const waited = uploads.filter(({ key, decision }) => decision === "release" || /held|refused/.test(outcomes[key]));
  const announced = withoutRepeats(log).filter(({ kind }) => kind === "held" || kind === "refused");
  const keysOf = (items) => items.map(({ key }) => key).sort();
  expect(keysOf(announced), "the uploads that the log says were held or refused").toEqual(keysOf(waited));
  return { outcomes, ...state };
}

/** Returns the uploads, once all work on them is done. */
async function upload(world, files, manner) {
  const uploads = await drop(world, files);
  await manner.deliver(world, uploads);
  await sweepUntilDone(world);
  await waitUntil(world, "2025-01-02T06:00:00Z");
  return uploads;
}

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

/** Leaves out the revision of the rules, and the ranks, which contain that revision. */
function withoutRevisions(state) {
  const withoutRank = (name, value) => (["rank", "rules"].includes(name) ? undefined : value);
  const entries = Object.entries(state).map(([key, value]) => [
    key,
    key.startsWith("/api/") ? JSON.parse(JSON.stringify(value, withoutRank)) : value,
  ]);
  return Object.fromEntries(entries);
}

async function runSmall(world) {
  const uploads = await upload(world, SMALL, IN_TURN);
  await decideOnAll(world, uploads, IN_TURN);
  return inspect(world, uploads);
}

function expectSameState(actual, clean, when) {
  const difference = describeDifference(clean, actual);
  if (difference) throw new Error(`${when}, this run (+) differs from the clean run (-).\n\n${difference}`);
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

  it.each(Array.from({ length: SEEDS }, (_, index) => FIRST_SEED + index))(
    "ends as a clean run does with seed %i",
    (seed) =>
      simulate(seed, async (world) => {
        injectFaults(world);
        try {
          const { uploaded, decided, later, renamed } = await runNetwork(world, AT_ONCE);
          expectSameState(uploaded, clean.uploaded, "After the uploads");
          expectSameState(decided, clean.decided, "After the operator's decisions");
          expectSameState(later, clean.later, "Two days later");
          expectSameState(renamed, clean.renamed, "After the renames");
        } catch (error) {
          error.message += `\n\nTo repeat seed ${seed}: FAULT_FIRST_SEED=${seed} FAULT_SEEDS=1 npm test -- faults -t "with seed"`;
          throw error;
        }
      }),
  );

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
