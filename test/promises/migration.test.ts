import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { Store } from "../../core/archive/bucket/store.ts";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import { check } from "../../core/archive/operate/check.ts";
import { repair } from "../../core/archive/operate/repair.ts";
import { readStatus } from "../../core/archive/operate/status.ts";
import { KINDS, kindOf } from "../../core/archive/state/kinds.ts";
import { openDisk } from "../../infra/local/disk/open.ts";
import { folderBucket } from "../../infra/local/folder-bucket.ts";
import { testArchive } from "../support/archive.ts";
import { IN_MEMORY, temporaryFolders } from "../support/folder.ts";
import { MemoryBuckets } from "../support/simulation/buckets.ts";
import { unpackStoredArchive } from "../support/stored-archive.ts";

const folder = temporaryFolders(IN_MEMORY);

/** Returns the objects of a stored archive, as its release left them. */
async function objectsOf(data) {
  const disk = await openDisk(data, {}, () => {});
  const store = new Store(folderBucket(disk, "archive"));
  const read = async ({ key }) => ({ key, ...(await store.head(key)), ...(await store.read(key)) });
  return Promise.all((await store.listAll("")).map(read));
}

/** Returns a bucket with these objects. `open(writes)` gives a store whose process dies after so many writes. */
function bucketWith(objects) {
  const buckets = new MemoryBuckets(() => {});
  for (const { key, bytes, metadata } of objects) buckets.put({ bucket: "archive", key }, bytes, { metadata });
  return (writes = Infinity) => {
    let left = writes;
    const call =
      (method) =>
      async (...args) => {
        if (left <= 0) throw new Error("killed");
        if (method === "put" || method === "remove") left--;
        return buckets[method](...args);
      };
    const calls = Object.fromEntries(
      ["fetch", "head", "put", "remove", "page"].map((method) => [method, call(method)]),
    );
    return new Store(folderBucket(calls, "archive"));
  };
}

/** These differ from run to run. */
const OF_THE_RUN = ["revision", "revisions", "announcedUntil", "execution", "notBefore", "changedAt", "lastPart"];

async function documentsOf(store) {
  const documents = {};
  for (const { key } of await store.listAll("")) {
    const { bytes } = await store.read(key);
    const text = key.endsWith(".json.gz") ? gunzipSync(bytes) : key.endsWith(".json") ? bytes : bytes.length;
    const isOfTheRun = (field) => OF_THE_RUN.includes(field) || (field === "id" && key.startsWith("work/"));
    documents[key] = JSON.parse(text, (field, value) => (isOfTheRun(field) ? undefined : value));
  }
  return documents;
}

describe.each([1, 2, 3])("the migration of an archive of format %i", (version) => {
  it("gives the same documents when it is killed after any write, and leaves none of an earlier kind", async () => {
    const { data, answered } = await unpackStoredArchive(version, folder());
    const objects = await objectsOf(data);
    const whole = bucketWith(objects)();
    expect(await migrate(whole)).toBe(true);
    const expected = await documentsOf(whole);
    expect(Object.keys(expected).filter((key) => !kindOf(key))).toEqual([]);
    expect((await readStatus({ store: whole })).counts.openDays).toBe(answered.status.openDays.length);

    let writes = 0;
    for (let ended = false; !ended; writes++) {
      const open = bucketWith(objects);
      ended = await migrate(open(writes)).catch((error) =>
        error.message === "killed" ? false : Promise.reject(error),
      );
      expect(await migrate(open())).toBe(true);
      expect(await documentsOf(open()), `killed after ${writes} writes`).toEqual(expected);
    }
    expect(writes).toBeGreaterThan(20);
  });

  it("stores all that a rebuild needs", async () => {
    const { data } = await unpackStoredArchive(version, folder());
    const { archive, store, local, keys } = await testArchive(data);
    await local.settle();
    const state = async () => {
      const { openDays, held, refusals, stations } = await readStatus(archive);
      const outcomes = (await Promise.all((await keys("receipts/")).map((key) => store.read(key)))).map(
        ({ bytes }) => JSON.parse(bytes).outcome,
      );
      return {
        // A later release also merges the navigation data of a day, once it hears of that day.
        products: (await keys("data/")).filter((key) => !key.includes("BRDC")),
        outcomes,
        openDays: openDays.map(({ stream, day, parts }) => [stream, day, parts]),
        waiting: [...held, ...refusals].map(({ id }) => id),
        stations: stations.map(({ station, state, retired }) => [station, state, retired]),
      };
    };
    const before = await state();
    for (const key of await keys("")) if (KINDS[kindOf(key)].role === "derived") await store.remove(key);
    await local.settle();
    await repair(archive, (await check(archive, 0)).problems, local.settle);
    expect([(await check(archive, Infinity)).problems, await state()]).toEqual([[], before]);
  });
});
