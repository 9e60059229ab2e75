import { describe, expect, it } from "vitest";
import { writeDocument } from "../../../core/archive/bucket/json.ts";
import { applyChanges } from "../../../core/archive/catalog/update.ts";
import { storeConfigFile } from "../../../core/archive/documents/config.ts";
import { MAX_TASKS_PER_EXECUTION } from "../../../core/archive/documents/request.ts";
import { storeSiteLog } from "../../../core/archive/documents/site-log-changes.ts";
import { divideJob } from "../../../core/archive/jobs/divide.ts";
import { jobSpecSchema, readJobState, submitJob } from "../../../core/archive/jobs/job.ts";
import { listTasks } from "../../../core/archive/operate/steps.ts";
import { requestWork } from "../../../core/archive/runtime/work.ts";
import { DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { filled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { duckDb } from "../../support/parquet.ts";
import { syntheticRow } from "../../support/rows.ts";
import { navigation, through } from "../../support/samples.ts";
import { stressTest } from "../../support/sampling.ts";
import { siteLog } from "../../support/site-log.ts";
import { loose, valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const twoDays = [...dayInParts(), ...dayInParts(21_600, { day: "2025-01-02T00:00:00Z" })];

async function runJob(archive, spec) {
  const id = await submitJob(
    archive.archive,
    jobSpecSchema.parse({ kind: "toolbox", select: { station: "SIMA" }, ...spec }),
  );
  await archive.local.waitUntilIdle();
  const state = await readJobState(archive.store, id);
  const read = async ({ name }) => (await through((await archive.store.read(`jobs/${id}/files/${name}`)).bytes)).text;
  return { ...state, names: state.outputs.map(({ name }) => name), texts: await Promise.all(state.outputs.map(read)) };
}

describe("jobs", () => {
  it("splice, cut, sample, select, convert and split archived files", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...twoDays, ...dayInParts(86_400, { station: "SIMB00DEU" }));
    const all = twoDays.flatMap(([, text]) => valuesOf(text));

    const cut = await runJob(archive, {
      select: { station: "sima", from: "2025-01-01T12:00:00Z", to: "2025-01-02T12:00:00Z" },
      options: { sampling: 3600, types: "L" },
    });
    expect([cut.state, cut.names]).toEqual(["succeeded", ["SIMA00DEU_R_20250011200_01D_01H_GO.crx.gz"]]);
    expect(valuesOf(cut.texts[0])).toEqual(
      all.filter((row) => row >= "2025-01-01T12" && row < "2025-01-02T12" && /:00:00\.0+ G.. L/.test(row)),
    );

    const split = await runJob(archive, { options: { split: 43_200, version: 2 }, compression: "none" });
    expect([split.tasks, split.names]).toEqual([2, ["sima001a.25o", "sima001m.25o", "sima002a.25o", "sima002m.25o"]]);
    expect(loose(split.texts.flatMap(valuesOf))).toEqual(loose(all));

    const each = await runJob(archive, {
      select: { station: "SIMA,SIMB", period: "01D" },
      options: { version: 4 },
      eachFile: true,
    });
    expect(each.names).toEqual([DAILY, DAILY.replace("SIMA", "SIMB"), DAILY.replace("2025001", "2025002")]);
    expect(await archive.keys("status/")).toEqual([]);
  });

  it("write Parquet if the name or the option requests it", async () => {
    const archive = await testArchive(folder());
    const duck = await duckDb();
    await archive.drop(twoDays[0]);
    for (const asked of [{ names: "::RX3::.parquet" }, { compression: "parquet" }]) {
      const spec = jobSpecSchema.parse({ kind: "toolbox", select: { station: "SIMA" }, ...asked });
      const id = await submitJob(archive.archive, spec);
      await archive.local.waitUntilIdle();
      const name = "SIMA00DEU_R_20250010000_06H_05M_GO.parquet";
      const here = filled(folder(), { [name]: (await archive.store.read(`jobs/${id}/files/${name}`)).bytes });
      expect(await duck.valuesOf(`${here}/${name}`)).toEqual(valuesOf(twoDays[0][1]));
    }
  });

  it("fail with the reason for bad data or an empty selection, and are refused for a bad option", async () => {
    const archive = await testArchive(folder());
    await archive.drop(twoDays[0]);
    expect(await runJob(archive, { options: { systems: "E" } })).toMatchObject({
      state: "failed",
      error: expect.stringContaining("no value is left"),
    });
    expect(await runJob(archive, { select: { station: "NONE" } })).toMatchObject({
      state: "failed",
      error: "no file matches",
    });
    await expect(runJob(archive, { options: { output: "/etc/passwd" } })).rejects.toThrow(
      "output: there is no such option",
    );
  });

  it("are retried after a transient error, and record an error that persists", async () => {
    let faults = 0;
    const intercept = (name) => name === "task" && faults-- > 0 && Promise.reject(new Error("the network is down"));
    const archive = await testArchive(folder(), { intercept });
    await archive.drop(twoDays[0]);
    faults = 3;
    expect((await runJob(archive, {})).state).toBe("succeeded");
    faults = 100;
    expect(await runJob(archive, {})).toMatchObject({
      state: "failed",
      error: expect.stringContaining("the network is down"),
    });
  });

  stressTest("of a station-year of hours stay within the limits of Step Functions", async () => {
    const archive = await testArchive(folder());
    const rows = Array.from({ length: 8760 }, (_, hour) =>
      syntheticRow("SIMA00DEU", Date.UTC(2025, 0) / 1000 + hour * 3600, 3600),
    );
    await applyChanges(archive.store, new Map(rows.map((row) => [row.name, row])));

    for (const [index, spec] of [{ eachFile: true }, { options: { split: 3600 } }, { kind: "reprocess" }].entries()) {
      const id = `20250101000000-0a1b2c3${index}`;
      await writeDocument(archive.store, `jobs/${id}/job.json`, {
        schemaVersion: 1,
        id,
        submittedAt: "",
        spec: { kind: "toolbox", select: { station: "SIMA" }, ...spec },
      });
      const tasks = await listTasks(archive.archive, { request: { kind: "job", id } });

      expect(tasks, JSON.stringify(spec)).toHaveLength(MAX_TASKS_PER_EXECUTION);
      expect(JSON.stringify(tasks).length).toBeLessThan(256 * 1024 - 1000);
      expect(await readJobState(archive.store, id)).toMatchObject({
        files: 8760,
        tasks: spec.eachFile ? 876 : 365,
        state: "running",
      });
    }
  });
});

describe("a large job", () => {
  const id = "20250101000000-0a1b2c3d";
  const store = (archive, path, document) =>
    writeDocument(archive.store, `jobs/${id}/${path}.json`, { schemaVersion: 1, ...document });
  const submitted = { id, submittedAt: "", spec: { kind: "reprocess", select: { station: "SIMA" } } };

  it("continues in a second job if it has too many uploads, and reports one combined state", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...dayInParts());
    await storeSiteLog(archive.store, { name: "log", text: siteLog() });
    await store(archive, "job", submitted);
    await divideJob(archive.store, id, { maxUploads: 2 });
    await requestWork(archive.archive, { kind: "job", id });
    await archive.local.waitUntilIdle();
    expect(await readJobState(archive.store, id)).toMatchObject({
      state: "succeeded",
      files: 5,
      tasks: 2,
      tasksDone: 2,
    });
    expect(await archive.names({ metadataStatus: "valid" })).toHaveLength(5);
  });

  async function runEmptyTasks(archive, count, lost = undefined) {
    await store(archive, "job", submitted);
    await store(archive, "plan", { files: count, tasks: count });
    for (let task = 0; task < count; task++) if (task !== lost) await store(archive, `tasks/${task}`, { units: [] });
    await requestWork(archive.archive, { kind: "job", id });
    await archive.local.waitUntilIdle();
    return readJobState(archive.store, id);
  }

  it("runs in several executions if it has too many tasks for one", async () => {
    const invoked = [];
    const archive = await testArchive(folder(), { invoked: (name) => invoked.push(name) });
    const count = MAX_TASKS_PER_EXECUTION + 1;
    expect(await runEmptyTasks(archive, count)).toMatchObject({ state: "succeeded", tasksDone: count });
    expect(invoked.filter((name) => name === "plan")).toHaveLength(2);
    expect(invoked.filter((name) => name === "task")).toHaveLength(count);
    expect(await archive.keys("work/")).toEqual([]);
  });

  it("fails, and is not restarted for ever, if one of its tasks is lost", async () => {
    const archive = await testArchive(folder());
    expect(await runEmptyTasks(archive, 2, 1)).toMatchObject({
      state: "failed",
      error: expect.stringContaining("tasks/1.json: it is missing"),
    });
    expect(await archive.keys("work/")).toEqual([]);
  });

  it("is restarted without the tasks that are done", async () => {
    const archive = await testArchive(folder());
    await store(archive, "plan", { files: 3, tasks: 3 });
    await store(archive, "results/0001", { outputs: [], warnings: [], refused: [] });
    const tasks = await listTasks(archive.archive, { request: { kind: "job", id } });
    expect(tasks.map(({ task }) => task)).toEqual([0, 2]);
  });

  it("lists its outputs in responses that fit the size limit of Lambda", async () => {
    const archive = await testArchive(folder());
    const outputs = Array.from({ length: 50_000 }, (_, size) => ({ name: DAILY, size, sha256: "0".repeat(64) }));
    await store(archive, "job", submitted);
    await store(archive, "plan", { files: 1, tasks: 1 });
    await store(archive, "results/0000", { outputs, warnings: Array(18_000).fill("w".repeat(300)), refused: [] });
    const got = [];
    for (let query = ""; query !== undefined; ) {
      const text = await (await fetch(`${archive.url}/api/jobs/${id}${query}`)).text();
      expect(JSON.stringify(text).length).toBeLessThan(6e6);
      const answer = JSON.parse(text);
      got.push(...answer.outputs.map(({ size }) => size));
      query = answer.cursor && `?cursor=${answer.cursor}`;
    }
    expect(got).toEqual(outputs.map(({ size }) => size));
  });
});

