// The story of the fault simulation in which data expires, is purged and is renamed, all at the same time.

import "../../support/simulation/builtins.ts";
// Ingest loads this module when it first meets a tar, which would be real work that the scheduler cannot see.
import "../../../core/rinex/input/tar.ts";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { parseQuery } from "../../../core/archive/catalog/filters.ts";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { check } from "../../../core/archive/operate/check.ts";
import { finishPurge, planPurge, readUnfinishedPurges } from "../../../core/archive/purge/finish.ts";
import { selectForPurge } from "../../../core/archive/purge/select.ts";
import { longNameOf } from "../../../fixtures/text.ts";
import { dayInParts } from "../../support/archive.ts";
import { findText } from "../../support/deletion.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { tar } from "../../support/packing.ts";
import { navigation, observations, through } from "../../support/samples.ts";
import { sampled } from "../../support/sampling.ts";
import { readEvents, withoutFields } from "../../support/simulation/public-state.ts";
import {
  AT_ONCE,
  drop,
  expectSameState,
  IN_TURN,
  inspect,
  itEndsAsACleanRun,
  MINUTE,
  simulate,
  sweepUntilDone,
  upload,
  waitUntil,
} from "../../support/simulation/story.ts";
import { valuesOf } from "../../support/values.ts";

// The functions' scratch files must not collide with those of another process with the same seed.
vi.stubEnv("TMPDIR", temporaryFolders()());

const SPARSE = { interval: 7200, systems: "G" };
const halves = (station, spec = {}, ...rest) => dayInParts(43_200, { ...SPARSE, station, ...spec }, ...rest);
function fast(minute, spec = {}) {
  const start = `2025-01-01T00:0${minute}:00Z`;
  const stretch = { station: "SIMH00DEU", start, seconds: 60, interval: 3, systems: "G", ...spec };
  return [`${longNameOf(stretch, "GO")}.rnx`, observations(stretch)];
}

/** Only the file that is purged has this receiver. */
const SECRET = "SECRET RX";
const PURGED = { station: "SIMA", from: "2025-01-01T12:00", to: "2025-01-01T23:00", type: "obs" };
const [morning] = halves("SIMA00DEU");
const [, secretEvening] = halves("SIMA00DEU", { receiver: SECRET });
const [, otherSecretEvening] = halves("SIMA00DEU", { receiver: SECRET, codeNoise: 2 });
const [early, late] = halves("SIMB00DEU");
const bystander = halves("SIMC00DEU", {}, navigation, "GN")[0];
const packed = (await tar(Object.fromEntries([otherSecretEvening, bystander, fast(1)]))).toString("latin1");

const FILES = [morning, secretEvening, ["all.tar", packed], early, fast(0, { codeNoise: 2 }), fast(0)];
const NEW_IDS = { SIMA00DEU: "NEWA00DEU", SIMB00DEU: "SIMB01DEU", SIMH00DEU: "SIMH00FRA" };
const MAX_PURGE_ATTEMPTS = 200;

const mayExpire = (key) => !key.includes("_01D_") || key.includes("_03S_");

/** Does what `purge --yes` does. An operator runs it again until it succeeds. */
async function purge(world) {
  const pause = () => world.scheduler.sleep(MINUTE);
  const command = async (archive) => {
    for (const earlier of await readUnfinishedPurges(archive.store)) await finishPurge(archive, earlier, pause);
    const selection = await selectForPurge(archive.store, parseQuery(PURGED));
    if (selection.uploads.length > 0)
      await finishPurge(archive, planPurge(selection, "a test", { reason: "an order" }), pause);
    return (await selectForPurge(archive.store, parseQuery(PURGED))).uploads.length === 0;
  };
  for (let attempt = 0; !(await world.invoke("command", command)); attempt++)
    expect(attempt, "the attempts of the purge").toBeLessThan(MAX_PURGE_ATTEMPTS);
}

/** Sweeps on a schedule, as a deployed archive does, until `work` has ended. */
async function amidSweeps(world, work) {
  let hasEnded = false;
  const sweepOnSchedule = async () => {
    while (!hasEnded) await world.invoke("sweep", {}).then(() => world.scheduler.sleep(15 * MINUTE));
  };
  const noteEnd = () => {
    hasEnded = true;
  };
  await Promise.all([work.finally(noteEnd), sweepOnSchedule()]);
}

/** A day whose expiry had to wait is looked at again a day later. So the state is only final after that. */
async function settle(world, days) {
  for (const day of days) {
    await sweepUntilDone(world);
    await waitUntil(world, `2025-01-${day}T12:00:00Z`);
  }
  await sweepUntilDone(world);
  await waitUntil(world, `2025-01-${days.at(-1)}T23:00:00Z`);
}

async function inspectDeletion(world, uploads) {
  const { outcomes, ...state } = await inspect(world, uploads, mayExpire);
  expect(await findText(world.archive, SECRET), "the objects with purged data").toEqual([]);
  expect((await check(world.archive, Infinity)).problems, "the problems that check finds").toEqual([]);
  // The ID of a repacked or a retained upload, and the revision of its rules, depend on which step came first.
  const varying = ["rank", "rules", "receipt", "madeBy", "originals"];
  const entries = Object.entries(state).map(([key, value]) => [
    key,
    key.startsWith("/api/") ? withoutFields(value, varying) : value,
  ]);
  return { outcomes: Object.values(outcomes).map((each) => /published/.test(each)), ...Object.fromEntries(entries) };
}

