// Tests the RINEX 2 files that are made on request, in the folders and through the API of Geoscience Australia.

import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { DAILY, dayInParts, openArchive, testArchive } from "../support/archive.ts";
import { execute, isInstalled } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { meteo, navigation, through } from "../support/samples.ts";

const TOKEN = "a-token-for-the-tests";
const DAY = "/data/rinex2/2025/001/";
const folder = temporaryFolders();
const dayOf = (station, day, spec = {}) =>
  dayInParts(86_400, { station, day: `2025-01-0${day}T00:00:00Z`, interval: 1800, ...spec })[0];

let archive = {};
beforeAll(async () => {
  archive = await openArchive(folder(), { token: TOKEN });
  const [name, text] = dayOf("SIMA00DEU", 1, { interval: 300, systems: "GC" });
  await archive.drop(
    [name.replace("_GO", "_MO"), text],
    dayOf("SIMA00DEU", 1),
    dayInParts(3600, { interval: 900 })[1],
    dayInParts(900, { interval: 60 })[5],
    ...dayInParts(86_400, { station: "SIMB00DEU", systems: "GRE" }, navigation, "MN"),
    ["sima0010.25m", meteo()],
    dayOf("TWIN01DEU", 2),
    dayOf("TWIN01DEU", 4),
    dayOf("TWIN00DEU", 3),
    dayOf("TWIN00DEU", 4),
  );
});
afterAll(() => archive.close());

const request = (path, { headers = {}, ...rest } = {}) =>
  fetch(archive.url + path, { headers: { authorization: `Bearer ${TOKEN}`, ...headers }, ...rest });
const unpack = async (response) => gunzipSync(await response.arrayBuffer()).toString("latin1");
const textAt = async (path) => unpack(await request(path));
const sourceOf = (text) => /^CONVERTED FROM (\S+)/m.exec(text)[1];
const linksAt = async (path) =>
  [...(await (await request(path)).text()).matchAll(/href="(.*?)"/g)].map(([, link]) => link);
const entries = async (query) => (await request(`/api/rinexFiles${query}`)).json();
const dataOf = (text) => text.split("END OF HEADER")[1];

