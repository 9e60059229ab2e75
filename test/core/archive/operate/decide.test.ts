import { describe, expect, it } from "vitest";
import { listStations } from "../../../../core/archive/catalog/stations.ts";
import { changeSettings, storeConfigFile } from "../../../../core/archive/documents/config.ts";
import { ingest } from "../../../../core/archive/ingest/ingest.ts";
import { submitJob } from "../../../../core/archive/jobs/job.ts";
import { reindex } from "../../../../core/archive/operate/reindex.ts";
import { contentsOf, DAILY, dayInParts, testArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { zip } from "../../../support/packing.ts";
import { observations } from "../../../support/samples.ts";
import { unpackStoredArchive } from "../../../support/stored-archive.ts";
import { timesOf, valuesOf } from "../../../support/values.ts";
import { displaced, marked, WEEKS_1024 } from "../../../support/wrong.ts";

const folder = temporaryFolders();
const parts = dayInParts();
const [[KEY, GOOD]] = parts;
const PART = KEY.replace(".rnx", ".crx.gz");
const [[, BAD]] = dayInParts(21_600, { codeNoise: 9, receiver: "BAD" });
const valuesOfAll = (files) => files.flatMap(([, text]) => valuesOf(text));

/** Opens an archive, with functions that make the operator's decisions through the API. */
async function operated(data = folder()) {
  const archive = await testArchive(data);
  const post = async (path, body = undefined, status = 200) => {
    const response = await fetch(`${archive.url}/api/${path}`, { method: "POST", body: JSON.stringify(body) });
    const answer = await response.json();
    expect(response.status, answer.error).toBe(status);
    await archive.local.waitUntilIdle();
    return answer;
  };
  const get = async (path) => (await fetch(`${archive.url}/api/${path}`)).json();
  return {
    ...archive,
    post,
    get,
    states: async (name) => (await get(`files/${name}/history`)).uploads.map(({ state }) => state),
    idOf: async (key, index = 0) => (await archive.receipts(key))[index].id,
    async reprocess() {
      await submitJob(archive.archive, { kind: "reprocess", select: {}, refused: true });
      await archive.local.waitUntilIdle();
    },
  };
}

describe("withdraw", () => {
  it("publishes the next best upload everywhere, survives all reprocessing, and is undone by prefer", async () => {
    const archive = await operated();
    await archive.drop(...parts);
    await archive.drop([`bad/${KEY}`, BAD]);
    const shows = async (text, receiver) => {
      expect(valuesOf(await archive.text(PART))).toEqual(valuesOf(text));
      expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll(parts.with(0, [KEY, text])));
      const records = [await archive.record(DAILY), await archive.record(PART)];
      expect(records.map((record) => record.receiver.model)).toEqual([receiver, receiver]);
      expect([await archive.get(`files/${DAILY}`), await archive.get(`files/${PART}`)]).toEqual(records);
      for (const station of ["", "&station=SIMA"]) {
        const { rows } = await archive.get(`files?to=2025-01-01T01:00:00Z${station}`);
        expect(rows.map(({ sha256 }) => sha256)).toEqual(records.map(({ sha256 }) => sha256));
      }
    };
    await shows(BAD, "BAD");

    await archive.post(`files/${PART}/withdraw`, { reason: "wrong firmware" });
    await shows(GOOD, "SIMULATED RX1");
    const [bad] = await archive.receipts(`bad/${KEY}`);
    expect(bad).toMatchObject({ outcome: "withdrawn", reason: expect.stringContaining("wrong firmware") });
    expect((await archive.receipts(KEY))[0].outcome).toBe("published");

    await archive.reprocess();
    await reindex(archive.archive);
    const redelivering = Object.create(archive.archive.drop);
    redelivering.download = (key, path) => archive.archive.drop.download(key, path);
    await ingest({ ...archive.archive, drop: redelivering }, bad.upload);
    await archive.drop([`resent/${KEY}`, BAD]);
    await shows(GOOD, "SIMULATED RX1");

    await archive.post(`receipts/${bad.id}/prefer`);
    await shows(BAD, "BAD");
    const history = await archive.get(`files/${KEY}/history`);
    expect(history).toMatchObject({ name: PART, holder: { receipt: bad.id }, settled: true });
    expect(history.decisions).toMatchObject([
      { action: "withdraw", receipt: bad.id, reason: "wrong firmware", time: expect.stringMatching(/^20/) },
      { action: "prefer", receipt: bad.id, reason: null },
    ]);
  });

  it("of the only upload removes it from its day, and removes the day with its last part", async () => {
    const archive = await operated();
    await archive.drop(parts[0], parts[1]);
    await archive.sweep();
    await archive.post(`files/${PART}/withdraw`);
    expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll([parts[1]]));
    await archive.post(`files/${parts[1][0]}/withdraw`);
    expect([await archive.keys("data/"), await archive.names(), await listStations(archive.store)]).toEqual([
      [],
      [],
      [],
    ]);
    expect(await archive.keys("originals/")).toHaveLength(2);

    await archive.post(`receipts/${await archive.idOf(KEY)}/prefer`);
    expect(await archive.names()).toEqual([DAILY, PART]);
  });

  it("of a daily file brings the spliced day back, and removes the hours that were split from it", async () => {
    const archive = await operated();
    await changeSettings(archive.store, { splitDailyToHourly: true });
    const [own] = dayInParts(86_400, { codeNoise: 9 });
    await archive.drop(own);
    await archive.drop(...parts);
    expect(await archive.names({ period: "01H" })).toHaveLength(24);

    await archive.post(`files/${DAILY}/withdraw`);
    expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll(parts));
    expect(await archive.names({ period: "01H" })).toEqual([]);
    await archive.post(`receipts/${await archive.idOf(own[0])}/prefer`);
    expect([(await archive.record(DAILY)).origin, (await archive.names({ period: "01H" })).length]).toEqual([
      "upload",
      24,
    ]);
  });

  it("of a part updates the sampled day, and lets a daily file win that was less complete", async () => {
    const archive = await operated();
    await changeSettings(archive.store, { sampleHighRate: true });
    const fast = (start) => observations({ start, seconds: 900, interval: 15, systems: "G" });
    await archive.drop(["a", fast("2025-01-01T00:00:00Z")], ["b", fast("2025-01-01T06:00:00Z")]);
    await archive.drop(...parts, dayInParts(86_400, { gaps: [[0, 7200]] })[0]);
    await archive.sweep();
    expect((await archive.record(DAILY)).origin).toBe("spliced");

    await archive.post(`files/${PART}/withdraw`);
    await archive.post("files/SIMA00DEU_R_20250010600_15M_15S_GO/withdraw");
    expect((await archive.record(DAILY)).origin).toBe("upload");
    expect(timesOf(await archive.text(DAILY.replace("05M", "30S"))).at(-1)).toBe("00:14:30");
  });

  it("still applies to a file that new rules rename", async () => {
    const archive = await operated();
    await archive.drop(["two.zip", zip({ a: marked(GOOD, "SIMA"), b: marked(parts[1][1], "SIMA") })]);
    await archive.post(`files/${PART.replace("DEU", "XXX")}/withdraw`);
    await storeConfigFile(archive.store, "stations", { name: "table", text: "SIMA00DEU" });
    await archive.reprocess();
    expect([await archive.names(), await archive.states(PART)]).toEqual([
      [parts[1][0].replace(".rnx", ".crx.gz")],
      ["withdrawn"],
    ]);
  });

  it("of a station's first file frees its position", async () => {
    const archive = await operated();
    await archive.drop([KEY, displaced(GOOD, 300_000)]);
    await archive.post(`files/${PART}/withdraw`);
    await archive.drop(parts[1]);
    await archive.drop([parts[2][0], displaced(parts[2][1], 300_000)]);
    expect(await archive.names()).toEqual([parts[1][0].replace(".rnx", ".crx.gz")]);
  });

  it("brings back an upload that release 1 had superseded", async () => {
    const archive = await operated((await unpackStoredArchive(1, folder())).data);
    const [hour, day] = ["0500_01H", "0000_01D"].map((part) => `SIMA00DEU_R_2025001${part}_15M_GO.crx.gz`);
    expect(await archive.states(hour)).toEqual(["superseded", "published"]);
    await archive.post(`files/${hour}/withdraw`);
    expect(await archive.states(hour)).toEqual(["published", "withdrawn"]);
    expect([(await archive.record(hour)).epochs, (await archive.record(day)).epochs]).toEqual([2, 90]);
  });

  it("reports why a file cannot be withdrawn", async () => {
    const archive = await operated();
    await archive.drop(...parts);
    const error = async (name, status, body) => (await archive.post(`files/${name}/withdraw`, body, status)).error;
    expect(await error(DAILY, 400)).toMatch(/is not an upload, but was spliced from 4 parts; withdraw the wrong ones/);
    expect(await error(PART.replace("SIMA", "NONE"), 404)).toMatch(/no file has claimed/);
    expect(await error("sima001a.25o", 404)).toMatch(/is not the name of a product/);
    expect(await error(PART, 400, { receipt: "another" })).toMatch(/is now published from another upload/);
    expect(await archive.names()).toHaveLength(5);
  });
});

