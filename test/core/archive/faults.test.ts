// `FAULT_SEEDS=1000 npm test -- faults` runs a thousand seeds.
import { createHash } from "node:crypto";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { readReceipts, receiptIdsFor } from "../../../core/archive/documents/receipts.ts";
import { readRecord } from "../../../core/archive/publish/publish.ts";
import { uniform } from "../../../fixtures/random.ts";
import { contentsOf, DAILY, dayInParts } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { bytes, meteo, navigation } from "../../support/samples.ts";
import { s3Event, unreliableWorld } from "../../support/unreliable.ts";

const SEEDS = Number(process.env.FAULT_SEEDS ?? 24);
const folder = temporaryFolders();

const halves = (spec = {}, ...rest) => dayInParts(43_200, { interval: 7200, systems: "J", ...spec }, ...rest);
const [morning, evening] = halves({ systems: "G" });
const corrected = halves({ systems: "G", codeNoise: 2 })[0];
const ownDay = (station, spec = {}) =>
  dayInParts(86_400, { station, interval: 1800, gaps: [[7200, 86_400]], ...spec })[0];

/** In the order of their upload times. */
const NETWORK = [
  ...[morning, evening, corrected, morning, halves({ systems: "G", version: 2.11 })[1]],
  halves({ station: "SIMB00DEU", systems: "G" })[1],
  ...[ownDay("SIMC00DEU", { codeNoise: 2, gaps: [[10_800, 86_400]] }), ownDay("SIMC00DEU")],
  ...halves({ systems: "G" }, navigation, "GN"),
  halves({}, meteo, "MM")[0],
  ["page.html", "<html>"],
];
const SMALL = [morning, evening, corrected, ownDay("SIMC00DEU", { gaps: [[3600, 86_400]] }), ["page.html", "<html>"]];

async function worldWith(files) {
  const world = await unreliableWorld(folder());
  await changeSettings(world.archive.store, { splitDailyToHourly: true });
  const uploads = files.map(([name, text], index) => ({
    key: `${index}/${name}`,
    text,
    time: new Date(Date.UTC(2025, 0, 2, 0, index)).toISOString(),
  }));
  for (const { key, text } of uploads) await world.archive.drop.write(key, bytes(text));
  return Object.assign(world, { uploads, events: uploads.map(({ key, time }) => s3Event("drop", key, time)) });
}

/** Delivers, sweeps until nothing is open, and gives all that must not depend on how it went. */
async function outcomeOf(
  files,
  fault,
  deliverAll = async (world) => {
    for (const event of world.events) await world.deliver("ingest", event).then(world.settle);
  },
) {
  const world = await worldWith(files);
  const { store } = world.archive;
  try {
    world.fault = fault;
    await deliverAll(world);
    await world.settle();
    for (let round = 0; (await store.listAll("status/")).some(({ key }) => !key.includes("refusals")); round++) {
      expect(round).toBeLessThan(100);
      await world.sweep().then(world.settle);
    }
    await world.deliver("catalog", ...world.changedRecords.map((key) => s3Event("archive", key)));

    const outcomes = [];
    for (const { key, text } of world.uploads) {
      expect((await store.read(`originals/${createHash("sha256").update(bytes(text)).digest("hex")}`)).bytes).toEqual(
        bytes(text),
      );
      outcomes.push((await readReceipts(store, await receiptIdsFor(store, key))).map(({ outcome }) => outcome).join());
    }
    expect(world.denied).toEqual([]);
    return { outcomes, ...(await contentsOf(store, "data/", "index/", "status/")) };
  } finally {
    await world.close();
  }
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
    expect(clean.network.outcomes.map((outcome) => outcome[0]).join("")).toBe("spspsppspppr");
    expect(Object.keys(clean.network).filter((key) => key.startsWith("data/daily"))).toHaveLength(5);
  });

  it.each(Array.from({ length: SEEDS }, (_, seed) => seed))("ends as a clean run does with seed %i", async (seed) => {
    let draws = 0;
    const random = () => uniform(seed, draws++);
    const fault = ({ method, path, writes, conditional }) => {
      const possible = [
        500,
        503,
        ...(conditional ? [409, 412] : []),
        ...(writes
          ? ["kill before", "kill after", "500 after"]
          : method === "GET" && path.split("/")[2]
            ? ["cut"]
            : []),
      ];
      return random() < 0.04 ? possible[Math.floor(random() * possible.length)] : undefined;
    };
    const deliverAll = async (world) => {
      const events = [...world.events, ...world.events.filter(() => random() < 0.5)]
        .map((event) => [random(), event])
        .sort((a, b) => a[0] - b[0]);
      const worker = async () => {
        while (events.length > 0) {
          await world.deliver("ingest", ...events.splice(0, random() < 0.7 ? 1 : 2).map(([, event]) => event));
          if (random() < 0.15) await world.sweep();
        }
      };
      await Promise.all([worker(), worker(), worker(), worker()]);
    };
    expect(await outcomeOf(NETWORK, fault, deliverAll)).toEqual(clean.network);
  });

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

  it("never lets a slow splice of an old revision replace a newer one", async () => {
    const world = await worldWith([morning, evening, corrected]);
    onTestFinished(world.close);
    const name = DAILY.replace("05M", "02H");
    const slow = holdBack(world, ({ method, path }) => method === "PUT" && path.includes("data/daily"));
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
    const world = await worldWith([morning, corrected, morning]);
    onTestFinished(world.close);
    await world.deliver("ingest", world.events[0]);
    const slow = holdBack(world, ({ method, path }) => method === "PUT" && path.includes("data/hourly"));
    const middle = world.deliver("ingest", world.events[1]);
    await slow.reached;
    await world.deliver("ingest", world.events[2]);
    slow.release();
    await middle.then(world.settle);
    expect((await agree(world, morning[0].replace("rnx", "crx.gz"))).uploadedAt).toBe(world.uploads[2].time);
  });
});
