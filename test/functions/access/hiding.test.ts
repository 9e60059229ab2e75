// What becomes of visible data when a station is limited, when time passes, and when data is withdrawn.
import { describe, expect, it } from "vitest";
import { API_KEYS_KEY, STATION_SETTINGS_KEY } from "../../../core/archive/bucket/keys.ts";
import { stemOf } from "../../../core/archive/bucket/names.ts";
import { configVersionKey, readSettings } from "../../../core/archive/documents/config.ts";
import { newEvent } from "../../../core/archive/documents/event.ts";
import { appendEvents } from "../../../core/archive/documents/event-log.ts";
import {
  DAY_MILLISECONDS,
  daysAgo,
  fileOf,
  moveClock,
  OLD_DAY,
  openGuardedArchive,
  testGuardedArchive,
  unpack,
} from "../../support/access.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();
const STATION = "SIMA00DEU";
const OTHER = "SIMB00DEU";
const HALVES = [0, 12].map((hour) => fileOf(STATION, { hour, hours: 12 }));
const DAILY = "SIMA00DEU_R_20250010000_01D_30M_GO";
const CUT = `/api/cut?station=SIMA&from=${OLD_DAY}&to=2025-01-02`;

const namesSeenBy = async (client) => (await client.get("/api/files")).rows.map(({ name }) => stemOf(name));

/** Runs a job on the daily file, and returns the paths of its state and of its output. */
async function runJob(client) {
  const { id } = await client.post("/api/jobs", { kind: "toolbox", select: { station: STATION, period: "01D" } });
  const { outputs } = await client.get(`/api/jobs/${id}`);
  return { state: `/api/jobs/${id}`, output: `/api/jobs/${id}/files/${outputs[0].name}` };
}

describe("a mistyped ID", () => {
  it("is no station any more once its settings are reset", async () => {
    const { drop, setStation, admin } = await testGuardedArchive(folder());
    await drop(HALVES[0]);
    await setStation("SIMA00DUE", { access: "restricted" });
    await setStation("SIMA00DUE", { access: "open" });
    expect((await admin.get("/api/station-directory")).stations).toMatchObject([{ station: STATION }]);
    expect(await admin.post("/api/stations/SIMA/settings", { embargoDays: 1 })).toMatchObject({ station: STATION });
  });
});

describe("an embargo", () => {
  it("ends by itself for each file, when the file's period has ended that many days ago", async () => {
    const { drop, setStation, anonymous } = await testGuardedArchive(folder());
    const files = [20, 5].map((days) => fileOf(STATION, { day: daysAgo(days), hour: 23 }));
    const [earlier, later] = files.map(([name]) => stemOf(name));
    const endOfEmbargo = (days) => Date.parse(daysAgo(days)) + 31 * DAY_MILLISECONDS;
    const [firstEnd, secondEnd] = [20, 5].map(endOfEmbargo);
    await setStation(STATION, { embargoDays: 30 });
    await drop(...files);

    moveClock(firstEnd - 3_000_000 - Date.now());
    expect(await namesSeenBy(anonymous)).toEqual([]);
    expect(await anonymous.get("/api/stations")).toEqual([]);
    expect(await anonymous.status(`/api/plain/${earlier}`)).toBe(404);

    moveClock(firstEnd - Date.now());
    expect(await namesSeenBy(anonymous)).toEqual([earlier]);
    expect(await anonymous.get("/api/stations")).toMatchObject([{ latest: { name: `${earlier}.crx.gz` } }]);
    expect(await anonymous.status(`/api/files/${earlier}/download`)).toBe(200);
    expect(await anonymous.status(`/api/files/${later}/download`)).toBe(404);

    moveClock(secondEnd - Date.now());
    expect(await namesSeenBy(anonymous)).toEqual([earlier, later]);
  });
});

