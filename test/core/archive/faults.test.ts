// `FAULT_SEEDS=1000 npm test -- faults` runs a thousand seeds, from FAULT_FIRST_SEED on.

import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { changeFixes } from "../../../core/archive/documents/positions.ts";
import { readReceipts, receiptIdsFor } from "../../../core/archive/documents/receipts.ts";
import { readRecord } from "../../../core/archive/publish/publish.ts";
import { positionOf } from "../../../fixtures/observations.ts";
import { uniform } from "../../../fixtures/random.ts";
import { changesOf, contentsOf, DAILY, dayInParts } from "../../support/archive.ts";
import { IN_MEMORY, temporaryFolders } from "../../support/folder.ts";
import { bytes, meteo, navigation, observations } from "../../support/samples.ts";
import { life, s3Event, unreliableWorld } from "../../support/unreliable.ts";
import { displaced } from "../../support/wrong.ts";

// The program's version stands in the first lines of a compact file, so another release writes other bytes.
vi.mock("../../../core/toolbox/model/stamp.ts", async (original) => {
  const stamp = await original();
  return {
    ...stamp,
    get PROGRAM() {
      return life.getStore()?.older ? "rnx-0.0.9" : stamp.PROGRAM;
    },
  };
});

const SEEDS = Number(process.env.FAULT_SEEDS ?? 4);
const FIRST_SEED = Number(process.env.FAULT_FIRST_SEED ?? 0);
const folder = temporaryFolders(IN_MEMORY);

const sha256 = (text) => createHash("sha256").update(bytes(text)).digest("hex");
const halves = (spec = {}, ...rest) => dayInParts(43_200, { interval: 7200, systems: "J", ...spec }, ...rest);
const [morning, evening] = halves({ systems: "G" });
const corrected = halves({ systems: "G", codeNoise: 2 })[0];
const ownDay = (station, spec = {}) =>
  dayInParts(86_400, { station, interval: 1800, gaps: [[7200, 86_400]], ...spec })[0];

const short = halves({ systems: "G", gaps: [[14_400, 43_200]] })[0];
const other = halves({ station: "SIMB00DEU", systems: "G" });
/** It overlaps the evening, and runs into the next day. */
const OVERRUNNING = {
  station: "SIMB00DEU",
  start: "2025-01-01T20:00:00Z",
  seconds: 21_600,
  interval: 7200,
  systems: "G",
};
const far = ([name, text]) => [name, displaced(text, 300_000)];
const productOf = ([name]) => name.replace(".rnx", ".crx.gz");

/** In the order of their upload times, each with its outcome in the end, and what the operator then decides of it. */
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
];
const SMALL = [
  [morning],
  [evening],
  [corrected, "", "withdraw"],
  [ownDay("SIMC00DEU", { gaps: [[3600, 86_400]] })],
  [["page.html", "<html>"], "", "dismiss"],
];

async function worldWith(files, data = folder()) {
  const world = await unreliableWorld(data);
  await changeSettings(world.archive.store, { splitDailyToHourly: true });
  // The first file would otherwise give a station its position, which is the one thing that depends on the order.
  for (const station of ["SIMA00DEU", "SIMB00DEU"]) {
    const fix = { position: positionOf(station), moved: false, since: 0, receipt: "", name: "", void: false };
    await changeFixes(world.archive.store, station, () => [fix]);
  }
  const uploads = files.map(([[name, text], , decision, product = productOf([name])], index) => ({
    key: `${index}/${name}`,
    text,
    decision,
    product,
    time: new Date(Date.UTC(2025, 0, 2, 0, index)).toISOString(),
  }));
  for (const { key, text } of uploads) await world.archive.drop.write(key, bytes(text));
  return Object.assign(world, { uploads, events: uploads.map(({ key, time }) => s3Event("drop", key, time)) });
}

async function sweepUntilQuiet(world) {
  const isWork = ({ key }) => !/refusals|held/.test(key);
  for (let round = 0; ; round++) {
    expect(round).toBeLessThan(100);
    await world.settle();
    if ((await world.archive.store.listAll("status/")).some(isWork)) await world.sweep();
    else if (world.changedRecords.length > 0) await updateCatalogs(world);
    else return;
  }
}

function updateCatalogs(world, most = Infinity) {
  return world.deliver("catalog", ...world.changedRecords.splice(0, most).map((key) => s3Event("archive", key)));
}

async function decide(world, { key, decision, product }) {
  const [id] = await receiptIdsFor(world.archive.store, key);
  if (decision === "withdraw") await world.post(`/api/files/${product}/withdraw`, { receipt: id });
  else await world.post(`/api/receipts/${id}/${decision}`, {});
}

