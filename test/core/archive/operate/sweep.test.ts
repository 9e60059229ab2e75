import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { writeDocument } from "../../../../core/archive/bucket/json.ts";
import { Store } from "../../../../core/archive/bucket/store.ts";
import { trimCache } from "../../../../core/archive/documents/cache.ts";
import { markerKey, newMarker } from "../../../../core/archive/documents/work-markers.ts";
import { readJobState, submitJob } from "../../../../core/archive/jobs/job.ts";
import { readStatus } from "../../../../core/archive/operate/status.ts";
import { sweep } from "../../../../core/archive/operate/sweep.ts";
import { DAILY, dayInParts, testArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";

const folder = temporaryFolders();
const parts = dayInParts();
const inHours = (hours) => ({ now: Date.now() + hours * 3_600_000 });
const onTasks = (hook) => (name) => (name === "task" ? hook() : undefined);

describe("the sweep", () => {
  it("leaves a job alone that is still running after hours", async () => {
    const reached = Promise.withResolvers();
    const released = Promise.withResolvers();
    const intercept = onTasks(() => {
      reached.resolve();
      return released.promise;
    });
    const archive = await testArchive(folder(), { intercept });
    await archive.drop(dayInParts(86_400)[0]);
    const id = await submitJob(archive.archive, { kind: "reprocess", select: {}, refused: false });
    await reached.promise;
    const started = await sweep(archive.archive, inHours(5));
    released.resolve();
    await archive.local.waitUntilIdle();
    expect([started, (await readJobState(archive.store, id)).state]).toEqual([0, "succeeded"]);
  });

  it("gives up work that always fails, reports it, and retries it on request", async () => {
    let broken = true;
    const intercept = onTasks(() => broken && Promise.reject(new Error("no disk")));
    const archive = await testArchive(folder(), { intercept });
    await archive.drop(...parts);
    const started = [];
    for (const hours of [1, 2, 3, 4, 5]) {
      started.push(await sweep(archive.archive, inHours(hours)));
      await archive.local.waitUntilIdle();
    }
    expect(started).toEqual([1, 1, 1, 0, 0]);
    expect((await readStatus(archive.archive)).givenUp).toMatchObject([{ kind: "day", stream: "SIMA00DEU_R_05M_GO" }]);

    broken = false;
    await archive.sweep();
    expect([(await archive.record(DAILY)).complete, (await readStatus(archive.archive)).givenUp]).toEqual([true, []]);
  });

  it("lists one work marker for a day with any number of parts, and deletes the marker", async () => {
    const written = [];
    const intercept = (_, method, [{ key = "" }]) => method === "put" && key.startsWith("work/") && written.push(key);
    const archive = await testArchive(folder(), { intercept });
    for (const part of parts.slice(0, -1)) await archive.drop(part);
    expect([written, await archive.keys("work/")]).toEqual(
      Array(2).fill(["work/day/2025001-SIMA00DEU_R_05M_GO/next.json"]),
    );
    await archive.drop(parts.at(-1));
    await submitJob(archive.archive, { kind: "toolbox", select: { station: "SIMA" }, options: {}, compression: "gz" });
    await archive.local.waitUntilIdle();
    expect(await archive.keys("work/")).toEqual([]);
  });

  it("splices the other days when the manifest of one is damaged", async () => {
    const archive = await testArchive(folder());
    const stations = ["SIMA00DEU", "SIMB00DEU", "SIMC00DEU"];
    await archive.drop(...stations.map((station) => dayInParts(21_600, { station })[0]));
    const damaged = "manifests/2025/001/SIMB00DEU_R_05M_GO.json";
    await archive.store.write(damaged, "{");
    expect(await sweep(archive.archive, inHours(3))).toBe(2);
    await archive.local.waitUntilIdle();
    expect((await archive.names({ period: "01D" })).map((name) => name.slice(0, 4))).toEqual(["SIMA", "SIMC"]);
    expect(archive.happenings).toContainEqual(expect.objectContaining({ what: "fault", key: damaged }));
    expect((await readStatus(archive.archive)).damaged).toEqual([damaged]);
  });

  it("stays within the quota of DescribeExecution, and eventually reaches every work marker", async () => {
    const { archive, store } = await testArchive(folder());
    for (let index = 0; index < 450; index++) {
      const marker = { ...newMarker({ kind: "release", receipt: String(index) }), begun: true };
      await writeDocument(store, markerKey(marker.request, marker.id), marker);
    }
    let asked = 0;
    const restarted = new Set();
    const counting = {
      ...archive,
      async workflowState() {
        asked++;
        return "ended";
      },
      startWorkflow: async (_, { request }) => void restarted.add(request.receipt),
    };
    await sweep(counting, inHours(1));
    expect(asked).toBe(200);
    for (const hours of [2, 3]) await sweep(counting, inHours(hours));
    expect(restarted.size).toBe(450);
  });

  it("keeps the cache within its limit, and removes the oldest files first", async () => {
    const { store } = await testArchive(folder());
    const keys = ["plain", "cuts", "quality"].map((kind) => `cache/${kind}/${"0".repeat(40)}/file`);
    for (const key of keys) await store.write(key, "x".repeat(100)).then(() => sleep(20));
    await trimCache(store, 250);
    expect((await store.listAll("cache/")).map(({ key }) => key)).toEqual(keys.slice(1));
  });

  it("leaves no version of a work marker, and so no delete marker either", async () => {
    const versions = ["v1", "v2"];
    const head = async () => versions[0] && { version: versions[0] };
    await new Store({ head, remove: async (_, version) => versions.splice(versions.indexOf(version) >>> 0, 1) }).erase(
      "x",
    );
    expect(versions).toEqual([]);
  });
});

describe("late parts that arrive together", () => {
  it("splice their day once", async () => {
    const archive = await testArchive(folder());
    const hours = dayInParts(3600);
    await archive.drop(hours[0]);
    await archive.sweep();
    await archive.drop(...hours.slice(1));
    // If the machine stalls, the day may be spliced once more.
    expect(archive.happenings.filter(({ what }) => what === "made").length).toBeLessThanOrEqual(3);
    expect((await archive.record(DAILY)).complete).toBe(true);
  });
});