describe("the folders of RINEX 2 files", () => {
  it("are listed, and answer HEAD and If-Modified-Since, without making a file", async () => {
    const before = await archive.keys("cache/");
    expect(await linksAt("/data/rinex2")).toEqual(["../", "2025/", "highrate/", "hourly/"]);
    expect((await linksAt(DAY)).join(" ")).toBe(
      "../ brdc0010.25g.gz brdc0010.25n.gz sima0010.25d.gz sima0010.25m.gz sima0010.25o.gz simb0010.25g.gz simb0010.25n.gz",
    );
    expect(await linksAt("/data/rinex2/highrate/2025/001/01/")).toEqual([
      "../",
      "sima001b15.25d.gz",
      "sima001b15.25o.gz",
    ]);
    const head = await request(`${DAY}simb0010.25g.gz`, { method: "HEAD" });
    expect([head.status, head.headers.get("content-length")]).toEqual([200, null]);
    const headers = { "if-modified-since": head.headers.get("last-modified") };
    expect((await request(`${DAY}simb0010.25g.gz`, { headers })).status).toBe(304);
    expect(await archive.keys("cache/")).toEqual(before);
  });

  it("are not reached by a mirror of /data/", async () => {
    expect(await linksAt("/data/")).toEqual(["daily/", "highrate/", "hourly/"]);
  });

  it("give the toolbox's conversion of the rate nearest to 30 s, and say what is left out", async () => {
    const text = await textAt(`${DAY}sima0010.25o.gz`);
    const source = DAILY.replace("_GO", "_MO");
    const expected = await through(await archive.text(source), { version: 2, strictVersion: true });
    expect([text.slice(5, 9), sourceOf(text)]).toEqual(["2.11", source.split(".")[0]]);
    expect(dataOf(text)).toBe(dataOf(expected.text));
    expect(text).toMatch(/RINEX 2.11 CANNOT STORE: +COMMENT *\nleft out \d+ values/);
    const compact = await textAt(`${DAY}SIMA0010.25D.GZ`);
    expect(compact).toMatch(/^1.0 +COMPACT RINEX/);
    expect(dataOf((await through(compact, { version: 2 })).text)).toBe(dataOf(text));
    const head = await request(`${DAY}sima0010.25o`, { method: "HEAD" });
    expect(await (await request(`${DAY}sima0010.25o`)).text()).toBe(text);
    const cachedHead = await request(`${DAY}sima0010.25o`, { method: "HEAD" });
    expect(cachedHead.headers.get("last-modified")).toBe(
      (await request(`${DAY}sima0010.25o`)).headers.get("last-modified"),
    );
    expect([head, cachedHead].map(({ headers }) => headers.get("content-length"))).toEqual([null, String(text.length)]);
  });

  it.each([
    ["2025/001/brdc0010.25n.gz", "N", "BRDC00NET_R_20250010000_01D_MN"],
    ["2025/001/simb0010.25g.gz", "G", "SIMB00DEU_R_20250010000_01D_MN"],
    ["hourly/2025/001/01/sima001b.25o.gz", "O", "SIMA00DEU_R_20250010100_01H_15M_GO"],
    ["2025/001/sima001b.25o.gz", "O", "SIMA00DEU_R_20250010100_01H_15M_GO"],
    ["highrate/2025/001/01/sima001b15.25o.gz", "O", "SIMA00DEU_R_20250010115_15M_01M_GO"],
  ])("have %s", async (path, type, source) => {
    const text = await textAt(`/data/rinex2/${path}`);
    expect([text.slice(5, 9), text[20], sourceOf(text)]).toEqual(["2.11", type, source]);
  });

  it.each([
    "2025/002/sima0010.25d.gz",
    "2025/001/sima0010.25d.Z",
    "2025/001/simb0010.25l.gz",
    "2025/001/MD5SUMS",
    "2024/",
  ])("lack %s", async (path) => {
    expect((await request(`/data/rinex2/${path}`)).status).toBe(404);
  });

  it.each([
    ["2025/009/sima0090.25d.gz", false],
    ["2025/001/SIMA001X.25O", false],
    ["hourly/2025/001/23/sima001x.25d.gz", false],
    ["highrate/2025/001/23/sima001x15.25d.gz", false],
    ["hourly/2025/001/22/sima001x.25d.gz", true],
    ["2025/002/sima0010.25d.gz", true],
    ["2025/001/sima0010.25d.Z", true],
    ["2025/001/readme.txt", true],
  ])("explain the form of a path only if it is malformed: %s", async (path, isMalformed) => {
    const response = await request(`/data/rinex2/${path}`);
    expect([response.status, (await response.text()).includes("paths such as")]).toEqual([404, isMalformed]);
  });

  it("take orbits from a file of exactly their system before a mixed file", async () => {
    const partsOf = (systems, type) => dayInParts(86_400, { station: "SIMC00DEU", systems }, navigation, type);
    const { url, drop } = await testArchive(folder());
    await drop(...partsOf("GRE", "MN"), ...partsOf("R", "RN"));
    const sourceAt = async (name) => sourceOf(await unpack(await fetch(url + DAY + name)));
    expect(await sourceAt("simc0010.25g.gz")).toBe("SIMC00DEU_R_20250010000_01D_RN");
    expect(await sourceAt("simc0010.25n.gz")).toBe("SIMC00DEU_R_20250010000_01D_MN");
  });

  it("keep a name for the older of two stations, also on a day that it misses", async () => {
    expect(sourceOf(await textAt("/data/rinex2/2025/004/twin0040.25o.gz"))).toMatch(/^TWIN01DEU/);
    expect((await request("/data/rinex2/2025/003/twin0030.25o.gz")).status).toBe(404);
    const [entry] = await entries("?stationId=TWIN00DEU&rinexVersion=2&startDate=2025-01-04");
    expect(sourceOf(await unpack(await fetch(entry.fileLocation)))).toMatch(/^TWIN00DEU/);
  });

  const MIRRORS = {
    wget: (host) => [
      "-q",
      "-r",
      "-np",
      "-nd",
      "-N",
      "-R",
      "index.html*",
      "--auth-no-challenge",
      `http://any:${TOKEN}@${host}${DAY}`,
    ],
    lftp: (host) => [
      "-c",
      `set http:cookie/127.0.0.1 rinex-archive=${TOKEN}; mirror --only-newer http://${host}${DAY} .`,
    ],
  };
  for (const [program, argumentsFor] of Object.entries(MIRRORS)) {
    it.skipIf(!isInstalled(program))(`are mirrored by ${program}, and a second run makes no file`, async () => {
      const cwd = folder();
      const mirror = () => execute(program, argumentsFor(new URL(archive.url).host), { cwd });
      expect(await mirror()).toMatchObject({ status: 0 });
      const names = readdirSync(cwd).filter((name) => statSync(join(cwd, name)).size > 0);
      expect(names.sort()).toEqual((await linksAt(DAY)).slice(1));
      for (const key of await archive.keys("cache/")) await archive.store.erase(key);
      expect(await mirror()).toMatchObject({ status: 0 });
      expect(await archive.keys("cache/")).toEqual([]);
    });
  }
});