const inTurn = {
  delay: () => 0,
  async deliver(world) {
    for (const event of world.events) await world.deliver("ingest", event).then(world.settle);
  },
  async decide(world, uploads) {
    for (const upload of uploads) await decide(world, upload).then(world.settle);
  },
};

/** For one who skips the ids that it has seen, and for one who does not. */
async function expectChangesToReplay({ archive, uploads }, contents, outcomes) {
  const all = await changesOf(archive.store);
  const once = all.filter(({ id }, index) => all.findIndex((each) => each.id === id) === index);
  const files = contents.filter(([key]) => key.startsWith("data/")).map(([key, text]) => [key, sha256(text)]);
  for (const changes of [all, once]) {
    const replayed = {};
    for (const { kind, key, sha256 } of changes) {
      if (kind === "published") replayed[key] = sha256;
      if (kind === "withdrawn") delete replayed[key];
    }
    expect(replayed).toEqual(Object.fromEntries(files));
  }
  const waited = uploads.filter(
    ({ decision }, index) => decision === "release" || /held|refused/.test(outcomes[index]),
  );
  const told = once.filter(({ kind }) => kind === "held" || kind === "refused");
  expect(told.map(({ key }) => key).sort()).toEqual(waited.map(({ key }) => key).sort());
}

/** Delivers, lets the operator decide, sweeps until nothing is open, and gives all that must not depend on how it went. */
async function outcomeOf(files, fault, manner = inTurn) {
  const data = folder();
  const world = await worldWith(files, data);
  const { store } = world.archive;
  Object.assign(world, { fault, delay: manner.delay });
  await manner.deliver(world);
  await sweepUntilQuiet(world);
  await manner.decide(
    world,
    world.uploads.filter(({ decision }) => decision),
  );
  await sweepUntilQuiet(world);

  const outcomes = [];
  for (const { key, text } of world.uploads) {
    expect((await store.read(`originals/${sha256(text)}`)).bytes.toString("latin1")).toBe(text);
    outcomes.push((await readReceipts(store, await receiptIdsFor(store, key))).map(({ outcome }) => outcome).join());
  }
  expect(world.denied).toEqual([]);
  const contents = Object.entries(await contentsOf(store, "data/", "index/", "status/"));
  for (const [, text] of contents.filter(([key]) => key.startsWith("index/files/"))) {
    const record = JSON.parse(text);
    expect(sha256(contents.find(([key]) => key === record.key)[1]), record.key).toBe(record.sha256);
  }
  await expectChangesToReplay(world, contents, outcomes);
  // A shard stays when its last row has gone.
  const isEmptyShard = ([key, text]) =>
    key.startsWith("index/catalog/") && JSON.parse(gunzipSync(bytes(text))).rows?.length === 0;
  rmSync(data, { recursive: true });
  return { outcomes, ...Object.fromEntries(contents.filter((entry) => !isEmptyShard(entry))) };
}

