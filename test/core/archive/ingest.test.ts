import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { changeSettings, storeConfigFile } from "../../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../../core/archive/documents/site-log-changes.ts";
import { DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { zip } from "../../support/packing.ts";
import { bodyOf, bytes, cells, epoch, file, meteo, navigation, observations, records } from "../../support/samples.ts";
import { siteLog } from "../../support/site-log.ts";
import { loose, valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const sha256 = (content) => createHash("sha256").update(bytes(content)).digest("hex");
const HOUR = "SIMA00DEU_R_20250010000_01H_05M_GO.crx.gz";
const hour = (spec = {}) => observations({ seconds: 3600, interval: 300, systems: "G", ...spec });

describe("ingest", () => {
  it("keeps the original, publishes under the long name, and writes receipt and record", async () => {
    const archive = await testArchive(folder());
    const text = hour({
      gaps: [
        [600, 1200],
        [3300, 3600],
      ],
    });
    const upload = gzipSync(text);
    await archive.drop(["anywhere/sima001a.25o.gz", upload]);

    const key = `data/hourly/2025/001/00/${HOUR}`;
    expect((await archive.store.read(`originals/${sha256(upload)}`)).bytes).toEqual(upload);
    expect(valuesOf(await archive.text(HOUR))).toEqual(valuesOf(text));
    expect(await archive.receipts("anywhere/sima001a.25o.gz")).toMatchObject([
      { outcome: "published", products: [{ key }], original: { sha256: sha256(upload) } },
    ]);
    const line = await archive.store.read(`index/files/year=2025/doy=001/${HOUR}.json`);
    const product = await archive.store.read(key);
    expect(String(line.bytes)).toMatch(/^.*\n$/);
    expect(JSON.parse(line.bytes)).toMatchObject({
      schemaVersion: 4,
      station: "SIMA00DEU",
      type: "obs",
      period: "01H",
      rate: "05M",
      intervalSeconds: 300,
      version: 3.05,
      systems: ["G"],
      firstEpoch: "2025-01-01T00:00:00Z",
      lastEpoch: "2025-01-01T00:50:00Z",
      epochs: 9,
      completeness: 0.75,
      complete: false,
      gaps: [
        { since: "2025-01-01T00:10:00Z", until: "2025-01-01T00:20:00Z", epochs: 2 },
        { since: "2025-01-01T00:55:00Z", until: "2025-01-01T01:00:00Z", epochs: 1 },
      ],
      receiver: { model: "SIMULATED RX1" },
      antenna: { model: "SIMANT.00", up: 0.1 },
      position: { latitude: expect.any(Number) },
      size: product.bytes.length,
      sha256: sha256(product.bytes),
      originals: [sha256(upload)],
      metadataStatus: "unvalidated",
      meta: { site: { name: "SIMA00DEU" }, file: { type: "O" }, data: { epoch: { number: "9" } } },
      quality: { clockJumps: 0 },
    });
  });

  const late = { start: "2025-01-01T05:10:00Z", seconds: 1500 };
  it.each([
    [
      "the station of a long name over the marker's",
      "ABCD01NZL_S_20250010000_01H_05M_GO.rnx",
      hour(),
      "ABCD01NZL_S_20250010000_01H_05M_GO.crx.gz",
      ["name-station"],
    ],
    [
      "the marker over a short name",
      "abcd001a.25o",
      hour({ version: 2.11 }),
      "SIMA00XXX_R_20250010000_01H_05M_GO.crx.gz",
      ["name-station"],
    ],
    [
      "a short name over a marker name that is free text",
      "nrth001a.25o",
      hour().replace("SIMA00DEU ", "PORT NORTH"),
      "NRTH00XXX_R_20250010000_01H_05M_GO.crx.gz",
      ["name-station"],
    ],
    ["a period that contains the data", "long", hour({ seconds: 5400 }), HOUR.replace("01H", "90M"), []],
    [
      "a short name where the marker name is unknown",
      "abcd001a.25o",
      hour().replace("SIMA00DEU", "-Unknown-"),
      "ABCD00XXX_R_20250010000_01H_05M_GO.crx.gz",
      [],
    ],
    [
      "the name's period where the data fits it",
      "sima001f.25o",
      hour(late),
      "SIMA00DEU_R_20250010500_01H_05M_GO.crx.gz",
      [],
    ],
    [
      "the name's period where the data ends with the next period's first epoch",
      "sima001a.25o",
      hour({ seconds: 3601 }),
      HOUR,
      [],
    ],
    [
      "the data's period where it does not fit",
      "sima002a.25o",
      hour(late),
      "SIMA00DEU_R_20250010510_25M_05M_GO.crx.gz",
      ["name-time"],
    ],
    ["the data alone where the name follows no convention", "data.bin", hour(), HOUR, []],
    [
      "M for an hour in which a mixed station observed only GPS",
      "SIMA00DEU_R_20250010000_01H_05M_MO.rnx",
      hour(),
      HOUR.replace("GO", "MO"),
      [],
    ],
    [
      "the stream's rate for a few scattered epochs",
      "sima001a.25o",
      hour({
        gaps: [
          [1, 1800],
          [1801, 3600],
        ],
      }),
      HOUR,
      [],
    ],
    [
      "a quarter hour for a sub-hourly short name",
      "sima001a00.25m",
      meteo({ seconds: 900 }),
      "SIMA00DEU_R_20250010000_15M_30S_MM.rnx.gz",
      [],
    ],
    [
      "the name's period for navigation data",
      "sima001b.25p",
      navigation(),
      "SIMA00XXX_R_20250010100_01H_MN.rnx.gz",
      [],
    ],
  ])("names by %s", async (_, key, text, name, codes) => {
    const archive = await testArchive(folder());
    await archive.drop([key, text]);
    const [{ products, findings }] = await archive.receipts(key);
    expect([
      products.map((product) => product.name),
      findings.filter(({ severity }) => severity === "warning").map(({ code }) => code),
    ]).toEqual([[name], codes]);
    expect(products[0].key.split("/")[1]).toBe(/_(01H|90M)_/.test(name) ? "hourly" : "highrate");
  });

  it("converts version 2, keeps version 4, and publishes plain RINEX if Hatanaka compression would lose data", async () => {
    const archive = await testArchive(folder());
    const fine = file(epoch("00 00 00", [`G01${cells(1)}`], { tail: `${" ".repeat(22)}00042` }), { version: 4.02 });
    await archive.drop(
      ["old", hour({ version: 2.11 })],
      ["new", hour({ version: 4 })],
      ["TEST00XXX_R_20250010000_01H_30S_MO.rnx", fine],
    );
    expect(await archive.record(HOUR.replace("DEU", "XXX"))).toMatchObject({ version: 3.01, convertedFrom: 2.11 });
    expect(loose(valuesOf(await archive.text(HOUR.replace("DEU", "XXX"))))).toEqual(loose(valuesOf(hour())));
    expect(await archive.record(HOUR)).toMatchObject({ version: 4, convertedFrom: null });
    const plain = "TEST00XXX_R_20250010000_01H_30S_MO.rnx.gz";
    expect(await archive.text(plain)).toContain("00042\n");
    expect((await archive.record(plain)).findings).toContainEqual(
      expect.objectContaining({ code: "not-compact", message: expect.stringContaining("picoseconds") }),
    );
  });

  it("refuses with the reason, and keeps the original", async () => {
    const archive = await testArchive(folder());
    const uploads = {
      "page.crx.gz": "<html>",
      empty: "",
      nameless: navigation(),
      months: hour({ seconds: 40 * 86_400, interval: 43_200 }),
    };
    await archive.drop(...Object.entries(uploads));
    const reasons = [/an HTML page/, /the file is empty/, /gives a station/, /limit on days in a file/];
    for (const [index, [key, text]] of Object.entries(uploads).entries()) {
      expect(await archive.receipts(key)).toMatchObject([
        { outcome: "refused", reason: expect.stringMatching(reasons[index]) },
      ]);
      expect(await archive.store.head(`originals/${sha256(text)}`)).toBeDefined();
    }
    expect(await archive.keys("data/")).toEqual([]);
  });

  it("ingests a zip member by member, whatever the members are called", async () => {
    const archive = await testArchive(folder());
    await archive.drop([
      "day.zip",
      zip({ "../../config/sima001a.25o": hour(), "sima001a.25p": navigation(), "notes.txt": "hello" }),
    ]);
    expect(await archive.receipts("day.zip")).toMatchObject([
      { outcome: "published", products: [{ name: HOUR }, {}], refusals: [{ code: "not-rinex" }] },
    ]);
    expect(await archive.keys("config/")).toEqual(["config/settings.json"]);
  });

  it("prefers the station in the table, if a file name and a free-text marker name differ", async () => {
    const archive = await testArchive(folder());
    await storeConfigFile(archive.store, "stations", { name: "table", text: "PORT00NZL" });
    await archive.drop(["log1001a.25o", hour().replace("SIMA00DEU ", "Port north")]);
    expect(await archive.names()).toEqual([HOUR.replace("SIMA00DEU", "PORT00NZL")]);
  });

  it.each([
    ["2025-01-01T12:42:46Z", 20, 1, "1242_66S_01S"],
    ["2025-01-01T12:42:30Z", 90, 1, "1242_02M_01S"],
    ["2025-01-01T12:42:46.600Z", 5, 0.2, "1242_52S_05Z"],
    ["2025-01-01T10:00:15Z", 3600, 30, "1000_01H_30S"],
    ["2025-01-01T10:00:00Z", 7800, 300, "1000_03H_05M"],
  ])("gives a session from %s of %i s a period that contains it, and counts it as complete", async (...row) => {
    const [start, seconds, interval, named] = row;
    const archive = await testArchive(folder());
    await archive.drop(["phone.obs", hour({ start, seconds, interval })]);
    const record = await archive.record(`SIMA00DEU_R_2025001${named}_GO.crx.gz`);
    expect(record).toMatchObject({ completeness: 1, gaps: [] });
    expect(Date.parse(record.periodEnd)).toBeGreaterThan(Date.parse(record.lastEpoch));
  });

  it("gives a single epoch before midnight the rate of the station's stream", async () => {
    const archive = await testArchive(folder());
    const text = hour({ start: "2024-12-31T23:50:00Z", seconds: 87_000, interval: 600, version: 2.11 });
    await archive.drop(["sima0010.25o", text.replace(/.*INTERVAL *\n/, "")]);
    expect(await archive.names()).toEqual([
      "SIMA00XXX_R_20243662350_10M_10M_GO.crx.gz",
      "SIMA00XXX_R_20250010000_01D_10M_GO.crx.gz",
    ]);
  });

  it.each([["2080-03-01T00:00:00Z"], ["2005-05-18T00:10:00Z"]])("leaves out a stray epoch of %s", async (start) => {
    const archive = await testArchive(folder());
    const stray = bodyOf(hour({ start, seconds: 1 }));
    await archive.drop(["sima001a.25o", hour().replace(/^> 2025 01 01 00 30/m, `${stray}$&`)]);
    await archive.sweep();
    expect(await archive.names()).toEqual([DAILY, HOUR]);
    expect(valuesOf(await archive.text(HOUR))).toEqual(valuesOf(hour()));
    expect((await archive.record(HOUR)).findings).toContainEqual(
      expect.objectContaining({ code: "stray-epochs", severity: "warning", epoch: start, dropped: 1 }),
    );
  });

  it("keeps two sessions that are days apart, and leaves out a stray between them", async () => {
    const archive = await testArchive(folder());
    const later = (day, seconds) => bodyOf(hour({ start: `2025-01-0${day}T00:00:00Z`, seconds }));
    await archive.drop(["campaign", hour() + later(4, 1) + later(8, 3600)]);
    expect(await archive.names()).toEqual([HOUR, HOUR.replace("2025001", "2025008")]);
  });

  it("lists a zip's RINEX file first in the reason for a refusal", async () => {
    const archive = await testArchive(folder());
    const notes = Object.fromEntries([..."abcdef"].map((letter) => [`${letter}.txt`, "notes"]));
    await archive.drop(["bundle.zip", zip({ ...notes, "rover.obs": hour().replace("SIMA00DEU", " ".repeat(9)) })]);
    expect((await archive.receipts("bundle.zip"))[0].reason).toMatch(/^bundle.zip\/rover.obs: neither/);
  });

  it("splits a file of several days into days", async () => {
    const archive = await testArchive(folder());
    const text = hour({ seconds: 2.25 * 86_400 });
    await archive.drop(["long", text]);
    const names = await archive.names();
    expect(names).toEqual([DAILY, DAILY.replace("2025001", "2025002"), DAILY.replace("0010000_01D", "0030000_06H")]);
    expect((await Promise.all(names.map(archive.text))).flatMap(valuesOf)).toEqual(valuesOf(text));
  });

  it("prefers a native file to a converted one, then the newer file, and says why in the losers' receipts", async () => {
    const archive = await testArchive(folder());
    const uploads = [
      ["first", hour({ codeNoise: 1 })],
      ["second", hour({ codeNoise: 2 })],
      ["converted", hour({ version: 2.11 })],
    ];
    for (const [key, text] of uploads) await archive.drop([`${key}/${HOUR}`, text]);
    const outcomes = await Promise.all(uploads.map(async ([key]) => (await archive.receipts(`${key}/${HOUR}`))[0]));
    expect(outcomes.map(({ outcome, reason }) => `${outcome} ${reason?.split(": ")[1]}`)).toEqual([
      "superseded a newer upload has this name",
      "published undefined",
      "superseded a file that needed no conversion from version 2 has this name",
    ]);
    expect(valuesOf(await archive.text(HOUR))).toEqual(valuesOf(uploads[1][1]));
  });

  it("reads the version that the event names, so that a key overwritten at once loses nothing", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...dayInParts().map(([, text]) => ["latest.rnx", text]));
    expect((await archive.receipts("latest.rnx")).map(({ outcome }) => outcome)).toEqual(Array(4).fill("published"));
    expect((await archive.record(DAILY)).complete).toBe(true);
  });

  it("accepts keys with blanks, plus, percent and accents, and skips folder markers", async () => {
    const archive = await testArchive(folder());
    const keys = ["a b/c+d.rnx", "100%/%41.rnx", "Zürich/観測 #1?.rnx"];
    await archive.drop(...keys.map((key) => [key, hour()]), ["folder/", ""]);
    for (const key of keys)
      expect(await archive.receipts(key)).toMatchObject([{ upload: { key }, products: [{ name: HOUR }] }]);
    expect(await archive.keys("receipts/")).toHaveLength(3);
  });

  it("stores an original that needs a multipart upload", async () => {
    const archive = await testArchive(folder());
    const large = hour() + "\0".repeat(20 * 2 ** 20);
    await archive.drop(["large", large]);
    expect(sha256((await archive.store.read(`originals/${sha256(large)}`)).bytes)).toBe(sha256(large));
  });

  it("applies the station table and crux rules, and records their versions", async () => {
    const archive = await testArchive(folder());
    const stations = "1 sima 01 NZL";
    const crux = 'update_insert:\nSIMA01NZL:\n"OBSERVER / AGENCY" : { 1: "ours" }';
    await storeConfigFile(archive.store, "stations", { name: "table", text: stations });
    await storeConfigFile(archive.store, "crux", { name: "rules", text: crux });
    await archive.drop(["sima001a.25o", hour({ version: 2.11 })]);
    const name = HOUR.replace("00DEU", "01NZL");
    expect(records(await archive.text(name), "OBSERVER / AGENCY")).toEqual(["automatic           ours"]);
    expect((await archive.record(name)).rules).toEqual({ revision: 2, stations: sha256(stations), crux: sha256(crux) });
  });

  it("compares the header with the site log, and corrects it with correctFromSiteLog", async () => {
    const archive = await testArchive(folder());
    await storeSiteLog(archive.store, { name: "log", text: siteLog() });
    await archive.drop(["a", hour({ version: 2.11 })]);
    expect(await archive.record(HOUR)).toMatchObject({ metadataStatus: "valid", metadataDifferences: [] });
    await archive.drop(["b", hour({ antennaHeight: 0.2 })]);
    expect(await archive.record(HOUR)).toMatchObject({
      metadataStatus: "invalid",
      metadataDifferences: [{ item: "antenna height", header: "0.2000", log: "0.1000" }],
    });

    await changeSettings(archive.store, { correctFromSiteLog: true, quality: false });
    await archive.drop(["c", hour({ antennaHeight: 0.2 })]);
    const record = await archive.record(HOUR);
    expect([record.metadataStatus, record.antenna.up, record.quality]).toEqual(["valid", 0.1, undefined]);
    expect(valuesOf(await archive.text(HOUR))).toEqual(valuesOf(hour()));
    expect(await archive.names({ metadataStatus: "valid" })).toEqual([HOUR]);
  });
});
