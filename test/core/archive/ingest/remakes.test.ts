import { describe, expect, it } from "vitest";
import { changeSettings, storeConfigFile } from "../../../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../../../core/archive/documents/site-log-changes.ts";
import { submitJob } from "../../../../core/archive/jobs/job.ts";
import { check } from "../../../../core/archive/operate/check.ts";
import { repair } from "../../../../core/archive/operate/repair.ts";
import { DAILY, dayInParts, testArchive } from "../../../support/archive.ts";
import { rnxArchive } from "../../../support/commands.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { siteLog } from "../../../support/site-log.ts";

const folder = temporaryFolders();
const parts = dayInParts(43_200, { antennaHeight: 0.2 });
const MORNING = parts[0][0].replace(".rnx", ".crx.gz");

async function openWithOneDay(files = parts) {
  const archive = await testArchive(folder());
  await archive.drop(...files);
  const get = async (path) => (await fetch(`${archive.url}/api/${path}`)).json();
  return {
    ...archive,
    entry: async (name) => (await get(`rinexFiles/${name}`))[0],
    remakes: async (name) => (await get(`files/${name}/history`)).uploads.at(-1).remakes,
    async reprocess() {
      await submitJob(archive.archive, { kind: "reprocess", select: {}, refused: false });
      await archive.local.waitUntilIdle();
      await archive.sweep();
    },
  };
}

async function correctFromLog(archive) {
  await storeSiteLog(archive.store, { name: "log", text: siteLog() });
  await changeSettings(archive.store, { correctFromSiteLog: true });
  await archive.reprocess();
}

describe("a product that is made again", () => {
  it("has the time and the cause in its history, and a later modifiedAt, as has its day", async () => {
    const archive = await openWithOneDay();
    const before = await Promise.all([MORNING, DAILY].map(archive.entry));
    const startedAt = new Date().toISOString();
    await correctFromLog(archive);

    const reason = "the site log and the setting correctFromSiteLog had changed";
    expect(await archive.remakes(MORNING)).toEqual([{ time: expect.any(String), reason }]);
    for (const old of before) {
      const now = await archive.entry(old.fileName);
      expect(now.sha256).not.toBe(old.sha256);
      expect(now.createdAt).toBe(old.createdAt);
      expect(now.modifiedAt >= startedAt, now.modifiedAt).toBe(true);
    }
    expect((await rnxArchive(["history", MORNING, "--url", archive.url])).stdout).toMatch(
      new RegExp(`made again 2\\S+Z, because ${reason}`),
    );
  });

  it("corrects its day even after it has expired, and stays expired", async () => {
    const archive = await openWithOneDay();
    await changeSettings(archive.store, { keepPartsDays: 1 });
    await archive.sweep();
    expect(await archive.names()).toEqual([DAILY]);
    await correctFromLog(archive);
    expect(await archive.names()).toEqual([DAILY]);
    expect(await archive.record(DAILY)).toMatchObject({ metadataStatus: "valid", antenna: { up: 0.1 } });
    expect((await rnxArchive(["history", DAILY, "--url", archive.url])).stdout).toContain("made again because");
  });

  it("keeps its history and modifiedAt if its bytes stay the same", async () => {
    const archive = await openWithOneDay();
    const before = await archive.entry(MORNING);
    await storeSiteLog(archive.store, { name: "log", text: siteLog() });
    await archive.reprocess();
    expect(await archive.entry(MORNING)).toMatchObject({ metadataStatus: "invalid", modifiedAt: before.modifiedAt });
    expect(await archive.remakes(MORNING)).toEqual([]);
  });

  it("keeps the earlier entries, also under the name of another station", async () => {
    const archive = await openWithOneDay([["sima001a.25o", dayInParts(43_200, { version: 2.11 })[0][1]]]);
    const rules = 'update_insert:\nALL:\n"OBSERVER / AGENCY" : { 1: "ours" }';
    await storeConfigFile(archive.store, "crux", { name: "rules", text: rules });
    await archive.reprocess();
    const [name] = await archive.names({ station: "SIMA", period: "12H" });
    await storeConfigFile(archive.store, "stations", { name: "table", text: "SIMA01NZL\n" });
    await archive.reprocess();
    expect(await archive.remakes(`SIMA01NZL${name.slice(9)}`)).toMatchObject([{ reason: "the crux file had changed" }]);
  });

  it("has the same history and records after all that is derived has been rebuilt", async () => {
    const archive = await openWithOneDay();
    await correctFromLog(archive);
    const read = () => Promise.all([archive.remakes(MORNING), archive.record(MORNING), archive.record(DAILY)]);
    const before = await read();
    for (const prefix of ["data/", "index/files/", "claims/", "receipts/", "manifests/"])
      for (const key of await archive.keys(prefix)) await archive.store.remove(key);
    await archive.local.waitUntilIdle();
    await repair(archive.archive, (await check(archive.archive, Infinity)).problems, archive.local.waitUntilIdle);
    expect(await read()).toEqual(before);
  });
});
