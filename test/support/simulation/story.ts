// The steps that the stories of the fault simulation are made of, and the checks after each step.

import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { updatePositions } from "../../../core/archive/documents/positions.ts";
import { positionOf } from "../../../fixtures/observations.ts";
import { s3Event } from "../s3-event.ts";
import { bytes } from "../samples.ts";
import { sampledCount } from "../sampling.ts";
import { describeDifference } from "./difference.ts";
import { expectEventsToBeDelivered, expectNoNeedlessRepeats, expectProductsToBeDescribed } from "./invariants.ts";
import { readEvents, readPublicState, readReceipts, withoutFields, withoutRepeats } from "./public-state.ts";
import { Scheduler } from "./scheduler.ts";
import { World } from "./world.ts";

const SEEDS = Number(process.env.FAULT_SEEDS ?? sampledCount(6));
const FIRST_SEED = Number(process.env.FAULT_FIRST_SEED ?? 0);
const TRACE_FOLDER = tmpdir();

export const MINUTE = 60_000;
/** At the highest fault rate, a task with hundreds of requests needs dozens of attempts. */
const MAX_SWEEPS = 60;
const START = "2025-01-02T00:30:00Z";

export const productOf = ([name]) => name.replace(".rnx", ".crx.gz");

/** Defines a test for each seed, which runs `story(world)` with faults. */
export function itEndsAsACleanRun(story) {
  it.each(Array.from({ length: SEEDS }, (_, index) => FIRST_SEED + index))(
    "ends as a clean run does with seed %i",
    (seed) =>
      simulate(seed, async (world) => {
        injectFaults(world);
        try {
          await story(world);
        } catch (error) {
          error.message += `\n\nTo repeat seed ${seed}: FAULT_FIRST_SEED=${seed} FAULT_SEEDS=1 npm test -- faults -t "with seed"`;
          throw error;
        }
      }),
  );
}

/** Runs `story(world)` in a new archive. After a failure, the error names a file that lists all requests of the run. */
export function simulate(seed, story) {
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
export async function drop(world, files) {
  const uploads = files.map(([[name, text], , decision, product = productOf([name])], index) => {
    const time = new Date(Date.now() + (index - 30) * MINUTE).toISOString();
    const key = `${index}/${name}`;
    return { key, text, decision, product, time, event: s3Event("drop", key, time) };
  });
  for (const { key, text } of uploads) await world.archive.drop.write(key, bytes(text));
  return uploads;
}

export async function decide(world, { key, decision, product }) {
  const [{ id }] = await readReceipts(world, key);
  if (decision === "withdraw") await world.post(`/api/files/${product}/withdraw`, { receipt: id });
  else await world.post(`/api/receipts/${id}/${decision}`, {});
}

/** Delivers uploads and decisions one at a time, and waits until the archive is idle after each. */
export const IN_TURN = {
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
export const AT_ONCE = {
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

/**
 * The notify function makes few requests, so it needs a higher fault rate to be tested well. A command makes a thousand
 * reads, and would otherwise never get through all of them.
 */
function faultFactorOf({ name, writes }) {
  if (name === "command") return writes ? 0.5 : 0.02;
  return name === "notify" ? 3 : 1;
}

/** Lets the seed choose how long each request and event takes, and which requests fail. */
export function injectFaults(world) {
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
    if (random() >= faultRate * faultFactorOf({ name, writes })) return undefined;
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
export async function sweepUntilDone(world) {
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
    if (round === MAX_SWEEPS) expect({ openDays, unfinished }, "the work that no sweep ends").toEqual({});
  }
  const { fault } = world;
  world.fault = () => undefined;
  await sweepLater({});
  world.fault = fault;
}

export async function waitUntil({ scheduler }, time) {
  expect(scheduler.now, `the work has not ended by ${time}`).toBeLessThan(Date.parse(time));
  await scheduler.sleep(Date.parse(time) - scheduler.now);
}

/**
 * Checks the invariants of an idle archive, and returns the state that must equal that of a clean run. `mayExpire`
 * selects the keys of the products that can vanish without an event.
 */
export async function inspect(world, uploads, mayExpire = undefined) {
  const outcomes = {};
  for (const { key, text } of uploads) {
    const receipts = await readReceipts(world, key);
    outcomes[key] = receipts
      .map(({ outcome }) => outcome)
      .sort()
      .join();
    // A tar that has lost a member has a second receipt, for its repacked form.
    const { original, removed } = receipts.find((receipt) => !receipt.upload.replaces);
    const copies = [await world.archive.store.read(original.key), await world.archive.drop.read(key)];
    for (const copy of copies)
      expect(copy?.bytes.toString("latin1"), `the upload ${key} and its original`).toBe(removed ? undefined : text);
  }
  expect(world.denied, "the requests that the deployed policies deny").toEqual([]);
  const state = await readPublicState(world);
  const log = await readEvents(world);
  expectProductsToBeDescribed(state, log, mayExpire);
  expectEventsToBeDelivered(world.received, log);
  expectNoNeedlessRepeats(world.received, log);

  const waited = uploads.filter(({ key, decision }) => decision === "release" || /held|refused/.test(outcomes[key]));
  const announced = withoutRepeats(log).filter(({ kind }) => kind === "held" || kind === "refused");
  const keysOf = (items) => items.map(({ key }) => key).sort();
  expect(keysOf(announced), "the uploads that the log says were held or refused").toEqual(keysOf(waited));
  return { outcomes, ...state };
}

/** Returns the uploads, once all work on them is done. */
export async function upload(world, files, manner) {
  const uploads = await drop(world, files);
  await manner.deliver(world, uploads);
  await sweepUntilDone(world);
  await waitUntil(world, "2025-01-02T06:00:00Z");
  return uploads;
}

/** Leaves out the revision of the rules, and the ranks, which contain it. */
export function withoutRevisions(state) {
  const entries = Object.entries(state).map(([key, value]) => [
    key,
    key.startsWith("/api/") ? withoutFields(value, ["rank", "rules"]) : value,
  ]);
  return Object.fromEntries(entries);
}

export function expectSameState(actual, clean, when) {
  const difference = describeDifference(clean, actual);
  if (difference) throw new Error(`${when}, this run (+) differs from the clean run (-).\n\n${difference}`);
}
