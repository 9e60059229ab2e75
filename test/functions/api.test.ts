import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { ROUTES } from "../../functions/api/routes.ts";
import { DAILY, dayInParts, openArchive } from "../support/archive.ts";
import { temporaryFolders } from "../support/folder.ts";
import { syntheticRow } from "../support/rows.ts";
import { meteo, observations } from "../support/samples.ts";
import { valuesOf } from "../support/values.ts";

const TOKEN = "a-token-for-the-tests";
const folder = temporaryFolders();
const parts = dayInParts();
let archive = {};

const request = (path, { headers = { authorization: `Bearer ${TOKEN}` }, body = undefined, ...rest } = {}) =>
  fetch(archive.url + path, {
    redirect: "manual",
    headers,
    ...(body && { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body) }),
    ...rest,
  });
const get = async (path, options) => (await request(path, options)).json();

beforeAll(async () => {
  archive = await openArchive(folder(), { token: TOKEN });
  await archive.drop(
    ...parts,
    dayInParts(21_600, { station: "SIMB00DEU", gaps: [[0, 1800]] })[0],
    ["sima0010.25m", meteo()],
    ["junk", "<html>"],
  );
});
afterAll(() => archive.close());

describe("/api/rinexFiles", () => {
  it("accepts Geoscience Australia's parameters and returns its fields, with a link that works", async () => {
    const query =
      "stationId=sima,NONE&startDate=2025-01-01T12:00:00Z&endDate=2025-01-01T13:00:00Z&filePeriod=01D&fileType=obs&rinexVersion=2,3&metadataStatus=all&decompress=false";
    const [entry, ...others] = await get(`/api/rinexFiles?${query}`);
    const time = expect.stringMatching(/^\d{4}-.*Z$/);
    expect([others, entry]).toMatchObject([
      [],
      { siteId: "SIMA", fileType: "obs", filePeriod: "01D", startDate: "2025-01-01T00:00:00Z", rinexVersion: "3" },
    ]);
    expect(entry).toMatchObject({
      metadataStatus: "unvalidated",
      createdAt: time,
      modifiedAt: time,
      fileId: expect.any(String),
    });
    const packed = Buffer.from(await (await fetch(entry.fileLocation)).arrayBuffer());
    expect([packed.length, String(gunzipSync(packed)).slice(20, 27)]).toEqual([entry.fileSize, "COMPACT"]);
  });

  it("finds a file whatever the extension, and links to plain text that needs no token", async () => {
    const [entry] = await get(`/api/rinexFiles/${DAILY.replace("crx.gz", "rnx")}?decompress=true`);
    expect(valuesOf(await (await fetch(entry.fileLocation)).text())).toEqual(
      parts.flatMap(([, text]) => valuesOf(text)),
    );
    expect((await fetch(entry.fileLocation.replace("01D", "06H"))).status).toBe(401);
  });

  it("pages by the Link header, and never presents a partial result as complete", async () => {
    const first = await request("/api/rinexFiles?stationId=SIMA&fileType=obs&limit=3");
    const next = await get(/<http:\/\/[^/]*(.*)>/.exec(first.headers.get("link"))[1]);
    expect([...(await first.json()), ...next].map(({ fileName }) => fileName)).toEqual(
      await archive.names({ station: "SIMA", type: "obs" }),
    );

    const rows = Array.from({ length: 2001 }, (_, hour) =>
      syntheticRow("MANY00XXX", Date.UTC(2020, 0) / 1000 + hour * 3600, 3600),
    );
    await applyChanges(archive.store, new Map(rows.map((row) => [row.name, row])));
    expect(await get("/api/rinexFiles?stationId=MANY")).toEqual({
      error: expect.stringMatching(/^more than 2000 files match/),
      code: "bad-request",
    });
  });

  it.each([
    ["/api/rinexFiles?station_id=SIMA", "station_id: there is no such parameter"],
    ["/api/rinexFiles?startDate=soon", /^startDate: "soon" is not a date/],
    ["/api/rinexFiles?decompress=yes", /^decompress: /],
    ["/api/files?limit=0", /^limit: /],
    ["/api/files?cursor=nonsense", /^cursor: /],
    ["/api/availability?step=week", /^step: /],
  ])("answers %s with 400 and the name of the parameter", async (path, error) => {
    const response = await request(path);
    expect([response.status, (await response.json()).error]).toEqual([400, expect.stringMatching(error)]);
  });
});

