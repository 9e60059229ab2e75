import { describe, expect, it } from "vitest";
import { describeExcess, READER_JOB_LIMITS } from "../../../core/archive/jobs/reader-limits.ts";
import { DAY_MILLISECONDS, fileOf, moveClock, testGuardedArchive } from "../../support/access.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();
const JOB = { kind: "toolbox", select: { station: "SIMA" } };
const { unfinished, perDay, tasks, files, megabytes } = READER_JOB_LIMITS;

/** Returns an archive in which no job gets beyond its first step until `resume` is called. */
async function archiveWithPausedJobs() {
  let gate = {};
  const archive = await testGuardedArchive(folder(), {
    intercept: (name) => (name === "plan" ? gate.promise : undefined),
  });
  await archive.drop(fileOf("SIMA00DEU"));
  const clients = { anna: await archive.addKey("anna", "reader"), ben: await archive.addKey("ben", "reader") };
  gate = Promise.withResolvers();
  const resume = () => {
    gate.resolve();
    return archive.local.waitUntilIdle();
  };
  return { ...archive, ...clients, resume };
}

const submit = (client, body = JOB) => client.status("/api/jobs", { body });

describe("a reader's jobs", () => {
  it("are limited while they are unfinished, which affects no other key", async () => {
    const { anna, ben, admin, resume } = await archiveWithPausedJobs();
    try {
      for (let count = 0; count < unfinished; count++) expect(await submit(anna)).toBe(200);
      const refused = await anna.request("/api/jobs", { body: JOB });
      expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "10"]);
      expect(await refused.json()).toMatchObject({ code: "too-many-jobs" });
      for (const client of [ben, admin, admin, admin]) expect(await submit(client)).toBe(200);
    } finally {
      await resume();
    }
    expect(await submit(anna)).toBe(200);
  });

  it("do not exceed the limit when they are submitted at the same time", async () => {
    const { anna, resume, keys } = await archiveWithPausedJobs();
    const statuses = await Promise.all(Array.from({ length: 10 }, () => submit(anna))).finally(resume);
    const accepted = statuses.filter((status) => status !== 429);
    expect(accepted).toEqual(Array(unfinished).fill(200).slice(0, accepted.length));
    expect((await keys("jobs/")).filter((key) => key.endsWith("/job.json"))).toHaveLength(accepted.length);
    expect(await keys("work/job/")).toEqual([]);
  });

  it("are limited in 24 hours", async () => {
    const reader = await (await testGuardedArchive(folder())).addKey("anna", "reader");
    for (let count = 0; count < perDay; count++) await reader.post("/api/jobs", JOB);
    const refused = await reader.request("/api/jobs", { body: JOB });
    expect((await refused.json()).error).toMatch(/20 jobs in 24 hours; the next one is possible at 20/);
    expect(Number(refused.headers.get("retry-after"))).toBeGreaterThan(80_000);
    moveClock(DAY_MILLISECONDS + 2000);
    await reader.post("/api/jobs", JOB);
  });

  it("use few tasks, read only visible files, and cannot split finely", async () => {
    const archive = await testGuardedArchive(folder());
    const stations = [..."ABCDEFGHIJKL"].map((letter) => `SIM${letter}00DEU`);
    await archive.drop(...stations.map((station) => fileOf(station)));
    await archive.setStation(stations[0], { access: "restricted" });
    const reader = await archive.addKey("anna", "reader");
    const { id } = await reader.post("/api/jobs", { ...JOB, select: { station: stations.join() } });
    const job = await reader.get(`/api/jobs/${id}`);
    expect(job).toMatchObject({ state: "succeeded", files: 11 });
    expect(job.outputs.map(({ name }) => name.slice(0, 9)).sort()).toEqual(stations.slice(1));
    expect(job.tasks).toBeLessThanOrEqual(tasks);
    expect(await submit(reader, { ...JOB, options: { split: 60 } })).toBe(400);
  });

  it("may read a limited number of files and bytes", () => {
    expect(describeExcess(Array(files).fill({ size: (megabytes * 1e6) / files }))).toBeUndefined();
    expect(describeExcess(Array(files + 1).fill({ size: 1 }))).toContain("may read 2000 files");
    expect(describeExcess([{ size: megabytes * 1e6 + 1 }])).toContain("needs 1001 MB");
  });
});