describe("prefer", () => {
  it("with a name brings back that one member of a zip, and leaves the others withdrawn", async () => {
    const archive = await operated();
    await archive.drop(["three.zip", zip(Object.fromEntries(parts.slice(0, 3)))]);
    const [first, second, third] = await archive.names();
    for (const name of [first, second]) await archive.post(`files/${name}/withdraw`);
    const path = `receipts/${await archive.idOf("three.zip")}/prefer`;
    expect((await archive.post(path, { name: DAILY }, 400)).error).toMatch(`name: this upload has no file "${DAILY}"`);
    await archive.post(path, { name: KEY.toLowerCase() });
    expect(await archive.names()).toEqual([first, third]);
  });

  it("beats all earlier uploads, even more complete ones, and loses to a better file that arrives later", async () => {
    const archive = await operated();
    const short = (until) => dayInParts(21_600, { gaps: [[until, 21_600]] })[0];
    for (const file of [parts[0], short(7200)]) await archive.drop(file);
    await archive.post(`receipts/${await archive.idOf(KEY, 1)}/prefer`);
    await archive.reprocess();
    await archive.drop(short(3600));
    expect(await archive.states(PART)).toEqual(["superseded", "published", "superseded"]);
    expect((await archive.receipts(KEY))[0].reason).toMatch(/the operator preferred another upload/);
    await archive.drop(short(10_800));
    expect((await archive.record(PART)).completeness).toBe(0.5);

    await archive.post(`receipts/${await archive.idOf(KEY)}/prefer`);
    expect((await archive.receipts(KEY)).map(({ outcome }) => outcome[0]).join("")).toBe("psss");
    expect((await archive.record(PART)).completeness).toBe(1);
  });
});