describe("rinexVersion=2", () => {
  const GNSSREFL =
    "/?stationId=SIMA&fileType=obs&filePeriod=01D&rinexVersion=2&startDate=2025-01-01T00%3A00%3A00Z&endDate=2025-01-01T23%3A59%3A30Z";
  const nameIn = ({ fileLocation }) => new URL(fileLocation).pathname.split("/").at(-1);

  it("gives gnssrefl exactly one link, which ends in the short name and needs no key", async () => {
    const found = await entries(GNSSREFL);
    expect(found).toMatchObject([{ rinexVersion: "2", fileName: "sima0010.25d.gz", fileSize: null, sha256: null }]);
    expect(nameIn(found[0])).toBe("sima0010.25d.gz");
    expect(await unpack(await fetch(found[0].fileLocation))).toBe(await textAt(`${DAY}sima0010.25d.gz`));
  });

  it("links to plain text with decompress=true, and obeys a filter on the rate", async () => {
    const [entry] = await entries(`${GNSSREFL}&decompress=true&rate=30M`);
    expect(nameIn(entry)).toBe("sima0010.25o");
    expect(sourceOf(await (await fetch(entry.fileLocation)).text())).toMatch(/_30M_/);
  });

  it("gives meteorological files", async () => {
    const [entry] = await entries("?fileType=met&rinexVersion=2.11");
    expect(await unpack(await fetch(entry.fileLocation))).toMatch(/^ +2.11 +METEO/);
  });

  it("gives each name once when it is paged", async () => {
    const names = [];
    for (let path = "/api/rinexFiles?rinexVersion=2&limit=1"; path; ) {
      const response = await request(path);
      names.push(...(await response.json()).map(({ fileName }) => fileName));
      path = /(\/api\/.*)>/.exec(response.headers.get("link") ?? "")?.[1];
    }
    expect(names).toEqual((await entries("?rinexVersion=2")).map(({ fileName }) => fileName));
  });

  it("finds a file by its long or short name", async () => {
    const merged = await entries("/BRDC00NET_R_20250010000_01D_MN.rnx?rinexVersion=2");
    expect(merged.map(nameIn)).toEqual(["brdc0010.25n.gz", "brdc0010.25g.gz"]);
    expect((await entries("/sima0010.25o.Z")).map(nameIn)).toEqual(["sima0010.25d.gz"]);
  });
});

it("shows nothing of a restricted station, even if its copy is in the cache", async () => {
  const [{ fileLocation }] = await entries("?stationId=SIMA&fileType=obs&filePeriod=01D&rinexVersion=2");
  await changeSettings(archive.store, { publicRead: true });
  await request("/api/stations/SIMA00DEU/settings", { method: "POST", body: '{"access":"restricted"}' });
  await request(`${DAY}sima0010.25d.gz`);
  const anonymous = (path, method = "GET") => fetch(archive.url + path, { method });
  for (const path of [`${DAY}sima0010.25d.gz`, new URL(fileLocation).pathname, "/api/rinexFiles/sima0010.25d.gz"])
    for (const method of ["GET", "HEAD"]) expect((await anonymous(path, method)).status).toBe(404);
  for (const path of [DAY, "/api/rinexFiles?rinexVersion=2"]) {
    const text = await (await anonymous(path)).text();
    expect([/simb/i.test(text), /sima/i.test(text)]).toEqual([true, false]);
  }
});