describe("the other routes", () => {
  it("return an index record, the stations and their availability", async () => {
    expect(await get(`/api/files/${DAILY}`)).toEqual(await archive.record(DAILY));
    expect((await get("/api/stations")).map(({ station }) => station)).toEqual(
      expect.arrayContaining(["SIMA00DEU", "SIMB00DEU"]),
    );
    expect((await get("/api/availability?days=2&station=SIMA,SIMB")).stations).toMatchObject([
      { station: "SIMA00DEU", completeness: [null, 1] },
      { station: "SIMB00DEU", completeness: [null, 0.2291] },
    ]);
    expect(
      (await get("/api/availability?step=hour&from=2025-01-01&station=simb")).stations[0].completeness.slice(0, 7),
    ).toEqual([0.5, 1, 1, 1, 1, 1, null]);
  });

  it("return the stations in pages, or filtered by name", async () => {
    const all = await get("/api/stations");
    const paged = [];
    for (let path = "/api/stations?limit=2"; path; ) {
      const response = await request(path);
      paged.push(await response.json());
      path = /<http:\/\/[^/]*(.*)>/.exec(response.headers.get("link"))?.[1];
    }
    expect([paged[0].length, paged.flat()]).toEqual([2, all]);
    expect(await get("/api/stations?station=simb,NONE")).toMatchObject([{ station: "SIMB00DEU" }]);
  });

  it("sign an upload, and follow it to its receipt", async () => {
    const { key, url } = await get("/api/uploads", { body: { name: "new station.rnx" } });
    expect(
      (await fetch(url, { method: "PUT", body: observations({ station: "SIMD00DEU", start: "2024-01-01T00:00:00Z" }) }))
        .status,
    ).toBe(200);
    await archive.local.waitUntilIdle();
    const [receipt] = await get(`/api/receipts?key=${encodeURIComponent(key)}`);
    expect([receipt.outcome, await get(`/api/receipts/${receipt.id}`)]).toEqual(["published", receipt]);
    expect(await get("/api/receipts")).toMatchObject([{ upload: { key: "junk" } }]);
  });

  it("run jobs and serve their outputs", async () => {
    const { id } = await get("/api/jobs", {
      body: {
        kind: "toolbox",
        select: { station: "SIMA", type: "obs" },
        options: { sampling: 43_200 },
        compression: "none",
      },
    });
    await archive.local.waitUntilIdle();
    const { outputs } = await get(`/api/jobs/${id}`);
    expect(await (await request(`/api/jobs/${id}/files/${outputs[0].name}`, { redirect: "follow" })).text()).toMatch(
      /12 00 00\.0000000/,
    );
    expect((await request("/api/jobs", { body: { kind: "reprocess", select: { station: "SIMB" } } })).status).toBe(200);
    expect(
      await get("/api/jobs", { body: { kind: "toolbox", select: { station: "SIMA" }, options: { smp: 30 } } }),
    ).toEqual({ error: "smp: there is no such option", code: "bad-request", parameter: "smp" });
    await archive.local.waitUntilIdle();
  });

  it("are all in the OpenAPI document", async () => {
    const { openapi, paths } = await get("/api/openapi.json");
    expect([openapi, Object.keys(paths)]).toEqual(["3.1.0", [...new Set(ROUTES.map(({ path }) => path))]]);
    expect(paths["/api/rinexFiles"].get.parameters.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["stationId", "bbox", "cursor"]),
    );
    expect(
      Object.keys(paths["/api/files/{name}"].get.responses[200].content["application/json"].schema.properties),
    ).toEqual(expect.arrayContaining(Object.keys(await archive.record(DAILY))));
  });

  it.each([
    "config%2Fsettings.json",
    "%2Foriginals%2Fx",
    `x%2F${DAILY}`,
    "SIMA00DEU_R_20259990000_01D_30S_MO",
    "%00",
    "job.json",
  ])("never turn the name %s into a storage key", async (name) => {
    for (const path of [
      "/api/files/N",
      "/api/files/N/download",
      "/api/plain/N",
      "/api/rinexFiles/N",
      "/api/receipts/N",
      "/api/jobs/N",
      "/api/jobs/abcd/files/N",
    ]) {
      expect((await request(path.replace("N", name))).status, path).toBe(404);
    }
  });

  it.each(["../archive/x", "a/./b", "a//b", "a/", "a\\..\\b", "", "\ud800", "ü".repeat(513)])(
    "refuse to sign an upload to the key %j",
    async (key) => {
      expect(await get("/api/uploads", { body: { key } })).toMatchObject({ code: "bad-request", parameter: "key" });
    },
  );

  it("page a job's messages with its outputs, if asked to", async () => {
    const id = "20250101000000-0000abcd";
    const spec = { kind: "reprocess", select: {} };
    const warnings = Array.from({ length: 1500 }, (_, index) => `warning ${index}`);
    const documents = {
      "job.json": { id, submittedAt: "", spec },
      "plan.json": { files: 1, tasks: 1 },
      "results/0000.json": { outputs: [], warnings, refused: [] },
    };
    for (const [name, document] of Object.entries(documents))
      await archive.store.write(`jobs/${id}/${name}`, JSON.stringify({ schemaVersion: 4, ...document }));
    expect((await get(`/api/jobs/${id}`)).warnings.at(-1)).toMatch(/^and 500 more/);
    const first = await get(`/api/jobs/${id}?limit=1200`);
    const second = await get(`/api/jobs/${id}?limit=1200&cursor=${first.cursor}`);
    expect([[...first.warnings, ...second.warnings], second.cursor]).toEqual([warnings, undefined]);
  });

  it.each(["../config/settings.json", "a/b", "a\\b", "..", "", "a\nb"])(
    "refuse to sign an upload named %j",
    async (name) => {
      expect((await request("/api/uploads", { body: { name } })).status).toBe(400);
    },
  );
});