describe("a restriction", () => {
  it("closes cached files, the earlier links to them and job outputs, until it is lifted", async () => {
    const { drop, setStation, anonymous, admin, addKey } = await testGuardedArchive(folder());
    await drop(...HALVES, fileOf(STATION, { type: "GN", hours: 24 }));
    const reader = await addKey("reader", "reader");
    const owner = await addKey("owner", "reader", [STATION]);
    const cached = [CUT, `${CUT}&bundle=true`, `/api/plain/${DAILY}`];
    const links = [];
    for (const path of cached) links.push((await anonymous.request(path)).headers.get("location"));
    links.push((await reader.get(`/api/rinexFiles/${DAILY}?decompress=true`))[0].fileLocation);
    const jobs = [await runJob(admin), await runJob(reader)];
    const paths = [...cached, `/api/files/${DAILY}/quality`, ...jobs.flatMap(Object.values)];
    const statusesFor = async (client, all) => new Set(await Promise.all(all.map((path) => client.status(path))));
    expect(await statusesFor(anonymous, [...paths, ...links])).toEqual(new Set([200]));

    await setStation(STATION, { access: "restricted" });
    expect(await statusesFor(anonymous, [...paths, ...links])).toEqual(new Set([404]));
    expect(await statusesFor(owner, paths)).toEqual(new Set([200]));
    // The owner's requests have filled the cache again.
    expect(await statusesFor(reader, paths)).toEqual(new Set([404]));

    await setStation(STATION, { access: "open" });
    expect(await statusesFor(anonymous, paths)).toEqual(new Set([200]));
  });

  it("leaves the event log readable from each cursor that changes --json prints", async () => {
    const { drop, setStation, anonymous, store } = await testGuardedArchive(folder());
    await setStation(STATION, { access: "restricted" });
    for (const hour of [0, 1]) await drop(fileOf(OTHER, { hour }), fileOf(STATION, { hour }));
    // More hidden events than fit on a page must not end the listing.
    await appendEvents(store, () => [
      Array.from({ length: 1500 }, () => newEvent({ kind: "published", station: STATION })),
    ]);
    await drop(fileOf(OTHER, { hour: 2 }), fileOf(STATION, { hour: 2 }));
    const eventsOf = async (flags = "") =>
      (await anonymous.command(`changes --json${flags}`)).stdout.split("\n").filter(Boolean).map(JSON.parse);

    const events = await eventsOf();
    expect(events.map(({ name }) => stemOf(name))).toEqual([0, 1, 2].map((hour) => stemOf(fileOf(OTHER, { hour })[0])));
    for (const [index, { cursor }] of events.entries())
      expect(await eventsOf(` --cursor ${cursor}`)).toEqual(events.slice(index + 1));
  });
});

describe("a withdrawal", () => {
  it("hides the outputs of earlier jobs on the day that contained the part, but not those of later jobs", async () => {
    const { drop, admin, anonymous } = await testGuardedArchive(folder());
    await drop(...HALVES);
    const before = await runJob(admin);
    await admin.post(`/api/files/${HALVES[1][0]}/withdraw`);
    const after = await runJob(admin);
    expect(await anonymous.status(before.output)).toBe(404);
    expect(await admin.status(before.output)).toBe(200);
    expect(await anonymous.status(after.output)).toBe(200);

    await admin.post(`/api/files/${HALVES[0][0]}/withdraw`);
    expect(await anonymous.status(after.output)).toBe(404);
  });

  it("hides a job's output even if another upload takes the name", async () => {
    const { drop, admin, anonymous } = await testGuardedArchive(folder());
    for (const codeNoise of [1, 2]) await drop(fileOf(STATION, { hours: 24, codeNoise }));
    const { output } = await runJob(admin);
    await admin.post(`/api/files/${DAILY}/withdraw`);
    expect(await anonymous.status(`/api/files/${DAILY}`)).toBe(200);
    expect(await anonymous.status(output)).toBe(404);
  });
});