describe("under faults", () => {
  const clean = {};
  let writes = 0;
  beforeAll(async () => {
    clean.network = await outcomeOf(NETWORK, () => undefined);
    clean.small = await outcomeOf(SMALL, (request) => {
      writes += Number(request.writes);
    });
  });

  it("has a clean run to compare with", () => {
    expect(clean.network.outcomes).toEqual(NETWORK.map(([, outcome]) => outcome));
    expect(Object.keys(clean.network).filter((key) => key.startsWith("data/daily"))).toHaveLength(7);
    const records = Object.entries(clean.network).filter(([key]) => /^index\/files.*_01D_.*O\.crx/.test(key));
    expect(records.map(([, text]) => JSON.parse(text).sky?.expected > 0)).toEqual([true, true, true, false]);
  });

  it.each(Array.from({ length: SEEDS }, (_, index) => FIRST_SEED + index))(
    "ends as a clean run does with seed %i",
    async (seed) => {
      let draws = 0;
      const random = () => uniform(seed, draws++);
      const fault = ({ method, key, writes, conditional }) => {
        const possible = [
          "error",
          ...(method === "fetch" && /^(drop|archive\/data)\//.test(key) ? ["missing", "missing"] : []),
          ...(conditional ? ["conflict", "conflict"] : []),
          ...(writes ? ["kill before", "kill after", "answer lost", "error after"] : []),
        ];
        return random() < 0.03 ? possible[Math.floor(random() * possible.length)] : undefined;
      };
      const some = (world, share) => world.events.filter(() => random() < share);
      const deliver = async (world, unordered) => {
        const events = unordered.map((event) => [random(), event]).sort((a, b) => a[0] - b[0]);
        const worker = async () => {
          while (events.length > 0) {
            await world.deliver("ingest", ...events.splice(0, random() < 0.7 ? 1 : 2).map(([, event]) => event));
            if (random() < 0.1) await world.sweep();
            if (random() < 0.15) await Promise.all([updateCatalogs(world, 2), updateCatalogs(world)]);
          }
        };
        await Promise.all([worker(), worker(), worker(), worker()]);
      };
      const atOnce = {
        // Most calls are quick, and a few are overtaken by many others.
        delay: () => Math.floor(random() ** 12 * 200),
        async deliver(world) {
          await Promise.all(
            some(world, 0.2).map((event) => world.attemptByOlderRelease(event, 2 + Math.floor(random() * 7))),
          );
          await deliver(world, [...world.events, ...some(world, 0.25)]);
        },
        decide: (world, uploads) =>
          Promise.all([deliver(world, some(world, 0.2)), ...uploads.map((upload) => decide(world, upload))]),
      };
      expect(await outcomeOf(NETWORK, fault, atOnce)).toEqual(clean.network);
    },
  );

  // To die after one write is to die before the next, so this tries every point between two.
  it("ends as a clean run does when it is killed at each write in turn", async () => {
    expect(writes).toBeGreaterThan(40);
    for (let fatal = 0; fatal < writes; fatal++) {
      let seen = 0;
      const outcome = await outcomeOf(SMALL, (request) =>
        request.writes && seen++ === fatal ? "kill after" : undefined,
      );
      expect(outcome, `killed after write ${fatal}`).toEqual(clean.small);
    }
  });

  /** Holds back the first request that matches, until `release`. */
  function holdBack(world, matches) {
    const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
    world.fault = (request) => {
      if (!matches(request)) return undefined;
      world.fault = () => undefined;
      reached.resolve();
      return released.promise;
    };
    return { reached: reached.promise, release: released.resolve };
  }

  const agree = async ({ archive }, name) => {
    const record = await readRecord(archive, name);
    expect(
      createHash("sha256")
        .update((await archive.store.read(record.key)).bytes)
        .digest("hex"),
    ).toBe(record.sha256);
    return record;
  };

  it("describes the bytes that are there when a new release takes over between two attempts", async () => {
    const world = await worldWith([[morning]]);
    const { store } = world.archive;
    await world.attemptByOlderRelease(world.events[0], 4);
    const [{ key }] = await store.listAll("data/");
    const first = await store.checksums(key);
    await world.deliver("ingest", world.events[0]);
    expect((await agree(world, productOf(morning))).sha256).not.toBe(first.sha256);
  });

  it("notes a decision once when the answer to its write goes missing", async () => {
    const world = await worldWith([[far(evening), "", "release"]]);
    const { store } = world.archive;
    await inTurn.deliver(world);
    const faults = ["answer lost"];
    world.fault = ({ writes, key }) => (writes && key.includes("/receipts/") ? faults.pop() : undefined);
    await inTurn.decide(world, world.uploads);
    const [{ outcome, decisions }] = await readReceipts(store, await receiptIdsFor(store, world.uploads[0].key));
    expect([faults, outcome, decisions.map(({ action }) => action)]).toEqual([[], "published", ["release"]]);
  });

  it("never lets a slow splice of an old revision replace a newer one", async () => {
    const world = await worldWith([[morning], [evening], [corrected]]);
    const name = DAILY.replace("05M", "02H");
    const slow = holdBack(world, ({ method, key }) => method === "put" && key.includes("data/daily"));
    await world.deliver("ingest", world.events[0], world.events[1]);
    await slow.reached;
    await world.deliver("ingest", world.events[2]);
    await expect.poll(() => readRecord(world.archive, name), { timeout: 30_000 }).toBeDefined();
    const newer = await agree(world, name);
    slow.release();
    await world.settle();
    expect(await agree(world, name)).toEqual(newer);
    expect(newer.uploadedAt).toBe(world.uploads[2].time);
  });

  it("restores a product when a slow upload overwrites a newer one that has the bytes of an older", async () => {
    const world = await worldWith([[morning], [corrected], [morning]]);
    await world.deliver("ingest", world.events[0]);
    const slow = holdBack(world, ({ method, key }) => method === "put" && key.includes("data/hourly"));
    const middle = world.deliver("ingest", world.events[1]);
    await slow.reached;
    await world.deliver("ingest", world.events[2]);
    slow.release();
    await middle.then(world.settle);
    expect((await agree(world, morning[0].replace("rnx", "crx.gz"))).uploadedAt).toBe(world.uploads[2].time);
  });
});