describe("the token", () => {
  const status = async (path, options) => (await request(path, { headers: {}, ...options })).status;
  const everyRoute = async () =>
    Object.entries((await get("/api/openapi.json")).paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [path.replace(/{\w+}/g, "x"), method.toUpperCase()]),
    );

  it("is needed on every route", async () => {
    for (const [path, method] of [
      ...(await everyRoute()),
      ["/", "GET"],
      ["/app.js", "GET"],
      ["/api/openapi.json", "GET"],
    ]) {
      expect(
        [await status(path, { method }), await status(path, { method, headers: { authorization: "Bearer wrong" } })],
        path,
      ).toEqual([401, 401]);
    }
  });

  it("is also accepted as a password, and can be exchanged for a cookie", async () => {
    expect(await status("/api/stations", { headers: { authorization: `Basic ${btoa(`anyone:${TOKEN}`)}` } })).toBe(200);
    const signIn = (token) =>
      request("/sign-in", { headers: { "content-type": "application/x-www-form-urlencoded" }, body: `token=${token}` });
    expect((await signIn("wrong")).status).toBe(401);
    const cookie = (await signIn(TOKEN)).headers.get("set-cookie");
    expect([
      cookie.includes(TOKEN),
      /HttpOnly/.test(cookie),
      await status("/", { headers: { cookie: cookie.split(";")[0] } }),
    ]).toEqual([false, true, 200]);
  });

  it("is not needed for reading data with publicRead, but always for writing and for the configuration", async () => {
    await changeSettings(archive.store, { publicRead: true });
    for (const [path, method] of await everyRoute())
      expect((await status(path, { method })) === 401, path).toBe(
        method !== "GET" || /config|policy|audit|keys|station-settings|retention/.test(path),
      );
    await changeSettings(archive.store, { publicRead: false });
  });
});