describe("lost documents", () => {
  const LOSSES = [
    ["deleted", (store, key) => store.remove(key)],
    ["damaged", (store, key) => store.write(key, '{"schemaVersion":4,"stations":{},"keys":[]}')],
  ];

  /** Returns a restarted archive, in which the version in force of a document, and its copy, are lost. */
  async function archiveThatLost(document, lose) {
    const data = folder();
    const first = await openGuardedArchive(data);
    await first.drop(...HALVES);
    await first.setStation(STATION, { access: "restricted" });
    const { secret } = await first.addKey("owner", "reader", [STATION]);
    await lose(first.store, configVersionKey((await readSettings(first.store)).files[document]));
    await lose(first.store, document);
    await first.close();
    const archive = await testGuardedArchive(data);
    return { ...archive, owner: archive.as(secret) };
  }

  it.each(LOSSES)("open no station if the station settings are %s", async (_, lose) => {
    const { anonymous, owner, admin } = await archiveThatLost(STATION_SETTINGS_KEY, lose);
    for (const path of ["/api/files", `/api/files/${DAILY}/download`, "/data/daily/2025/001/", "/api/status", CUT]) {
      for (const client of [anonymous, owner]) {
        const response = await client.request(path);
        const error = "the archive cannot answer until its operator repairs it";
        expect([response.status, await response.json()], path).toEqual([503, { code: "damaged-document", error }]);
      }
    }
    expect(await namesSeenBy(admin)).toContain(DAILY);
  });

  it.each(LOSSES)("admit only the token if the keys are %s", async (_, lose) => {
    const { anonymous, owner, admin } = await archiveThatLost(API_KEYS_KEY, lose);
    expect(await owner.status("/api/files")).toBe(503);
    expect(await namesSeenBy(anonymous)).toEqual([]);
    expect(await namesSeenBy(admin)).toContain(DAILY);
  });

  it("keep a station restricted when an admin replaces lost settings", async () => {
    const { drop, setStation, store, anonymous, admin } = await testGuardedArchive(folder());
    await drop(...HALVES);
    await setStation(STATION, { access: "restricted" });
    await store.remove("config/settings.json");
    expect(await anonymous.status("/api/files")).toBe(401);
    await admin.post("/api/config/settings", { publicRead: true });
    expect(await namesSeenBy(anonymous)).toEqual([]);
  });
});

describe("a station's licence and DOI", () => {
  it("appear in its records, rows, CSV and bundles, even in a bundle that was cached before", async () => {
    const { drop, setStation, anonymous } = await testGuardedArchive(folder());
    await drop(...HALVES, fileOf(OTHER));
    const bundle = async () => {
      const response = await anonymous.request(`${CUT}&bundle=true`, { redirect: "follow" });
      return (await unpack(Buffer.from(await response.arrayBuffer()))).split("README.txt")[1];
    };
    expect(await bundle()).not.toContain("licence");

    await setStation(STATION, { licence: 'CC BY 4.0, "as is"', doi: "https://doi.org/10.5880/GFZ.1" });
    const credit = { licence: 'CC BY 4.0, "as is"', doi: "10.5880/GFZ.1" };
    expect(await bundle()).toContain(`licence: ${credit.licence}\ncite as: https://doi.org/10.5880/GFZ.1\n`);
    expect(await anonymous.get(`/api/files/${DAILY}`)).toMatchObject(credit);
    expect((await anonymous.get("/api/stations"))[0]).toMatchObject(credit);
    const { rows } = await anonymous.get("/api/files");
    expect(rows.filter(({ doi }) => doi).map(({ station }) => station)).toEqual([STATION, STATION, STATION]);
    const [header, row] = (await anonymous.command("query --csv --period 01D")).stdout.split(/\r?\n/);
    expect(header).toMatch(/,licence,doi$/);
    expect(row).toMatch(/,"CC BY 4.0, ""as is""",10.5880\/GFZ.1$/);
  });
});
