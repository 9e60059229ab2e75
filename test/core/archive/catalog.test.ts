import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { writeDocument } from "../../../core/archive/bucket/json.ts";
import { recordKey } from "../../../core/archive/bucket/keys.ts";
import { parseQuery } from "../../../core/archive/catalog/filters.ts";
import { countMatches, search, searchBackwards } from "../../../core/archive/catalog/search.ts";
import { listStations } from "../../../core/archive/catalog/stations.ts";
import { applyChanges, refreshCatalog } from "../../../core/archive/catalog/update.ts";
import { reindex } from "../../../core/archive/operate/reindex.ts";
import { uniform } from "../../../fixtures/random.ts";
import { dayInParts, testArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { syntheticRow } from "../../support/rows.ts";
import { stressTest } from "../../support/sampling.ts";

const folder = temporaryFolders();
const START = Date.UTC(2024, 11, 29) / 1000;
const STATIONS = [
  "AAAA00DEU",
  "AAAA01DEU",
  "BBBB00NZL",
  "CCCC00XXX",
  "DDDD00FRA",
  "EEEE00FRA",
  "FFFF00FRA",
  "GGGG00FRA",
  "HHHH00FRA",
];
const changes = (rows) => new Map(rows.map((row) => [row.name, row]));

const some = (...values) => fc.subarray(values, { minLength: 1 });
const moment = fc.integer({ min: -24, max: 24 * 7 }).map((hours) => START + hours * 3600);
const iso = (second) => new Date(second * 1000).toISOString();
/** For each filter, a generator of its values and a simple reference implementation. */
const FILTERS = {
  station: [
    some("aaaa", "AAAA01DEU", "bbbb00nzl", "CCCC", "DDDD", "EEEE", "FFFF", "GGGG", "HHHH", "NONE"),
    (row, names) => names.some((name) => [row.station, row.station.slice(0, 4)].includes(name.toUpperCase())),
  ],
  from: [moment.map(iso), (row, time) => iso(row.end) > time],
  to: [moment.map(iso), (row, time) => iso(row.start) < time],
  type: [some("obs", "nav"), (row, types) => types.includes(row.type)],
  period: [some("01D", "01H", "15M", "06H"), (row, periods) => periods.includes(row.period)],
  rate: [fc.constant("30S"), (row) => row.rate === "30S"],
  version: [fc.constantFrom("3", "4", "3.05"), (row, version) => row.version.toFixed(2).startsWith(version)],
  system: [some("C", "E", "R"), (row, systems) => systems.every((system) => row.systems.includes(system))],
  code: [
    fc.constantFrom("L5", "E:L5Q"),
    (row, code) => row.codes.includes("L5Q") && (code === "L5" || row.systems.includes("E")),
  ],
  receiver: [fc.constant("polarx"), (row) => row.receiver === "SEPT POLARX5"],
  antenna: [fc.constant("r4  leit"), (row) => row.antenna.startsWith("LEI")],
  bbox: [
    fc.constantFrom([-90, 0, 90, 90], [90, -90, -90, 90]),
    ({ latitude, longitude }, [west]) =>
      west < 0 ? Math.abs(longitude) <= 90 && latitude >= 0 : Math.abs(longitude) >= 90,
  ],
  minCompleteness: [fc.constantFrom(0.7, 1), (row, least) => row.completeness >= least],
  findings: [fc.constantFrom("with", "clean"), (row, word) => (word === "clean") === (row.warnings === 0)],
  metadataStatus: [some("valid", "invalid"), (row, words) => words.includes(row.metadataStatus)],
  maxMultipath: [fc.constant(0.4), (row) => [0.25, 0.4].includes(row.multipath)],
  minObservationsPerSlip: [fc.constant(100), (row) => row.observationsPerSlip === 5000],
};

describe("the catalog", () => {
  it("answers every query, page by page, like a simple filter of the records", async () => {
    const { store } = await testArchive(folder());
    const drawn = Array.from({ length: 500 }, (_, index) => {
      const seconds = [86_400, 3600, 900, 21_600][index % 4];
      const step = seconds === 21_600 ? 3600 : seconds;
      return syntheticRow(
        STATIONS[Math.floor(uniform(index, 1) * 9)],
        START + Math.floor((uniform(index, 2) * 6 * 86_400) / step) * step,
        seconds,
        index % 7 ? "MO" : "MN",
      );
    });
    const rows = [...changes(drawn).values()].sort((a, b) => a.start - b.start || (a.name < b.name ? -1 : 1));
    await applyChanges(store, changes(rows));

    const queries = fc.record(Object.fromEntries(Object.entries(FILTERS).map(([name, [values]]) => [name, values])));
    const used = fc
      .tuple(fc.subarray(["station", "from", "to"]), fc.shuffledSubarray(Object.keys(FILTERS), { maxLength: 2 }))
      .map((lists) => lists.flat());
    const property = fc.asyncProperty(
      queries,
      used,
      fc.integer({ min: 20, max: 300 }),
      async (values, names, limit) => {
        fc.pre(values.from < values.to);
        const query = parseQuery(Object.fromEntries(names.map((name) => [name, String(values[name])])));
        let page = await search(store, query, { limit });
        const found = [...page.rows];
        let before = "";
        while (page.cursor) {
          before = page.cursor;
          page = await search(store, query, { limit, cursor: page.cursor });
          found.push(...page.rows);
        }
        expect(found).toEqual(rows.filter((row) => names.every((name) => FILTERS[name][1](row, values[name]))));

        const foundBackwards = [...page.rows];
        while (before) {
          const earlier = await searchBackwards(store, query, { limit, before });
          foundBackwards.unshift(...earlier.rows);
          before = earlier.previous ?? "";
        }
        expect(foundBackwards).toEqual(found);
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 120 });
  });

  stressTest("stops counting and paging back after a limited number of shards", async () => {
    const { store } = await testArchive(folder());
    const rows = Array.from({ length: 450 }, (_, index) => syntheticRow("AAAA00DEU", START + index * 14_400, 3600));
    await applyChanges(store, changes(rows));
    expect([await countMatches(store, {}), await countMatches(store, { station: ["AAAA"] })]).toEqual([
      { count: 400, complete: false },
      { count: 450, complete: true },
    ]);
    const { cursor = "" } = await search(store, { station: ["AAAA"] }, { limit: 449 });
    const later = await searchBackwards(store, {}, { limit: 2000, before: cursor });
    const earlier = await searchBackwards(store, {}, { limit: 2000, before: later.previous ?? "" });
    expect([[...earlier.rows, ...later.rows], earlier.previous]).toEqual([rows.slice(0, 449), undefined]);
  });

  it("accepts commas and spaces between the values of a filter", () => {
    expect(parseQuery({ station: "dove rook, TERN", type: "obs nav", bbox: "5 47, 15 55" })).toEqual({
      station: ["DOVE", "ROOK", "TERN"],
      type: ["obs", "nav"],
      bbox: [5, 47, 15, 55],
    });
  });

  stressTest("stays correct when 500 stations report at once, in batches that race", async () => {
    const archive = await testArchive(folder());
    const rows = Array.from({ length: 500 }, (_, index) =>
      syntheticRow(`S${String(index).padStart(3, "0")}00XXX`, START, 3600),
    );
    await Promise.all(
      Array.from({ length: 10 }, (_, batch) =>
        applyChanges(archive.store, changes(rows.filter((_, index) => index % 10 === batch))),
      ),
    );
    expect([await archive.names(), (await listStations(archive.store)).length]).toEqual([
      rows.map(({ name }) => name),
      500,
    ]);
  });

  it.each([
    ["was replaced", (record) => ({ ...record, size: 1 }), [{ size: 1 }]],
    ["was withdrawn", () => undefined, []],
  ])("ends up matching the index when a record %s after a slow batch read it", async (_, change, rows) => {
    const archive = await testArchive(folder());
    await archive.drop(dayInParts()[0]);
    const { store } = archive;
    const [name] = await archive.names();
    const changed = change(await archive.record(name));
    let overtaken = false;
    const slow = Object.create(store);
    slow.read = async (key) => {
      const object = await store.read(key);
      if (overtaken || key !== recordKey(name)) return object;
      overtaken = true;
      await (changed ? writeDocument(store, key, changed) : store.remove(key));
      await archive.local.waitUntilIdle();
      return object;
    };
    await refreshCatalog(slow, [name]);
    for (const query of [{}, { station: ["SIMA"] }]) expect((await search(store, query)).rows).toMatchObject(rows);
    expect((await listStations(store)).map(({ latest }) => latest)).toMatchObject(rows);
  });

  it("keeps a row whose record came back after a slow batch found it missing", async () => {
    const archive = await testArchive(folder());
    await archive.drop(dayInParts()[0]);
    const names = await archive.names();
    let reads = 0;
    const slow = Object.create(archive.store);
    slow.read = async (key) => (key === recordKey(names[0]) && reads++ === 0 ? undefined : archive.store.read(key));
    await refreshCatalog(slow, names);
    expect(await archive.names()).toEqual(names);
  });

  it("has no write in progress when a batch fails, since that could undo the work of the retry", async () => {
    const { store } = await testArchive(folder());
    let writing = 0;
    const failing = Object.create(store);
    failing.write = async (key, ...rest) => {
      if (key.includes("/SIMA/")) throw new Error("no answer");
      writing++;
      await sleep(100);
      return store.write(key, ...rest).finally(() => writing--);
    };
    const rows = ["SIMB00DEU", "SIMA00DEU"].map((station) => syntheticRow(station, Date.UTC(2025, 0) / 1000, 3600));
    await expect(applyChanges(failing, changes(rows))).rejects.toThrow("no answer");
    expect([writing, (await store.listAll("watch/")).length]).toEqual([0, 1]);
  });

  it("is rebuilt from the records alone, whether its documents are missing, damaged or have extra rows", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...dayInParts(), ...dayInParts(86_400, { station: "SIMB00DEU" }));
    const keys = await archive.keys("index/catalog/");
    const read = async (key) => {
      const { rows, stations } = JSON.parse(gunzipSync((await archive.store.read(key)).bytes));
      return rows ?? stations;
    };
    const before = await Promise.all(keys.map(read));
    await applyChanges(archive.store, changes([syntheticRow("SIMA01DEU", Date.UTC(2025, 0) / 1000, 86_400)]));
    const broken = keys.find((key) => key.includes("/days/"));
    await archive.store.remove(keys.at(-1));
    await archive.store.write(broken, "rubbish");
    await expect(archive.names()).rejects.toThrow(broken);
    expect(await reindex(archive.archive)).toBe(6);
    expect(await archive.keys("index/catalog/")).toEqual(keys);
    expect(await Promise.all(keys.map(read))).toEqual(before);
  });

  it.each([
    [{ stations: "POTS" }, "stations: there is no such filter"],
    [{ station: "POT" }, 'station: "POT" is not a station of 4 or 9 characters'],
    [{ from: "2025-02-30T00:00:00Z" }, /^from: "2025-02-30T00:00:00Z" is not a date/],
    [{ from: "2025-01-02", to: "2025-01-01" }, "to: the range ends before it starts"],
    [{ from: "2025-01-03", to: "2025-01-01" }, "to: the range ends before it starts"],
    [{ minCompleteness: "95" }, 'minCompleteness: "95" is not a number from 0 to 1'],
    [{ bbox: "1,2,3" }, /^bbox: /],
  ])("refuses the query %j, and names the filter", (filters, message) => {
    expect(() => parseQuery(filters)).toThrow(message);
  });
});
