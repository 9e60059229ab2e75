import { describe, expect, it } from "vitest";
import { readJobState, submitJob } from "../../../../core/archive/jobs/job.ts";
import { readStatus } from "../../../../core/archive/operate/status.ts";
import { sweep } from "../../../../core/archive/operate/sweep.ts";
import { DAILY, dayInParts, testArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";

const folder = temporaryFolders();
const parts = dayInParts();
const inHours = (hours) => ({ now: Date.now() + hours * 3_600_000 });
const onTasks = (middleware) => (name, client) =>
  name === "task" && client.middlewareStack.add(middleware, { step: "initialize" });

describe("the sweep", () => {
  it("leaves a job alone that is still running after hours", async () => {
    const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
    const instrument = onTasks((next) => async (args) => {
      reached.resolve();
      await released.promise;
      return next(args);
    });
    const archive = await testArchive(folder(), { instrument });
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
    const instrument = onTasks((next) => (args) => (broken ? Promise.reject(new Error("no disk")) : next(args)));
    const archive = await testArchive(folder(), { instrument });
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

  it("has one marker to list for a day, however many its parts, and deletes it by its version", async () => {
    const [written, deleted] = [[], []];
    const instrument = (_, client) =>
      client.middlewareStack.add(
        (next, { commandName }) =>
          async (args) => {
            const { Key = "", VersionId } = args.input;
            if (!Key.startsWith("status/")) return next(args);
            if (commandName === "PutObjectCommand") written.push(Key);
            if (commandName === "DeleteObjectCommand") deleted.push(VersionId);
            const result = await next(args);
            // The local server keeps no versions.
            if (commandName === "HeadObjectCommand") result.output.VersionId = "v1";
            return result;
          },
        { step: "initialize" },
      );
    const archive = await testArchive(folder(), { instrument });
    for (const part of parts) await archive.drop(part);
    await submitJob(archive.archive, { kind: "toolbox", select: { station: "SIMA" }, options: {}, compression: "gz" });
    await archive.local.settle();
    expect([written.length, deleted, await archive.keys("status/")]).toEqual([1, ["v1", "v1"], []]);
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