describe("release", () => {
  const far = (index) => [parts[index][0], displaced(parts[index][1], 300_000)];

  it("publishes a held file with its warning, permanently, and is undone by withdraw", async () => {
    const archive = await operated();
    await archive.drop(...parts.slice(1));
    await archive.drop(far(0));
    expect(await archive.states(PART)).toEqual(["held"]);
    await archive.post(`receipts/${await archive.idOf(KEY)}/release`, { reason: "only the header is wrong" });
    await archive.reprocess();
    expect((await archive.record(PART)).findings).toContainEqual(expect.objectContaining({ code: "wrong-place" }));
    expect([(await archive.record(DAILY)).complete, await archive.get("receipts?outcome=held")]).toEqual([true, []]);
    await archive.drop(far(1));
    expect((await archive.receipts(parts[1][0]))[1].outcome).toBe("held");

    await archive.post(`files/${PART}/withdraw`);
    expect((await archive.record(DAILY)).completeness).toBe(0.75);
  });

  it("with moved gives the station its new position from then on, until that file is withdrawn", async () => {
    const archive = await operated();
    await archive.drop(parts[0]);
    await archive.drop([`far/${KEY}`, far(0)[1]], far(1), far(2));
    await archive.post(`receipts/${await archive.idOf(parts[1][0])}/release`, { moved: true });
    await archive.reprocess();
    await archive.drop(parts[3], [`late/${KEY}`, BAD]);
    const outcomes = (...keys) => Promise.all(keys.map(async (key) => (await archive.receipts(key)).at(-1).outcome));
    expect(await outcomes(`far/${KEY}`, `late/${KEY}`)).toEqual(["held", "published"]);
    expect(await outcomes(...parts.slice(1).map(([key]) => key))).toEqual(["published", "published", "held"]);
    expect((await archive.get("files?findings=with")).rows).toEqual([]);

    await archive.post(`files/${parts[1][0]}/withdraw`);
    await archive.drop(parts[3]);
    expect(await outcomes(parts[3][0])).toEqual(["published"]);
  });

  it("reassigns a published file to its correct station", async () => {
    const archive = await operated();
    await archive.drop(parts[0]);
    await archive.post(`receipts/${await archive.idOf(KEY)}/release`, { station: "OTHR00DEU" });
    expect([await archive.names(), await archive.states(PART)]).toEqual([[PART.replace("SIMA", "OTHR")], ["renamed"]]);
    expect(await archive.keys("work/")).toEqual([expect.stringContaining("OTHR")]);
  });

  it("names a file that has no station, and a second release corrects the first", async () => {
    const archive = await operated();
    await archive.drop(["rover.obs", marked(GOOD, "")]);
    const path = `receipts/${await archive.idOf("rover.obs")}/release`;
    expect((await archive.post(path, {}, 400)).error).toMatch(/^station: this upload does not state its station/);
    await archive.post(path, { station: "typo00deu" });
    expect(await archive.names()).toEqual([PART.replace("SIMA", "TYPO")]);
    await archive.post(path, { station: "SIMA00DEU" });
    await archive.reprocess();
    expect([await archive.names(), await archive.get("receipts")]).toEqual([[PART], []]);
  });

  it.each([
    ["a name that was right", "sima001a.25o", -WEEKS_1024, 1024],
    [
      "a name that was equally wrong",
      "SIMA00DEU_R_20790010000_06H_05M_GO.rnx",
      Date.UTC(2079, 0) - Date.UTC(2025, 0),
      -2817,
    ],
  ])("shifts the epochs of a file with %s", async (_, key, offset, shiftWeeks) => {
    const archive = await operated();
    const start = Date.UTC(2025, 0) + offset;
    await archive.drop([
      key,
      observations({ start: new Date(start).toISOString(), seconds: 3000, interval: 300, systems: "G" }),
    ]);
    await archive.post(`receipts/${await archive.idOf(key)}/release`, { shiftWeeks });
    const [name] = await archive.names();
    const { firstEpoch, warnings, period } = await archive.record(name);
    expect([Date.parse(firstEpoch), warnings, period]).toEqual([
      start + (shiftWeeks * WEEKS_1024) / 1024,
      0,
      key.includes("06H") ? "06H" : "01H",
    ]);
  });

  it("takes four characters as the archive's station at that site, and asks if there are two", async () => {
    const archive = await operated();
    const firstPartOf = (station) => dayInParts(21_600, { station })[0];
    await archive.drop(...["BBBB00BEL", "CCCC00BEL", "CCCC01BEL"].map(firstPartOf), parts[0]);
    await archive.drop(["far.rnx", displaced(parts[1][1], 300_000)]);
    const path = `receipts/${await archive.idOf("far.rnx")}/release`;
    expect((await archive.post(path, { station: "CCCC" }, 400)).error).toContain("CCCC00BEL or CCCC01BEL");

    const stored = () => contentsOf(archive.store, "");
    const before = await stored();
    const { preview } = await archive.post(path, { station: "bbbb", dryRun: true });
    expect(await stored()).toEqual(before);
    const names = ["BBBB00BEL_R_20250010600_06H_05M_GO.crx.gz"];
    expect(preview.files).toMatchObject([{ file: "far.rnx", names, isNewStation: false }]);

    await archive.post(path, { station: "bbbb" });
    expect((await archive.receipts("far.rnx"))[0].products.map(({ name }) => name)).toEqual(names);
    expect((await archive.post(path, { station: "BBBB" })).isRepeat).toBe(true);
  });

  it.each([1024, 4096, -2400, -4096])("rejects a shift by %i weeks, and leaves the upload held", async (shiftWeeks) => {
    const archive = await operated();
    await archive.drop(parts[0]);
    await archive.drop(["far.rnx", displaced(parts[1][1], 300_000)]);
    for (const dryRun of [true, false]) {
      const { error } = await archive.post(
        `receipts/${await archive.idOf("far.rnx")}/release`,
        { shiftWeeks, dryRun },
        400,
      );
      expect(error).toContain(`a shift by ${shiftWeeks} weeks is impossible: `);
    }
    expect(await archive.receipts("far.rnx")).toMatchObject([{ outcome: "held", decisions: [] }]);
  });

  it("refuses an upload that is not held", async () => {
    const archive = await operated();
    await archive.drop(parts[0], ["page.html", "<html>"]);
    const error = async (key) => (await archive.post(`receipts/${await archive.idOf(key)}/release`, {}, 400)).error;
    expect([await error(KEY), await error("page.html")]).toEqual([
      expect.stringMatching(/not held, but published$/),
      expect.stringContaining("not held, but refused: page.html"),
    ]);
    await archive.post("receipts/nonsense/release", {}, 404);
  });
});

describe("dismiss", () => {
  it.each([
    ["held", ["clock.obs", observations({ start: "2080-01-01T00:00:00Z" })]],
    ["refused", ["page.html", "<html>"]],
  ])("removes a %s upload from the list permanently, keeps its original, and can be undone", async (outcome, file) => {
    const archive = await operated();
    await archive.drop(file);
    const [{ id, original }] = await archive.receipts(file[0]);
    const listed = async () => (await archive.get(`receipts?outcome=${outcome}`)).map((receipt) => receipt.id);
    expect(await listed()).toEqual([id]);
    await archive.post(`receipts/${id}/dismiss`, { reason: "a test of the receiver" });
    await archive.reprocess();
    expect([await listed(), await archive.keys("status/"), await archive.keys("originals/")]).toEqual([
      [],
      [],
      [original.key],
    ]);
    await archive.post(`receipts/${id}/dismiss`, { undo: true });
    expect(await listed()).toEqual([id]);
  });
});