describe("reprocessing", () => {
  it("gives a superseded upload the new name too, so that it does not take over the old one", async () => {
    const archive = await testArchive(folder());
    const [[, text]] = dayInParts(86_400, { version: 2.11 });
    await archive.drop(["first/sima0010.25o", text], ["second/sima0010.25o", text]);
    await storeConfigFile(archive.store, "stations", { name: "table", text: "SIMA00DEU" });
    await runJob(archive, { kind: "reprocess" });
    expect(await archive.names()).toEqual([DAILY]);
  });

  it("applies new rules to the originals, and withdraws what had the old name", async () => {
    const archive = await testArchive(folder());
    const old = dayInParts(21_600, { version: 2.11 }).map(([name, text]) => [name.slice(16, 21), text]);
    await archive.drop(...old);
    expect(await archive.names({ period: "01D" })).toEqual([DAILY.replace("DEU", "XXX")]);

    await storeConfigFile(archive.store, "stations", { name: "table", text: "1 sima 00 DEU" });
    expect((await runJob(archive, { kind: "reprocess" })).state).toBe("succeeded");
    const names = await archive.names();
    expect([names.length, names.filter((name) => name.includes("XXX")), (await archive.keys("data/")).length]).toEqual([
      5,
      [],
      5,
    ]);
    expect(valuesOf(await archive.text(DAILY))).toHaveLength(old.flatMap(([, text]) => valuesOf(text)).length);
    expect(await archive.receipts(old[0][0])).toMatchObject([
      { outcome: "published", rules: 2, retired: [{ name: expect.stringContaining("XXX") }] },
    ]);
  });

  it("ingests a refused upload once a rule repairs it", async () => {
    const archive = await testArchive(folder());
    await archive.drop(
      ["sima0010.25o", twoDays[0][1].replace("SYS / # / OBS TYPES", "WHAT IS IN THIS FILE")],
      ["nameless", navigation()],
    );
    await storeConfigFile(archive.store, "crux", {
      name: "rules",
      text: 'replace:\nALL:\nstring_from: "WHAT IS IN THIS FILE"\nstring_to: "SYS / # / OBS TYPES"',
    });
    await runJob(archive, { kind: "reprocess", select: {}, refused: true });
    expect([
      (await archive.receipts("sima0010.25o"))[0].outcome,
      (await archive.keys("status/refusals/")).length,
    ]).toEqual(["published", 1]);
  });
});
