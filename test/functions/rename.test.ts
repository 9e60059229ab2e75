import { describe, expect, it } from "vitest";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { check } from "../../core/archive/operate/check.ts";
import { repair } from "../../core/archive/operate/repair.ts";
import { KINDS, kindOf } from "../../core/archive/state/kinds.ts";
import { fileOf, testGuardedArchive } from "../support/access.ts";
import { changesOf, contentsOf } from "../support/archive.ts";
import { temporaryFolders } from "../support/folder.ts";
import { siteLog } from "../support/site-log.ts";
import { displaced } from "../support/wrong.ts";

const folder = temporaryFolders();
const OLD = "SIMA00DEU";
const NEW = "NEWA00FRA";
const productOf = ([name]) => name.replace(".rnx", ".crx.gz");
const renameIn = (value, from, to) => JSON.parse(JSON.stringify(value).replaceAll(from, to));
const checksumsOf = async ({ admin }) =>
  (await admin.get("/api/files?limit=1000")).rows.map(({ name, sha256 }) => [name, sha256]);
const problemsOf = async ({ archive }) => (await check(archive, Infinity)).problems;
const rename = ({ admin }, from, to, more = {}) => admin.post(`/api/stations/${from}/rename`, { to, ...more });

describe("renaming a station", () => {
  it("moves every kind of file and decision, along a chain and back, and is rebuilt from the sources", async () => {
    const archive = await testGuardedArchive(folder());
    const { admin, store } = archive;
    await admin.post("/api/config/settings", { splitDailyToHourly: true, sampleHighRate: true });
    const first = fileOf(OLD, { receiver: "SIMULATED RX2" });
    const wrong = fileOf(OLD, { hour: 1 });
    const far = fileOf(OLD, { hour: 2 });
    for (const file of [first, [`again/${first[0]}`, fileOf(OLD, { codeNoise: 2 })[1]], wrong])
      await archive.drop(file);
    await archive.drop(
      [far[0], displaced(far[1], 300_000)],
      fileOf(OLD, { day: "2016-03-01", hours: 24, gaps: [[7200, 86_400]], receiver: "OLDER RX0" }),
      fileOf(OLD, { day: "2024-12-01", interval: 15, gaps: [[120, 3600]] }),
    );
    await admin.post(`/api/files/${productOf(wrong)}/withdraw`);
    await archive.sweep();
    await admin.post("/api/config/settings", { splitDailyToHourly: false, sampleHighRate: false });
    await admin.post(`/api/stations/${OLD}/retire`, { reason: "dismantled" });
    const outcomes = async () =>
      (await Promise.all([first, wrong, far].map(([key]) => archive.receipts(key)))).map(([{ outcome }]) => outcome);
    const before = await checksumsOf(archive);
    expect(before).toHaveLength(8);
    const eventsBefore = (await changesOf(store)).length;

    expect(await rename(archive, "sima", NEW, { dryRun: true })).toMatchObject({ from: OLD, files: { count: 8 } });
    expect(await checksumsOf(archive)).toEqual(before);
    for (const [from, to] of [
      [OLD, NEW],
      [NEW, "NEWA01FRA"],
      ["NEWA01FRA", OLD],
      [OLD, NEW],
    ]) {
      await rename(archive, from, to);
      expect(await checksumsOf(archive)).toEqual(renameIn(before, OLD, to));
      expect(await outcomes()).toEqual(["superseded", "withdrawn", "held"]);
      expect(await admin.get("/api/status")).toMatchObject({
        unfinished: [],
        openDays: [],
        held: [{ held: [{ station: to }] }],
        stations: [{ station: to, retired: { reason: "dismantled" } }],
      });
      expect(await problemsOf(archive)).toEqual([]);
    }
    const kinds = (await changesOf(store)).slice(eventsBefore).map(({ kind }) => kind);
    expect(new Set(kinds)).toEqual(new Set(["published", "withdrawn"]));
    const farAgain = fileOf(OLD, { hour: 3 });
    expect((await admin.upload([farAgain[0], displaced(farAgain[1], 300_000)])).held).toMatchObject([{ station: NEW }]);

    const products = await contentsOf(store, "data/");
    for (const key of await archive.keys("")) if (KINDS[kindOf(key)].role === "derived") await store.remove(key);
    await repair(archive.archive, await problemsOf(archive), archive.local.waitUntilIdle);
    expect(await contentsOf(store, "data/")).toEqual(products);
    expect(await problemsOf(archive)).toEqual([]);
  });

  it("keeps the old ID as an alias, for those who may see the station", async () => {
    const archive = await testGuardedArchive(folder());
    const { admin, anonymous } = archive;
    const file = fileOf(OLD);
    const name = productOf(file);
    await admin.post("/api/config/files/site-log", { name: "log", text: siteLog({ height: "0.5" }) });
    await archive.setStation(OLD, { access: "restricted", doi: "10.1234/a", correctFromSiteLog: true });
    const sender = await archive.addKey("old", "sender", [OLD]);
    await sender.upload(file);
    expect(await rename(archive, OLD, NEW)).toMatchObject({ keys: ["old"], settings: { access: "restricted" } });
    const newSender = await archive.addKey("new", "sender", [NEW]);

    const links = [
      `/api/files/${name}`,
      `/api/files/${name}/history`,
      `/api/plain/${name}`,
      "/data/rinex2/2025/001/sima001a.25d.gz",
      `/${productKey(name)}`,
      `/api/rinexFiles/${name}?metadataStatus=all`,
      `/api/stations/${OLD}`,
      `/api/stations/${OLD}/site-log`,
      `/api/stations/${OLD}/equipment`,
      "/api/cut?station=sima&from=2025-01-01T00:00Z&to=2025-01-01T01:00Z",
    ];
    for (const link of links)
      expect([link, await sender.status(link), await anonymous.status(link)]).toEqual([link, 200, 404]);
    for (const search of [
      `/api/files?station=${OLD}`,
      "/api/rinexFiles?stationId=sima&metadataStatus=all",
      `/api/availability?station=${OLD}&from=2025-01-01`,
    ]) {
      expect(JSON.stringify(await sender.get(search))).toContain(NEW);
      expect(JSON.stringify(await anonymous.get(search))).not.toContain(NEW);
    }
    const locationFor = async (client) => (await client.request(`/stations/${OLD}`)).headers.get("location");
    expect([await locationFor(sender), await locationFor(anonymous)]).toEqual([`/stations/${NEW}`, null]);
    const job = await sender.post("/api/jobs", { kind: "toolbox", select: { station: OLD } });
    expect((await sender.get(`/api/jobs/${job.id}`)).state).toBe("succeeded");

    const receipts = [
      await sender.upload(fileOf(OLD, { hour: 1 }).map((text) => text.replaceAll(OLD, NEW))),
      await newSender.upload(fileOf(OLD, { hour: 2 })),
      await admin.upload(["sima001d.25o", fileOf(OLD, { hour: 3, version: 2.11 })[1]]),
    ];
    for (const { products } of receipts)
      expect(await archive.record(products[0].name)).toMatchObject({ station: NEW, antenna: { up: 0.5 } });
    await archive.setStation(OLD, { access: "open" });
    expect(await anonymous.get(`/api/files/${name}`)).toMatchObject({ station: NEW, doi: "10.1234/a" });
    expect((await admin.get(`/api/audit?station=${NEW}&action=station-rename`)).entries).toMatchObject([
      { subject: OLD },
    ]);
    expect(await problemsOf(archive)).toEqual([]);
  });

  it("does not bring expired hours back", async () => {
    const archive = await testGuardedArchive(folder());
    await archive.drop(fileOf(OLD, { hours: 12 }), fileOf(OLD, { hour: 12, hours: 12 }));
    await archive.admin.post("/api/config/settings", { keepPartsDays: 1 });
    await archive.local.sweep();
    await archive.local.waitUntilIdle();
    const before = await checksumsOf(archive);
    expect(before).toHaveLength(1);
    for (const [from, to] of [
      [OLD, NEW],
      [NEW, OLD],
    ]) {
      await rename(archive, from, to);
      expect(await checksumsOf(archive)).toEqual(renameIn(before, OLD, to));
      expect(await problemsOf(archive)).toEqual([]);
    }
  });

  it("merges the files without a country into their station, with the stricter access", async () => {
    const archive = await testGuardedArchive(folder());
    const { admin, anonymous } = archive;
    await archive.drop(fileOf("SIMA00XXX", { hours: 12 }), fileOf(OLD, { hour: 12, hours: 12 }), fileOf("SIMA01DEU"));
    await archive.setStation("SIMA00XXX", { access: "restricted" });
    expect((await admin.command(`station rename SIMA00XXX ${OLD} --dry-run`)).stdout).toContain("This is a merge");
    await rename(archive, "SIMA00XXX", OLD);
    expect(await archive.record(`${OLD}_R_20250010000_01D_30M_GO.crx.gz`)).toMatchObject({ complete: true });
    expect((await admin.get("/api/stations")).map(({ station }) => station)).toEqual([OLD, "SIMA01DEU"]);
    expect(await anonymous.get("/api/stations")).toEqual([]);

    for (const [from, to, message] of [
      [OLD, "SIMB", "nine characters"],
      [OLD, OLD, "already has this ID"],
      ["SIMZ00DEU", NEW, "no station SIMZ00DEU"],
      ["SIMA00XXX", NEW, `former ID of ${OLD}`],
      ["SIMA01DEU", "SIMA00XXX", `former ID of ${OLD}`],
      [OLD, "BRDC00NET", "merged navigation"],
    ])
      expect(await (await admin.request(`/api/stations/${from}/rename`, { body: { to } })).text()).toContain(message);
  });
});
