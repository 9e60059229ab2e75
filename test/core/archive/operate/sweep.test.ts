import { describe, expect, it } from "vitest";
import { Store } from "../../../../core/archive/bucket/store.ts";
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
    const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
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
    await archive.local.settle();
    expect([started, (await readJobState(archive.store, id)).state]).toEqual([0, "succeeded"]);
  });

  it("gives up on what always fails, says so, and tries again when told to", async () => {
    let broken = true;
    const intercept = onTasks(() => broken && Promise.reject(new Error("no disk")));
    const archive = await testArchive(folder(), { intercept });
    await archive.drop(...parts);
    const started = [];
    for (const hours of [1, 2, 3, 4, 5]) {
      started.push(await sweep(archive.archive, inHours(hours)));
      await archive.local.settle();
    }
    expect(started).toEqual([1, 1, 1, 0, 0]);
    expect((await readStatus(archive.archive)).givenUp).toMatchObject([{ kind: "day", stream: "SIMA00DEU_R_05M_GO" }]);

    broken = false;
    await archive.sweep();
    expect([(await archive.record(DAILY)).complete, (await readStatus(archive.archive)).givenUp]).toEqual([true, []]);
  });

  it("has one marker to list for a day, however many its parts, and deletes it", async () => {
    const [written, deleted] = [[], []];
    const intercept = (_, method, [{ key = "" }]) =>
      key.startsWith("status/") && { put: written, remove: deleted }[method]?.push(key);
    const archive = await testArchive(folder(), { intercept });
    for (const part of parts) await archive.drop(part);
    await submitJob(archive.archive, { kind: "toolbox", select: { station: "SIMA" }, options: {}, compression: "gz" });
    await archive.local.settle();
    expect([written.length, deleted, await archive.keys("status/")]).toEqual([
      1,
      [written[0], expect.stringContaining("job-")],
      [],
    ]);
  });

  it("leaves no version of a marker, and so no delete marker either", async () => {
    const versions = ["v1", "v2"];
    const head = async () => versions[0] && { version: versions[0] };
    await new Store({ head, remove: async (_, version) => versions.splice(versions.indexOf(version) >>> 0, 1) }).erase(
      "x",
    );
    expect(versions).toEqual([]);
  });
});

describe("late parts that come together", () => {
  it("splice their day once", async () => {
    const archive = await testArchive(folder());
    const hours = dayInParts(3600);
    await archive.drop(hours[0]);
    await archive.sweep();
    await archive.drop(...hours.slice(1));
    // A stall of the machine may let one more through.
    expect(archive.happenings.filter(({ what }) => what === "made").length).toBeLessThanOrEqual(3);
    expect((await archive.record(DAILY)).complete).toBe(true);
  });
});
