import { describe, expect, it } from "vitest";
import { recordKey } from "../../../../core/archive/bucket/keys.ts";
import { applyChanges } from "../../../../core/archive/catalog/update.ts";
import { expireJobs, JOB_RETENTION_DAYS } from "../../../../core/archive/jobs/expiry.ts";
import { readJobState, submitJob } from "../../../../core/archive/jobs/job.ts";
import { check } from "../../../../core/archive/operate/check.ts";
import { findMissedUploads } from "../../../../core/archive/operate/recover.ts";
import { reindexStep } from "../../../../core/archive/operate/reindex.ts";
import { sweep } from "../../../../core/archive/operate/sweep.ts";
import { contentsOf, dayInParts, testArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { syntheticRow } from "../../../support/rows.ts";

const folder = temporaryFolders();
const parts = dayInParts(14_400);
const inDays = (days) => Date.now() + days * 86_400_000;

describe("work that runs in steps", () => {
  it.each([1, 2, 7])("rebuilds the catalog with %i names in a step", async (size) => {
    const { archive, store, drop, names, keys } = await testArchive(folder());
    await drop(...parts);
    const expected = await names();
    const stray = syntheticRow("SIMZ00DEU", Date.UTC(2025, 0, 2) / 1000, 3600);
    await applyChanges(
      store,
      new Map([
        [stray.name, stray],
        [expected[1], undefined],
      ]),
    );
    await store.write((await keys("index/catalog/stations/SIMA/"))[0], "damaged");

    let records = 0;
    for (let step = {}; step.cursor || step.records === undefined; records += step.records)
      step = await reindexStep(archive, step.cursor, size);
    expect([records, await names(), await names({ station: "SIMA,SIMZ" })]).toEqual([7, expected, expected]);
    expect(await store.head(recordKey(stray.name))).toBeUndefined();
  });

  it("finds each upload without a receipt once, whatever the size of a page", async () => {
    const { archive, store, drop, receipts } = await testArchive(folder());
    await drop(...parts);
    const lost = [parts[0][0], parts[3][0], parts[5][0]];
    for (const key of lost) await store.remove(`receipts/${(await receipts(key))[0].id}.json`);
    for (const size of [1, 4, 6]) {
      const found = [];
      for (let page = {}; page.cursor || !page.uploads; found.push(...page.uploads))
        page = await findMissedUploads(archive, page.cursor, size);
      expect(found.map(({ key }) => key)).toEqual(lost);
    }
  });
});

describe("a job", () => {
  async function withJob() {
    const opened = await testArchive(folder());
    await opened.drop(parts[0], parts[1]);
    const spec = { kind: "toolbox", select: { station: "SIMA" }, options: {}, eachFile: true, compression: "gz" };
    const id = await submitJob(opened.archive, spec);
    await opened.local.waitUntilIdle();
    return { ...opened, id };
  }

  it("is deleted with its outputs by the first sweep after its retention period", async () => {
    const { archive, store, keys, id } = await withJob();
    await sweep(archive, { now: inDays(JOB_RETENTION_DAYS - 1) });
    expect((await readJobState(store, id)).outputs).toHaveLength(2);
    await sweep(archive, { now: inDays(JOB_RETENTION_DAYS + 1) });
    expect(await keys("jobs/")).toEqual([]);
  });

  it("stays if an earlier release made it", async () => {
    const { store, id } = await withJob();
    const key = `jobs/${id}/job.json`;
    await store.write(key, JSON.stringify({ ...JSON.parse((await store.read(key)).bytes), schemaVersion: 3 }));
    const before = await contentsOf(store, "jobs/");
    await expireJobs(store, inDays(1000));
    expect(await contentsOf(store, "jobs/")).toEqual(before);
  });

  it("never appears incomplete when its deletion is stopped after each object", async () => {
    const { archive, store, keys, id } = await withJob();
    let stops = 0;
    while ((await keys("jobs/")).length > 0) {
      const removals = [];
      const stopping = Object.create(store);
      stopping.remove = (key) => {
        if (removals.length === 0) removals.push(store.remove(key));
        return Promise.reject(new Error("stopped"));
      };
      await expect(expireJobs(stopping, inDays(JOB_RETENTION_DAYS + 1))).rejects.toThrow("stopped");
      await removals[0];
      stops++;
      expect((await check(archive, Infinity)).problems).toEqual([]);
      for (const { name } of (await readJobState(store, id))?.outputs ?? [])
        expect(await store.head(`jobs/${id}/files/${name}`)).toBeDefined();
    }
    expect(stops).toBe(9);
  });
});