async function prepare(world, manner) {
  // Which station is the last to be reported as silent would depend on the order in which their files expire.
  await changeSettings(world.archive.store, { silentMinutes: 100_000 });
  const uploads = await upload(
    world,
    FILES.map((file) => [file]),
    manner,
  );
  await waitUntil(world, "2025-01-03T06:00:00Z");
  await changeSettings(world.archive.store, { keepPartsDays: 1, keepHighRateDays: 1 });
  return uploads;
}

const rename = (world) =>
  Object.entries(NEW_IDS).map(([from, to]) => world.post(`/api/stations/${from}/rename`, { to }));

async function runStory(world, manner) {
  const uploads = await prepare(world, manner);
  if (manner === IN_TURN) {
    await sweepUntilDone(world);
    await purge(world);
    await Promise.all(rename(world));
  } else {
    const soon = (start) => world.scheduler.sleep(world.scheduler.random() * 20_000).then(start);
    const repeatEvents = () => manner.deliver(world, uploads.slice(0, 4));
    const steps = [() => purge(world), () => Promise.all(rename(world)), repeatEvents];
    await amidSweeps(world, Promise.all(steps.map(soon)));
  }
  await settle(world, ["04", "05"]);
  const deleted = await inspectDeletion(world, uploads);

  // A late part joins a day whose other part has expired, and the purged file is sent again.
  const more = await drop(world, [[["again/late.rnx", late[1]]], [["again/secret.rnx", secretEvening[1]]]]);
  await manner.deliver(world, more);
  await settle(world, ["06", "07"]);
  return { deleted, later: await inspectDeletion(world, [...uploads, ...more]) };
}

describe("expiry, purge and rename under faults", () => {
  const clean = {};
  beforeAll(async () => {
    Object.assign(clean, await simulate(0, (world) => runStory(world, IN_TURN)));
  });

  it("has a clean run in which only what was asked for is lost", async () => {
    const valuesIn = async (name) => valuesOf((await through(clean.later[`data/daily/2025/001/${name}`])).text);
    const joined = (...files) => files.flatMap(([, text]) => valuesOf(text));
    expect(Object.keys(clean.later).flatMap((key) => /^data\/.*\/(.*)/.exec(key)?.[1] ?? [])).toEqual([
      "BRDC00NET_R_20250010000_01D_MN.rnx.gz",
      "NEWA00DEU_R_20250010000_01D_02H_GO.crx.gz",
      "SIMB01DEU_R_20250010000_01D_02H_GO.crx.gz",
      "SIMC00DEU_R_20250010000_01D_GN.rnx.gz",
      "SIMH00FRA_R_20250010000_01D_30S_GO.crx.gz",
    ]);
    expect(await valuesIn("NEWA00DEU_R_20250010000_01D_02H_GO.crx.gz")).toEqual(joined(morning));
    expect(await valuesIn("SIMB01DEU_R_20250010000_01D_02H_GO.crx.gz")).toEqual(joined(early, late));
    const everyHalfMinute = joined(fast(0), fast(1)).filter((row) => /:[03]0\./.test(row));
    expect(everyHalfMinute.length).toBeGreaterThan(0);
    expect(await valuesIn("SIMH00FRA_R_20250010000_01D_30S_GO.crx.gz")).toEqual(everyHalfMinute);
  });

  itEndsAsACleanRun(async (world) => {
    const { deleted, later } = await runStory(world, AT_ONCE);
    expectSameState(deleted, clean.deleted, "After the deletions");
    expectSameState(later, clean.later, "After the late uploads");
  });

  it.each([
    ["an expiry", sweepUntilDone],
    ["a purge", (world) => amidSweeps(world, purge(world))],
  ])(
    "finishes %s that is killed after any write",
    async (_, step) => {
      const runKilledAfter = (fatalWrite) =>
        simulate(0, async (world) => {
          const uploads = await prepare(world, IN_TURN);
          let writes = 0;
          world.fault = (request) => (request.writes && ++writes === fatalWrite ? "kill after" : undefined);
          await step(world);
          const writesOfStep = writes;
          await purge(world);
          await settle(world, ["04"]);
          const withdrawn = (await readEvents(world)).filter(({ kind }) => kind === "withdrawn").map(({ key }) => key);
          expect(
            withdrawn.filter((key) => !key.includes("SIMA")),
            "the withdrawals that expiry raised",
          ).toEqual([]);
          return { state: await inspectDeletion(world, uploads), writesOfStep };
        });
      const { state: cleanState, writesOfStep } = await runKilledAfter(Infinity);
      expect(writesOfStep).toBeGreaterThan(20);
      // Each run takes as long as a seed, so only a run with FAULT_SEEDS has time for every write.
      const writes = Array.from({ length: writesOfStep }, (_, index) => index + 1);
      for (const write of process.env.FAULT_SEEDS ? writes : sampled(writes.filter((each) => each % 12 === 0)))
        expectSameState((await runKilledAfter(write)).state, cleanState, `Killed after write ${write}`);
    },
    1_800_000,
  );
});
