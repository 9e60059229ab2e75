import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { applyChanges } from "../../../core/archive/catalog/update.ts";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { deliverToConsumer, LEASE_MILLISECONDS } from "../../../core/archive/documents/consumers.ts";
import { newEvent } from "../../../core/archive/documents/event.ts";
import { appendEvents, readChanges } from "../../../core/archive/documents/event-log.ts";
import { storeSiteLog } from "../../../core/archive/documents/site-log-changes.ts";
import { check } from "../../../core/archive/operate/check.ts";
import { prefer, release, withdraw } from "../../../core/archive/operate/decide.ts";
import { reindex } from "../../../core/archive/operate/reindex.ts";
import { repair } from "../../../core/archive/operate/repair.ts";
import { sweep } from "../../../core/archive/operate/sweep.ts";
import { deliverEvents } from "../../../core/archive/watch/deliver.ts";
import { longNameOf } from "../../../fixtures/text.ts";
import { createSnsTopic } from "../../../functions/topic.ts";
import { changesOf, testArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { syntheticRow } from "../../support/rows.ts";
import { navigation, observations } from "../../support/samples.ts";
import { siteLog } from "../../support/site-log.ts";
import { subscribe } from "../../support/topic.ts";

const folder = temporaryFolders();
const A = "SIMA00DEU";
const B = "SIMB00DEU";
const C = "SIMC00NZL";
const START = Date.UTC(2025, 0, 10);
const at = (hours) => new Date(START + hours * 3_600_000);

/** Returns the name and text of a file that starts `hours` after `START`. */
function part(station, hours, more = {}) {
  const spec = { station, start: at(hours).toISOString(), seconds: 3600, interval: 1800, systems: "G", ...more };
  return [`${longNameOf(spec, "GO")}.rnx`, observations(spec)];
}
const day = (station, hours) => part(station, hours, { seconds: 86_400 });

/** Opens an archive whose clock the test controls. Its method `at` takes the hours after `START`. */
async function watched() {
  vi.useFakeTimers({ toFake: ["Date"], now: START, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const archive = await testArchive(folder());
  const get = async (path) => (await fetch(archive.url + path)).json();
  let cursor = "";
  return Object.assign(archive, {
    get,
    async at(hours, ...files) {
      vi.setSystemTime(at(hours));
      await archive.drop(...files);
      await archive.local.sweep().then(archive.local.waitUntilIdle);
    },
    states: async () => (await get("/api/status")).stations.map(({ state }) => state),
    /** Returns the events since the last call, except those of the kind `published`. */
    async news() {
      const answer = await get(`/api/changes?cursor=${cursor}`);
      cursor = answer.cursor;
      return answer.events.filter(({ kind }) => kind !== "published").map(({ kind, station }) => `${kind} ${station}`);
    },
  });
}

describe("a station", () => {
  it("is reported once as silent and once as back, but a station with daily files is not silent at noon", async () => {
    const archive = await watched();
    await archive.at(1.1, part(A, 0), day(B, -24));
    await archive.at(3.9);
    expect([await archive.states(), await archive.news()]).toEqual([["reporting", "reporting"], []]);
    await archive.at(4.1);
    await archive.at(12);
    expect([await archive.states(), await archive.news()]).toEqual([["silent", "reporting"], [`station-silent ${A}`]]);

    await archive.at(12.1, part(A, 1));
    expect(await archive.news()).toEqual([]);
    await archive.at(12.2, part(A, 11));
    await archive.at(12.3);
    expect([await archive.states(), await archive.news()]).toEqual([["reporting", "reporting"], [`station-back ${A}`]]);
    expect((await archive.get("/api/status")).stations[0]).toMatchObject({
      lastEpoch: "2025-01-10T11:30:00Z",
      missing: [{ since: "2025-01-10T02:00:00Z", until: "2025-01-10T11:00:00Z" }],
    });

    await archive.at(26.1, part(A, 25));
    expect(await archive.news()).toEqual([`station-silent ${B}`]);
  });

  it("shows the share of the expected satellites that it observed on its latest day", async () => {
    const archive = await watched();
    const heard = { station: A, start: at(0).toISOString(), seconds: 86_400, systems: "G" };
    await archive.at(24.1, part(A, 0, { seconds: 86_400, cutoff: 35 }), [
      `${longNameOf(heard, "GN")}.rnx`,
      navigation(heard),
    ]);
    const share = async () => (await archive.get("/api/status")).stations[0].observedShare;
    expect(await share()).toSatisfy((value) => value > 0.3 && value < 0.7);
    await archive.at(80);
    expect(await share()).toBeNull();
  });

  it("keeps its usual period when one unusual file arrives", async () => {
    const archive = await watched();
    await archive.at(0.1, day(B, -48), day(B, -24));
    await archive.at(1.1, part(B, 0));
    await archive.at(12);
    expect((await archive.get("/api/status")).stations).toMatchObject([{ state: "reporting", periodSeconds: 86_400 }]);
  });

  it("has the median latency and the on-time share of 28 days, from each file's first arrival", async () => {
    const archive = await watched();
    for (const [hour, minutes] of [3, 6, 9, 30].entries()) await archive.at(hour + 1 + minutes / 60, part(A, hour));
    await archive.at(5, part(A, 0, { codeNoise: 1 }), part(A, -100));
    await reindex(archive.archive);
    const latency = async () => (await archive.get("/api/status")).stations[0];
    expect(await latency()).toMatchObject({ latencySeconds: expect.closeTo(450, -2), onTime: 0.75 });
    await archive.at(28 * 24 + 3.7, part(A, 28 * 24 + 2));
    expect(await latency()).toMatchObject({ latencySeconds: expect.closeTo(2160, -2), onTime: 0 });
    await archive.at(57 * 24);
    expect(await latency()).toMatchObject({ latencySeconds: null, onTime: null });
  });

  it.each(["stays published", "is withdrawn"])(
    "is watched as before when a file with a future date %s",
    async (outcome) => {
      const archive = await watched();
      await archive.at(1.1, part(A, 0));
      const future = part(A, 40 * 24, { antennaHeight: 3 });
      await archive.drop(future);
      await release(archive.archive, (await archive.receipts(future[0]))[0].id, {});
      await archive.local.waitUntilIdle();
      if (outcome === "is withdrawn") await withdraw(archive.archive, future[0], {});
      await archive.at(5);
      expect((await archive.get("/api/status")).stations).toMatchObject([
        { state: "silent", lastEpoch: "2025-01-10T00:30:00Z" },
      ]);
      expect((await archive.news()).at(-1)).toBe(`station-silent ${A}`);
      await archive.at(5.1, part(A, 4, { antennaHeight: 2 }));
      expect(await archive.news()).toEqual([`equipment-changed ${A}`, `station-back ${A}`]);
    },
  );

  it("lacks an hour that is withdrawn, and has it again when the withdrawal is undone", async () => {
    const archive = await watched();
    const hours = [part(A, 0), part(A, 1), part(A, 2, { antennaHeight: 2 })];
    await archive.at(3.1, ...hours);
    const station = async () => (await archive.get("/api/status")).stations[0];
    const before = await station();
    const id = await withdraw(archive.archive, hours[1][0], {});
    await archive.local.waitUntilIdle();
    expect((await station()).missing).toEqual([{ since: "2025-01-10T01:00:00Z", until: "2025-01-10T02:00:00Z" }]);
    await prefer(archive.archive, id, {});
    await archive.local.waitUntilIdle();
    expect(await station()).toEqual(before);

    await withdraw(archive.archive, hours[2][0], {});
    await archive.local.waitUntilIdle();
    expect(await station()).toMatchObject({ lastEpoch: "2025-01-10T01:30:00Z" });
    await archive.news();
    await archive.at(4.1, part(A, 3));
    expect(await archive.news()).toEqual([]);
  });

  it("falls back on the month before when its only file of this month is withdrawn", async () => {
    const archive = await watched();
    await archive.at(1.1, part(A, 0));
    await archive.at(30);
    const station = async () => (await archive.get("/api/stations"))[0];
    const before = await station();
    const later = part(A, 60 * 24);
    await archive.at(60 * 24 + 1.1, later);
    await withdraw(archive.archive, later[0], {});
    await archive.local.waitUntilIdle();
    expect(await station()).toEqual(before);
  });

  it("has a document of its own, so the summary of all stations does not grow with its files", async () => {
    const { store } = await testArchive(folder());
    const send = (from, count) => {
      const rows = Array.from({ length: count }, (_, index) => {
        const row = syntheticRow(A, START / 1000 + (from + index) * 900, 900);
        return { ...row, origin: "upload", uploadedAt: new Date((row.end + 60) * 1000).toISOString() };
      });
      return applyChanges(store, new Map(rows.map((row) => [row.name, row])));
    };
    const sizeOf = async (key) => gunzipSync((await store.read(key)).bytes).length;
    await send(0, 4);
    const summary = await sizeOf("index/catalog/stations.json.gz");
    await send(4, 10 * 96);
    expect(await sizeOf("index/catalog/stations.json.gz")).toBeLessThan(summary + 50);
    await send(100 * 96, 4);
    expect(await sizeOf("watch/stations/SIMA.json.gz")).toBeLessThan(3 * summary);
  });

  it("needs the operator while a recent day of its observations fits no orbit", async () => {
    const archive = await watched();
    const heard = { station: A, start: at(0).toISOString(), seconds: 86_400, systems: "G" };
    const [key] = day(A, 0);
    const misdated = day(A, 7 * 24)[1].replaceAll("> 2025 01 17", "> 2025 01 10");
    await archive.at(24.1, [key, misdated], [`${longNameOf(heard, "GN")}.rnx`, navigation(heard)]);
    const misfits = async () => (await archive.get("/api/status")).stations[0].fitNoOrbit;
    expect(await misfits()).toEqual([key.replace(".rnx", ".crx.gz")]);
    await archive.at(25, day(A, 0));
    expect(await misfits()).toEqual([]);
  });

  it("is past if it has only sent old data, is retired, or has lost its files", async () => {
    const archive = await watched();
    const retire = (station, body) =>
      fetch(`${archive.url}/api/stations/${station}/retire`, { method: "POST", body: JSON.stringify(body) });
    const heard = { station: A, start: at(-240).toISOString(), seconds: 86_400, systems: "G" };
    await archive.at(1.1, part(A, -50), [`${longNameOf(heard, "GN")}.rnx`, navigation(heard)], part(B, 0), part(C, 0));
    expect(await (await retire("simb", { reason: "sold" })).json()).toMatchObject({
      station: B,
      retired: { reason: "sold" },
    });
    expect((await retire("NONE", {})).status).toBe(404);
    await withdraw(archive.archive, part(C, 0)[0], {});
    await archive.at(100);
    expect([await archive.states(), await archive.news()]).toEqual([["past", "past"], [`withdrawn ${C}`]]);
    await retire(B, { undo: true });
    await archive.at(101);
    expect(await archive.news()).toEqual([`station-silent ${B}`]);
  });

  it("is reported once for a change of equipment, and once for a difference from its site log", async () => {
    const archive = await watched();
    await storeSiteLog(archive.store, { name: "log", text: siteLog() });
    const raised = { antennaHeight: 0.5 };
    await archive.at(1.1, part(A, 0));
    await archive.at(3.1, part(A, 1, raised), part(A, 2, raised), part(A, -5));
    await archive.at(3.2, part(A, 0, { interval: 900 }), part(A, 1, { ...raised, interval: 900 }));
    expect((await changesOf(archive.store)).filter(({ kind }) => kind !== "published")).toMatchObject([
      { kind: "equipment-changed", message: 'the antenna height changes from "0.1000 m" to "0.5000 m"' },
      { kind: "metadata-invalid", name: expect.stringContaining("0100_01H_30M") },
    ]);
    expect((await archive.get("/api/status")).stations[0].differences).toMatchObject([{ item: "antenna height" }]);
  });
});

it("raises one alarm when nothing arrives, and afterwards one for a station that stays silent", async () => {
  const archive = await watched();
  await archive.at(1.1, part(A, 0), part(B, 0), part(C, 0));
  await archive.at(4.1);
  await archive.at(9);
  expect(await archive.news()).toEqual(["station-silent *"]);
  expect(archive.happenings.filter(({ what }) => what === "silence")).toHaveLength(1);
  expect((await archive.get("/api/status")).silentSince).toMatch("2025-01-10T01:06");
  await archive.at(10.1, part(A, 9));
  await archive.at(10.5, part(B, 9));
  expect(await archive.news()).toEqual(["station-back *"]);
  await archive.at(12.2, part(A, 11), part(B, 11));
  expect(await archive.news()).toEqual([`station-silent ${C}`]);
});

it("logs the outage for the alarm at every sweep for as long as nothing arrives, and no longer", async () => {
  const archive = await watched();
  async function loggedBySweepAt(hours) {
    const logged = [];
    await sweep({ ...archive.archive, observe: ({ what }) => logged.push(what) }, { now: at(hours).getTime() });
    return logged;
  }
  await archive.at(1.1, part(A, 0), part(B, 0));
  expect(await loggedBySweepAt(3.9)).toEqual([]);
  for (const hours of [4.1, 4.35, 9, 200]) expect(await loggedBySweepAt(hours), `${hours} h`).toEqual(["silence"]);
  await archive.at(201.1, part(A, 200));
  expect(await loggedBySweepAt(201.2)).toEqual([]);
});

describe("the logged events", () => {
  const numbered = (from, count) =>
    Array.from({ length: count }, (_, index) => newEvent({ kind: "published", station: A }, String(from + index)));

  it("all reach a reader in order while several writers append, over many pages", async () => {
    const { store } = await testArchive(folder());
    const write = async (writer) => {
      for (let round = 0; round < 6; round++)
        await appendEvents(store, () => [numbered(writer * 1000 + round * 90, 90)]);
    };
    let writing = true;
    const writers = Promise.all([0, 1, 2].map(write)).finally(() => {
      writing = false;
    });
    const seen = [];
    for (let page = { cursor: "0", events: [] }, more = true; more || page.events.length > 0; ) {
      more = writing;
      page = await readChanges(store, page.cursor);
      seen.push(...page.events);
    }
    await writers;
    expect(new Set(seen.map(({ id }) => id)).size).toBe(3 * 6 * 90);
    expect(seen).toEqual(await changesOf(store));
    expect(await changesOf(store, "300")).toEqual(seen.slice(300));
  });

  it("are divided into pages and responses of a bounded size, however many are added at once", async () => {
    const { store } = await testArchive(folder());
    await appendEvents(store, () => [numbered(0, 3000), numbered(3000, 100)]);
    const pages = await Promise.all((await store.listAll("changes/pages/")).map(({ key }) => store.read(key)));
    expect(pages.map(({ bytes }) => JSON.parse(bytes).events.length)).toEqual(Array(12).fill(250));
    expect((await readChanges(store, "100")).events.length).toBeLessThanOrEqual(1000);
    expect((await changesOf(store)).map(({ id }) => Number(id))).toEqual([...Array(3100).keys()]);
  });

  it("include each of many simultaneous refusals, and no upload waits for the log", async () => {
    const touchingLog = new Set();
    const intercept = (name, _, [{ key }]) => void (key === "changes/latest.json" && touchingLog.add(name));
    const archive = await testArchive(folder(), { intercept });
    await archive.drop(...Array.from({ length: 80 }, (_, index) => [`junk-${index}`, `junk ${index}`]));
    expect(new Set((await changesOf(archive.store)).map(({ name }) => name)).size).toBe(80);
    expect([touchingLog.has("ingest"), await archive.keys("changes/outbox/")]).toEqual([false, []]);
  });

  it("wait while the log is damaged, and reach it after the repair", async () => {
    const archive = await testArchive(folder());
    await archive.store.write("changes/latest.json", "{");
    await archive.drop(["junk", "junk"], part(A, 0));
    expect(await archive.names()).toHaveLength(1);
    await repair(archive.archive, (await check(archive.archive, 0)).problems, archive.local.waitUntilIdle);
    expect((await changesOf(archive.store)).map(({ kind }) => kind).sort()).toEqual(["published", "refused"]);
  });

  it("start 30 days ago, and refuse a cursor that would skip some events or is invalid", async () => {
    const archive = await watched();
    const { store } = archive;
    for (const from of [0, 300]) await appendEvents(store, () => [numbered(from, 300)]);
    vi.setSystemTime(at(31 * 24));
    await appendEvents(store, () => [numbered(600, 1)]);
    expect(await readChanges(store)).toMatchObject({ events: [{ id: "600" }], cursor: "601-600" });
    await store.remove((await store.listAll("changes/pages/"))[0].key);
    expect((await readChanges(store, "250")).events).toHaveLength(351);
    for (const [cursor, cause] of Object.entries({
      249: "are gone",
      602: "another archive's",
      "500-abc": "restored from a backup",
      "../x": "is not a valid cursor",
    }))
      expect((await archive.get(`/api/changes?cursor=${cursor}`)).error).toMatch(cause);
  });

  it("continue after their latest page was damaged, and refuse the cursors into it", async () => {
    const { archive, store, local } = await testArchive(folder());
    for (const from of [0, 300]) await appendEvents(store, () => [numbered(from, 300)]);
    await store.write("changes/latest.json", "{");
    await repair(archive, (await check(archive, 0)).problems, local.waitUntilIdle);
    await appendEvents(store, () => [numbered(600, 1)]);
    await expect(readChanges(store, "600")).rejects.toThrow("are gone");
    const { events, cursor } = await readChanges(store, "100");
    expect(events).toEqual(numbered(100, 400).map(({ id }) => expect.objectContaining({ id })));
    await expect(readChanges(store, cursor)).rejects.toThrow("are gone");
    expect((await readChanges(store)).events).toMatchObject([{ id: "600" }]);
  });

  it("go to the topic with their kind and station to filter on, also after it has failed", async () => {
    const { archive, store } = await testArchive(folder(), { sendsEvents: false });
    const subscriber = await subscribe({ kind: ["held"], station: [B] });
    const [wanted, ...others] = [
      ["held", B],
      ["held", A],
      ["refused", null],
    ].map(([kind, station]) => newEvent({ kind, station }));
    await appendEvents(store, () => [[...numbered(0, 12), ...others, wanted]]);
    const send = (topic) => deliverEvents(archive, createSnsTopic(subscriber, topic));
    await expect(send(`${subscriber.topic}-gone`)).rejects.toThrow();
    await send(subscriber.topic);
    await send(subscriber.topic);
    expect(await subscriber.received()).toEqual([wanted]);
  });
});

describe("the webhook", () => {
  /**
   * Starts a webhook receiver for the archive, and returns the list of its posts. `answer` returns the status for each
   * request.
   */
  async function hooked(archive, answer) {
    const posts = [];
    const server = createServer(async (request, response) => {
      posts.push({ ...(await json(request)), authorization: request.headers.authorization });
      response.writeHead(answer(posts.length)).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close().closeAllConnections());
    await changeSettings(archive.store, { webhook: `http://me:se%20cret@127.0.0.1:${server.address().port}/T0KEN` });
    return posts;
  }

  it("receives the events that need attention except backfills, after a retry, with markup as text", async () => {
    const archive = await watched();
    const posts = await hooked(archive, (count) => (count === 1 ? 500 : 200));
    const old = [part(A, -100), part(A, -99, { antennaHeight: 2 }), ["bulk/junk", "junk"]];
    await archive.at(1.1, ...old, part(B, 0));
    await archive.drop(["<!channel> `*a*` [b](c) & @all.rnx", "<html>"]);
    await expect.poll(() => posts.length, { timeout: 30_000 }).toBe(2);
    expect(posts[1]).toEqual(posts[0]);
    expect(posts[0]).toMatchObject({ kind: "refused", authorization: `Basic ${btoa("me:se cret")}` });
    expect(posts[0].text).toMatch(/^Someone sent a file that was refused: `[^`<>]*` \(receipt [\w-]+\)$/);
    expect(posts[0].text).toContain("&lt;!channel&gt; '*a*' [b](c) &amp; @all.rnx");
    expect((await changesOf(archive.store)).filter(({ backfill }) => backfill)).toHaveLength(2);
  });

  it("receives each event once and in order from several instances at once, and after one has crashed", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: START, shouldAdvanceTime: true });
    onTestFinished(() => vi.useRealTimers());
    const { archive, store } = await testArchive(folder(), { sendsEvents: false });
    const posts = await hooked(archive, () => 200);
    const raise = (...ids) =>
      appendEvents(store, () => [ids.map((id) => newEvent({ kind: "refused", station: A }, id))]);
    await raise("a", "b", "c");
    await Promise.all([1, 2, 3, 4].map(() => deliverEvents(archive, undefined)));
    expect(posts.map(({ id }) => id)).toEqual(["a", "b", "c"]);

    await raise("d");
    const taken = Promise.withResolvers();
    const neverEnding = { name: "webhook", batch: 1, wants: () => true, send: () => new Promise(taken.resolve) };
    deliverToConsumer(store, neverEnding);
    await taken.promise;
    await deliverEvents(archive, undefined);
    expect(posts).toHaveLength(3);
    vi.setSystemTime(Date.now() + LEASE_MILLISECONDS + 1);
    await deliverEvents(archive, undefined);
    expect(posts.map(({ id }) => id)).toEqual(["a", "b", "c", "d"]);
  });

  it("blocks nothing while it is down, shows in status without its address, and then misses nothing", async () => {
    const archive = await watched();
    let up = false;
    const posts = await hooked(archive, () => (up ? 200 : 503));
    await archive.at(1.1, ["one", "junk"]);
    await archive.at(1.2, ["two", "junk"], part(A, 0));
    expect(await archive.names()).toHaveLength(1);
    const failure = async () => (await archive.get("/api/status")).webhookFailure;
    await expect
      .poll(failure, { timeout: 30_000 })
      .toEqual({ since: expect.any(String), cause: "it answered with status 503" });
    up = true;
    await archive.at(1.5);
    await expect.poll(failure, { timeout: 30_000 }).toBeNull();
    expect([...new Set(posts.map(({ name }) => name))]).toEqual(["one", "two"]);
    await expect(changeSettings(archive.store, { webhook: "file:///etc/passwd" })).rejects.toThrow("must be an http");
  });
});
