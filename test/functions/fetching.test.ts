// Tests cuts, folder listings, originals and the requests of Geoscience Australia's clients, all on one small archive.

import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync, utimesSync } from "node:fs";
import { createServer, request as forward } from "node:http";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { cutCommand } from "../../cli/archive/cut-command.ts";
import { getCommand } from "../../cli/archive/get-command.ts";
import { writeDocument } from "../../core/archive/bucket/json.ts";
import { productKey, recordKey } from "../../core/archive/bucket/keys.ts";
import { rowOf } from "../../core/archive/catalog/row.ts";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { withdraw } from "../../core/archive/operate/decide.ts";
import { run } from "../../core/index.ts";
import { UnpackingBudget } from "../../core/rinex/input/budget.ts";
import { zipEntries } from "../../core/rinex/input/zip.ts";
import { longNameOf } from "../../fixtures/text.ts";
import { createUnlimitedReaderService } from "../../functions/api/host.ts";
import { create } from "../../functions/api.ts";
import { DAILY, dayInParts, openArchive } from "../support/archive.ts";
import { execute, filled, isInstalled } from "../support/commands.ts";
import { fauxAws } from "../support/faux-aws.ts";
import { temporaryFolders } from "../support/folder.ts";
import { zip } from "../support/packing.ts";
import { syntheticRow } from "../support/rows.ts";
import { navigation, observations } from "../support/samples.ts";
import { siteLog } from "../support/site-log.ts";
import { componentOf, STACK_FOLDER } from "../support/stack.ts";
import { timesOf, valuesOf } from "../support/values.ts";

const TOKEN = "a-token-for-the-tests";
const DAY = "/data/daily/2025/001/";
const NETWORK = "BRDC00NET_R_20250010000_01D_MN.rnx.gz";
const folder = temporaryFolders();
const sum = (kind, content) => createHash(kind).update(content).digest("hex");

function sampleFile(start, seconds, more = {}) {
  const spec = { station: "SIMA00DEU", start: `${start}:00Z`, seconds, systems: "G", interval: 300, ...more };
  return [`${longNameOf(spec, "GO")}.rnx`, observations(spec)];
}

// The first day is spliced from two parts, and its receiver changes at noon. The next morning has two gaps. A stream
// with a higher rate covers the second gap.
const morning = dayInParts(43_200)[0];
const afternoon = dayInParts(43_200, { receiver: "SIMULATED <RX2>" })[1];
const nextMorning = sampleFile("2025-01-02T00:00", 21_600, {
  antennaHeight: 0.25,
  gaps: [
    [600, 1500],
    [14_400, 15_300],
  ],
});
const fast = sampleFile("2025-01-02T04:00", 3600, { interval: 60 });
const held = sampleFile("2099-01-01T00:00", 900, { station: "SIMH00DEU" });
const mixed = zip(
  Object.fromEntries([sampleFile("2024-06-01T00:00", 900, { station: "SIMZ00DEU" }), ["notes.txt", "private"]]),
);
const JUNK = 'in/<b>"ü"\n.txt';

let archive = {};
let url = "";
const s3Requests = [];

beforeAll(async () => {
  archive = await openArchive(folder(), {
    token: TOKEN,
    intercept: (name, method, [{ key = "" }]) =>
      name === "api" && method !== "sign" && s3Requests.push(`${method} ${key}`),
  });
  await storeSiteLog(archive.store, { name: "log", text: siteLog() });
  const orbits = dayInParts(86_400, { station: "SIMB00DEU", systems: "GR" }, navigation, "MN");
  await archive.drop(morning, afternoon, nextMorning, fast, held, ...orbits, ["mixed.zip", mixed], [JUNK, "hello"]);
  url = archive.url.replace("//", `//any:${TOKEN}@`);
});
afterAll(() => archive.close());

const request = (path, { headers = {}, token = TOKEN, ...rest } = {}) =>
  fetch(archive.url + path, { redirect: "manual", headers: { authorization: `Bearer ${token}`, ...headers }, ...rest });
const follow = async (response) => Buffer.from(await (await fetch(response.headers.get("location"))).arrayBuffer());
const receiptOf = async (key) => (await archive.receipts(key)).at(-1);

/** Runs `work`, and returns the requests that the API function sent to S3 in that time. */
async function requestsFor(work) {
  s3Requests.length = 0;
  await work();
  return [...s3Requests];
}

async function cut(query) {
  let response = {};
  const requests = await requestsFor(async () => {
    response = await request(`/api/cut?station=sima&${query}`);
  });
  const read = requests.filter((line) => line.startsWith("fetch data/")).map((line) => line.split("/").at(-1));
  const content = await follow(response);
  const name = new URL(response.headers.get("location")).pathname.split("/").at(-1);
  return {
    name,
    content,
    text: content.toString("latin1"),
    headers: Object.fromEntries(response.headers),
    read: read.sort(),
  };
}

/** Returns the text that the library makes from these published files. */
async function runToolboxOn(names, options) {
  const input = await Promise.all(
    names.map(async (name) => ({ name, data: (await archive.store.read(productKey(name))).bytes })),
  );
  return (await run({ input, ...options })).outputs[0].data.toString("latin1");
}

async function unzip(content) {
  const entries = {};
  const budget = Object.assign(new UnpackingBudget(), { inputBytes: content.length });
  const meter = budget.addLayer(1, "zip");
  for await (const { name, chunks } of zipEntries(join(filled(folder(), { zip: content }), "zip"), "zip", meter))
    entries[name] = Buffer.concat(await Array.fromAsync(chunks)).toString("latin1");
  return entries;
}

/** Runs a command in this process, and returns what it printed. */
async function printed(command) {
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, "write").mockReturnValue(true));
  try {
    await command();
    return spies.flatMap(({ mock }) => mock.calls.map(([text]) => text)).join("");
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

const filesIn = (root) =>
  readdirSync(root, { recursive: true })
    .filter((path) => statSync(join(root, path)).isFile())
    .sort();
const publishedNameOf = ([name]) => name.replace(".rnx", ".crx.gz");

describe("a cut", () => {
  const ACROSS = "from=2025-01-01T11:10&to=2025-01-02T00:40";

  it.each([
    ["", {}, "SIMA00DEU_R_20250011110_14H_05M_GO.rnx"],
    ["&rate=600&version=2", { sampling: 600, version: 2 }, "sima001l10.25o"],
  ])("has the same values as rnx across midnight, a gap and changes of equipment%s", async (more, options, name) => {
    const made = await cut(ACROSS + more);
    const expected = await runToolboxOn(made.read, { begin: "2025-01-01T11:10", duration: 48_600, ...options });
    const body = (text) => text.split("END OF HEADER")[1];
    expect([made.name, made.read]).toEqual([name, [DAILY, publishedNameOf(nextMorning)]]);
    expect(body(made.text)).toBe(body(expected));
    expect(body(made.text)).toMatch(/SIMULATED <RX2>.*0\.2500/s);
    expect(valuesOf(made.text).at(-1)).toMatch(/^2025-01-02T00:3[05]/);
  });

  it("reports gaps and changes in the response headers, and gaps in the file, also when cached", async () => {
    await cut(`${ACROSS}&systems=GE`);
    const { headers, text, read } = await cut(`${ACROSS}&systems=GE`);
    expect([read, headers]).toMatchObject([
      [],
      {
        "cut-epochs": "159",
        "cut-missing-epochs": "3",
        "cut-gaps": "2025-01-02T00:10:00Z/2025-01-02T00:25:00Z",
        "cut-warnings": expect.stringMatching(
          /no observations of E.*12:00:00Z the receiver changes.*antenna height changes/,
        ),
      },
    ]);
    expect(text).toMatch(/^NO DATA FROM 2025-01-02 00:10:00 UNTIL 2025-01-02 00:25:00 +COMMENT$/m);
  });

  it("has the equipment of its own time in its header, and ends at 00:00 of a date without a time", async () => {
    const { text, headers } = await cut("from=2025-01-01T11:55&to=2025-01-01T12:05");
    const late = await cut("from=2025-01-01T23:50&to=2025-01-02");
    expect([timesOf(text), timesOf(late.text), headers["cut-gaps"]]).toEqual([
      ["11:55:00", "12:00:00"],
      ["23:50:00", "23:55:00"],
      undefined,
    ]);
    expect([text, late.text].map((each) => /SIMULATED \S+/.exec(each)[0])).toEqual([
      "SIMULATED RX1",
      "SIMULATED <RX2>",
    ]);
  });

  it.each([
    ["the part and not its day", "from=2025-01-01T01:00&to=2025-01-01T02:00", [morning], 12],
    ["the slow stream for its own rate", "from=2025-01-02T04:30&to=2025-01-02T05:00&rate=05M", [nextMorning], 6],
    [
      "the fast stream where only that stream has data",
      "from=2025-01-02T03:00&to=2025-01-02T05:00&rate=300",
      [nextMorning, fast],
      24,
    ],
    ["by default the rate nearest to 30 s", "from=2025-01-02T04:00&to=2025-01-02T05:00", [fast], 60],
    [
      "by default no rate that covers little of the time span",
      "from=2025-01-02T01:00&to=2025-01-02T06:00",
      [nextMorning, fast],
      60,
    ],
  ])("reads %s", async (_, query, files, epochs) => {
    const { read, text } = await cut(query);
    expect([read, timesOf(text).length]).toEqual([files.map(publishedNameOf), epochs]);
  });

  it("reads the daily file instead of two parts, unless the daily file is large", async () => {
    const row = rowOf(await archive.record(DAILY));
    const usual = await cut("from=2025-01-01T11:00&to=2025-01-01T13:00");
    await applyChanges(archive.store, new Map([[DAILY, { ...row, size: 90e6 }]]));
    const large = await cut("from=2025-01-01T11:00&to=2025-01-01T13:00");
    await applyChanges(archive.store, new Map([[DAILY, row]]));
    expect([usual.read, large.read]).toEqual([[DAILY], [morning, afternoon].map(publishedNameOf)]);
    expect(valuesOf(large.text)).toEqual(valuesOf(usual.text));
  });

  it.each(["", "&rate=300"])("does not mistake the gap between its only two epochs for the rate%s", async (rate) => {
    expect((await cut(`from=2025-01-02T00:05&to=2025-01-02T00:30${rate}`)).headers["cut-missing-epochs"]).toBe("3");
  });

  it("says that a gap has data at another rate", async () => {
    expect((await cut("from=2025-01-02T04:30&to=2025-01-02T05:30&rate=60")).headers).toMatchObject({
      "cut-gaps": "2025-01-02T05:00:00Z/2025-01-02T05:30:00Z",
      "cut-warnings": expect.stringContaining("files at 05M"),
    });
  });

  it("comes in a bundle with the network's orbits, the site log, and a list of what is missing", async () => {
    const { name, content } = await cut("from=2025-01-01T23:00&to=2025-01-02T01:00&version=2&bundle");
    const entries = await unzip(content);
    expect([name, Object.keys(entries)]).toEqual([
      "sima001x00.zip",
      ["sima001x00.25o", "brdc001x00.25n", "brdc001x00.25g", "SIMA00DEU.log", "README.txt"],
    ]);
    expect([timesOf(entries["sima001x00.25o"]).length, entries["SIMA00DEU.log"]]).toEqual([21, siteLog()]);
    expect(entries["brdc001x00.25n"]).toMatch(/^ ?\d+ 25 +0?1 +0?1 22 /m);
    expect(entries["README.txt"]).toMatch(
      new RegExp(`3 epochs missing.*no navigation data for 2025-01-02.*${NETWORK}`, "s"),
    );
  });

  it("joins the files of separate systems, and uses the station's own orbits where none were merged", async () => {
    const spec = { station: "SIMZ00DEU", start: "2024-06-01T00:00:00Z", seconds: 900, interval: 300 };
    await archive.drop(
      [`${longNameOf(spec, "EO")}.rnx`, observations({ ...spec, systems: "E" })],
      [`${longNameOf(spec, "GN")}.rnx`, navigation({ ...spec, systems: "G" })],
    );
    await applyChanges(archive.store, new Map([[NETWORK.replace("2025001", "2024153"), undefined]]));
    const entries = await unzip(
      await follow(await request("/api/cut?station=SIMZ&from=2024-06-01&to=2024-06-01T00:15&bundle=1")),
    );
    expect(Object.keys(entries)).toEqual([
      `${longNameOf(spec, "MO")}.rnx`,
      `${longNameOf(spec, "GN")}.rnx`,
      "README.txt",
    ]);
    expect(entries["README.txt"]).toMatch(/3 epochs, no gaps\nwarning: the archive has no site log of SIMZ00DEU\n/);
  });

  it.each([
    ["from=2025-01-01", 400, /^to: a cut needs this time/],
    ["from=2025-01-01&to=2025-01-01", 400, /^to: a cut ends just before this time/],
    ["from=<b>&to=2025-01-02", 400, /^from: "<b>" is not a date/],
    [`${ACROSS}&station=SIMB`, 400, /^station: "sima,SIMB" is not one station/],
    [`${ACROSS}&rate=30`, 400, /^rate: .* every 300 s/],
    [`${ACROSS}&rate=fast`, 400, /^rate: "fast"/],
    [`${ACROSS}&version=5`, 400, /^version: "5"/],
    [`${ACROSS}&systems=C`, 400, /^systems: .* only G$/],
    [`${ACROSS}&compression=../x`, 400, /^compression: /],
    ["from=2025-01-02T00:10&to=2025-01-02T00:20", 404, /lies in a gap$/],
    ["from=2024-01-02&to=2024-01-03", 404, /its files run from 2025-01-01T00:00:00Z/],
  ])("answers %s with %i and the cause", async (query, status, error) => {
    const response = await request(`/api/cut?station=sima&${query}`);
    expect([response.status, (await response.json()).error]).toEqual([status, expect.stringMatching(error)]);
  });

  it("is refused if it exceeds a limit, with a job that makes it instead", async () => {
    const response = await request("/api/cut?station=sima&from=2024-12-26&to=2025-01-02T00:10&rate=600");
    const { error, job } = await response.json();
    expect([response.status, error]).toEqual([
      400,
      expect.stringMatching(/at most 7 days.*rnx-archive job --station SIMA .* -- -smp 600/),
    ]);
    const { id } = await (await request("/api/jobs", { method: "POST", body: JSON.stringify(job) })).json();
    await archive.local.waitUntilIdle();
    const { outputs } = await (await request(`/api/jobs/${id}`)).json();
    expect(valuesOf(await follow(await request(`/api/jobs/${id}/files/${outputs[0].name}`)))).toEqual(
      valuesOf((await cut("from=2025-01-01&to=2025-01-02T00:10&rate=600")).text),
    );

    const rows = Array.from({ length: 401 }, (_, part) =>
      syntheticRow("MANY00XXX", Date.UTC(2020, 0) / 1000 + part * 900, 900),
    );
    await applyChanges(archive.store, new Map(rows.map((row) => [row.name, row])));
    const many = await (await request("/api/cut?station=MANY&from=2020-01-01&to=2020-01-07")).json();
    await applyChanges(archive.store, new Map(rows.map(({ name }) => [name, undefined])));
    expect(many.error).toMatch(/at most 400 files/);

    const record = await archive.record(publishedNameOf(nextMorning));
    await writeDocument(archive.store, recordKey(record.name), { ...record, size: 120e6 });
    const huge = await (await request("/api/cut?station=SIMA&from=2025-01-02&to=2025-01-02T01:00")).json();
    await writeDocument(archive.store, recordKey(record.name), record);
    await archive.local.waitUntilIdle();
    expect(huge.error).toMatch(/at most 100 MB.*needs 120 MB/);
  });

  it("is made again after a source changes, even while the catalog is behind", async () => {
    const query = "from=2025-01-02T04:20&to=2025-01-02T04:30&rate=60&compression=gz";
    const before = await cut(query);
    const stale = rowOf(await archive.record(publishedNameOf(fast)));
    const corrected = sampleFile("2025-01-02T04:00", 3600, { interval: 60, codeNoise: 2 });
    await archive.drop(corrected);
    const fresh = rowOf(await archive.record(stale.name));
    await applyChanges(archive.store, new Map([[stale.name, stale]]));
    const after = await cut(query);
    const sums = await (await request("/data/hourly/2025/002/04/SHA256SUMS")).text();
    await applyChanges(archive.store, new Map([[stale.name, fresh]]));
    const within = ([, text]) => valuesOf(text).filter((row) => row.includes("T04:2"));
    expect([before, after].map(({ content }) => valuesOf(gunzipSync(content)))).toEqual([fast, corrected].map(within));
    expect(sums).toBe(`${fresh.sha256}  ${fresh.name}\n`);
  });

  it("is the same from the command line, where the output's name selects the compression", async () => {
    const out = folder();
    const cutOptions = { url, station: "SIMA", from: "2025-01-01T11:10", to: "2025-01-02T00:40" };
    const output = await printed(() => cutCommand(["-smp", "600", "-vo", "2"], { ...cutOptions, out }));
    await printed(() => cutCommand([], { ...cutOptions, out: join(out, "new", "x.crx.gz") }));
    expect(output).toMatch(/sima001l10.25o: 79 epochs from 2 files.*warning: no data from 2025-01-02T00:10:00Z/s);
    expect(filesIn(out).map((path) => readFileSync(join(out, path)))).toEqual([
      (await cut(`${ACROSS}&compression=crx.gz`)).content,
      (await cut(`${ACROSS}&rate=600&version=2`)).content,
    ]);
    const ontoExistingFile = { ...cutOptions, out: join(out, "new", "x.crx.gz") };
    await expect(printed(() => cutCommand(["-smp", "600"], ontoExistingFile))).rejects.toThrow(
      "another file has this name",
    );
    expect(await printed(() => cutCommand(["-smp", "600", "-f"], ontoExistingFile))).toMatch("79 epochs");
    await expect(cutCommand(["-split", "600"], { ...cutOptions, out })).rejects.toThrow(/^-split: a cut is one file/);
    await expect(cutCommand(["-qc"], { ...cutOptions, out })).rejects.toThrow(/^-qc: a cut does not take/);
  });
});

describe("the folders", () => {
  const linksIn = (page) => [...page.matchAll(/href="(.*?)"/g)].map(([, link]) => link);
  const NAMES = [NETWORK, DAILY, "SIMB00DEU_R_20250010000_01D_MN.rnx.gz"];

  /**
   * Starts a proxy that behaves like a deployed archive. The `WWW-Authenticate` header does not reach the client, and
   * S3 is a different host that accepts only a GET of a signed link, without credentials.
   */
  async function startDeployedProxy() {
    const fetched = [];
    const server = createServer((incoming, outgoing) => {
      const { url, method, headers } = incoming;
      if (url.startsWith("/archive/")) {
        if (method !== "GET" || headers.authorization || headers.cookie) return outgoing.writeHead(400).end();
        fetched.push(url.split("?")[0].split("/").at(-1));
      }
      const relay = (answer) => {
        const { "www-authenticate": _, location, ...kept } = answer.headers;
        const moved = location && { location: location.replace(archive.url, `http://localhost:${port}`) };
        answer.pipe(outgoing.writeHead(answer.statusCode, { ...kept, ...moved }));
      };
      forward(archive.url + url, { method, headers }, relay).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close().closeAllConnections());
    const { port } = server.address();
    return { host: `127.0.0.1:${port}`, fetched };
  }

  const MIRRORS = {
    wget: (host) => ["-q", "-r", "-np", "-nH", "-N", "--auth-no-challenge", `http://any:${TOKEN}@${host}${DAY}`],
    lftp: (host) => ["-c", `set http:cookie/127.0.0.1 rinex-archive=${TOKEN}; mirror http://${host}${DAY} .${DAY}`],
  };
  for (const [program, argsFor] of Object.entries(MIRRORS)) {
    it.skipIf(!isInstalled(program))(`are mirrored by ${program}, which fetches again only what is newer`, async () => {
      const { host, fetched } = await startDeployedProxy();
      const cwd = folder();
      const mirror = () =>
        execute(program, argsFor(host), { cwd, env: { HOME: cwd, no_proxy: "127.0.0.1,localhost" } });
      expect(await mirror()).toMatchObject({ status: 0 });
      for (const [checker, list] of [
        ["md5sum", "MD5SUMS"],
        ["sha256sum", "SHA256SUMS"],
      ]) {
        expect(await execute(checker, ["-c", list], { cwd: cwd + DAY })).toMatchObject({
          status: 0,
          stdout: NAMES.map((name) => `${name}: OK\n`).join(""),
        });
      }
      utimesSync(cwd + DAY + DAILY, 0, 0);
      await mirror();
      expect(fetched.slice(NAMES.length)).toEqual([DAILY]);
    });
  }

  it("lead from the top to each file", async () => {
    const walk = async (path) => {
      const links = linksIn(await (await request(path)).text()).filter((link) => !/^\.\.|SUMS$/.test(link));
      return (
        await Promise.all(links.map((link) => (link.endsWith("/") ? walk(path + link) : (path + link).slice(1))))
      ).flat();
    };
    expect(await walk("/data/")).toEqual(await archive.keys("data/"));
    expect((await request("/data/daily/2025")).headers.get("location")).toBe("/data/daily/2025/");
  });

  it("answer HEAD themselves, since a link is signed for GET", async () => {
    const { status, headers } = await request(DAY + DAILY, { method: "HEAD" });
    expect([status, Number(headers.get("content-length"))]).toEqual([200, (await archive.record(DAILY)).size]);
    expect(
      (await request(DAY + DAILY, { headers: { "if-modified-since": headers.get("last-modified") } })).status,
    ).toBe(304);
  });

  it("need two requests for up to 1000 checksums, plus one index record for each row of an earlier release", async () => {
    const sums = async () => (await request(`${DAY}MD5SUMS`)).text();
    const text = await sums();
    const row = rowOf(await archive.record(DAILY));
    expect([await requestsFor(() => request(DAY)), await requestsFor(sums)]).toMatchObject([
      { length: 1 },
      { length: 2 },
    ]);
    await applyChanges(archive.store, new Map([[DAILY, { ...row, md5: undefined }]]));
    expect([await sums(), await requestsFor(sums)]).toMatchObject([text, { length: 3 }]);
    await applyChanges(archive.store, new Map([[DAILY, row]]));
  });

  it("list only products", async () => {
    const strays = [`${DAY.slice(1)}<script>x`, `${DAY.slice(1)}"x"/y`];
    for (const key of strays) await archive.store.write(key, "x");
    expect(linksIn(await (await request(DAY)).text())).toEqual(["../", "MD5SUMS", "SHA256SUMS", ...NAMES]);
    for (const key of strays) await archive.store.remove(key);
  });

  const event = (rawPath) => ({
    ...JSON.parse(readFileSync("events/samples/api.json")),
    rawPath,
    rawQueryString: "",
    headers: { authorization: `Bearer ${TOKEN}` },
  });

  it.each([
    ["/data/daily/../../originals/", 400],
    ["/data/daily/%2E%2e/", 400],
    ["/data/..%2Fconfig%2Fsettings.json", 400],
    [`/data/daily%2F2025%2F001%2F${DAILY}`, 404],
    [`/data/daily/2025/002/${DAILY}`, 404],
    ["/data//", 404],
    ["/data/daily/2024/001/", 404],
    ["/data/daily/2025/MD5SUMS", 404],
    ["/data/<script>/", 404],
    ["/data/%ff/", 404],
    ["/api/receipts/originals%2Fx/original", 404],
  ])("refuse %s with %i, as JSON", async (path, status) => {
    const { statusCode, headers, body } = await create(archive.archive, {
      token: TOKEN,
      consoleFolder: "",
      readers: createUnlimitedReaderService(archive.store),
    })(event(path));
    expect([statusCode, headers["content-type"]]).toEqual([status, "application/json"]);
    expect(JSON.parse(body)).toMatchObject({ error: expect.any(String), code: expect.any(String) });
  });

  it.skipIf(!STACK_FOLDER)("are listed by the bundled handler, which also makes a cut's zip", async () => {
    const aws = await fauxAws();
    for (const { key } of await archive.store.listAll(""))
      if (!key.startsWith("cache/")) await aws.archive.store.write(key, (await archive.store.read(key)).bytes);
    const env = { ...aws.env, API_TOKEN: TOKEN };
    const events = [
      event(DAY),
      event(`${DAY}MD5SUMS`),
      { ...event("/api/cut"), rawQueryString: "station=SIMA&from=2025-01-01T03:00&to=2025-01-01T04:00&bundle=true" },
    ];
    const bundle = JSON.stringify(join(STACK_FOLDER, "bundles", componentOf("api"), "bundle.mjs"));
    const script = `const { handler } = await import(${bundle}); console.log(JSON.stringify(await Promise.all(${JSON.stringify(events)}.map((event) => handler(event)))));`;
    const { stdout } = await execute(process.execPath, ["--input-type=module", "-e", script], { env });
    const lines = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const [listing, sums, made] = lines.pop();
    expect(lines).toContainEqual(
      expect.objectContaining({ message: "access", caller: "admin", target: `${DAY}MD5SUMS` }),
    );
    expect(linksIn(listing.body)).toEqual(["../", "MD5SUMS", "SHA256SUMS", ...NAMES]);
    expect(sums.body).toContain(`${sum("md5", (await archive.store.read(productKey(DAILY))).bytes)}  ${DAILY}\n`);
    expect(Object.keys(await unzip(await follow(new Response(null, made))))).toContain(
      "BRDC00NET_R_20250010300_01H_MN.rnx",
    );
  });

  it("are also written by the get command, with the checksums of the local files", async () => {
    const out = folder();
    await printed(() => getCommand({ url, out, tree: true, station: "SIMA", period: "01D" }));
    expect(readFileSync(`${out + DAY}MD5SUMS`, "utf8")).toBe(
      `${sum("md5", readFileSync(out + DAY + DAILY))}  ${DAILY}\n`,
    );
    expect(await printed(() => getCommand({ url, out, tree: true, from: "2025-01-01", period: "01D" }))).toMatch(
      /^2 files fetched.*1 already there/,
    );
    expect(filesIn(out)).toEqual([...NAMES, "MD5SUMS", "SHA256SUMS"].map((name) => DAY.slice(1) + name).sort());
    expect(readFileSync(`${out + DAY}SHA256SUMS`, "utf8")).toBe(await (await request(`${DAY}SHA256SUMS`)).text());
  });
});

describe("originals", () => {
  it("of a spliced day are its parts' uploads, under their own names, and replace no other file", async () => {
    const out = filled(folder(), { [morning[0]]: "mine" });
    const fetchAll = () => printed(() => getCommand({ url, out, original: true, station: "SIMA", period: "01D" }));
    await fetchAll();
    expect(Object.fromEntries(filesIn(out).map((path) => [path, readFileSync(join(out, path), "latin1")]))).toEqual({
      [morning[0]]: "mine",
      [`${sum("sha256", morning[1]).slice(0, 12)}/${morning[0]}`]: morning[1],
      [afternoon[0]]: afternoon[1],
    });
    expect(await fetchAll()).toMatch(/^0 files fetched.*2 already there/);
  });

  it("of held and refused uploads are fetched by receipt ID, with special characters in their names made safe", async () => {
    const out = folder();
    const ids = [(await receiptOf(JUNK)).id, (await receiptOf(held[0])).id];
    await printed(() => getCommand({ url, out, original: ids }));
    expect(filesIn(out)).toEqual(['<b>"ü"_.txt', held[0]]);
    const response = await request(`/api/receipts/${ids[0]}/original`, { redirect: "follow" });
    expect([await response.text(), response.headers.get("content-disposition")]).toEqual([
      "hello",
      `attachment; filename="_b_____.txt"; filename*=UTF-8''%3Cb%3E%22%C3%BC%22_.txt`,
    ]);
  });

  it("are public with publicRead, like cuts and folders, unless a file in them is held, refused or withdrawn", async () => {
    const status = async (path, token = "") => (await request(path, { token })).status;
    const original = async (key, token) => status(`/api/receipts/${(await receiptOf(key)).id}/original`, token);
    const open = [DAY, DAY + DAILY, "/api/cut?station=SIMA&from=2025-01-01T01:00&to=2025-01-01T02:00"];
    expect(await Promise.all([...open.map((path) => status(path)), original(morning[0])])).toEqual([
      401, 401, 401, 401,
    ]);
    expect((await request(DAY, { token: "" })).headers.get("www-authenticate")).toMatch(/^Basic /);

    await changeSettings(archive.store, { publicRead: true });
    expect(await Promise.all([...open.map((path) => status(path)), original(fast[0])])).toEqual([200, 302, 302, 302]);
    await withdraw(archive.archive, publishedNameOf(fast), {});
    await archive.local.waitUntilIdle();
    expect((await receiptOf("mixed.zip")).outcome).toBe("published");
    for (const key of [JUNK, held[0], "mixed.zip", fast[0]])
      expect([await original(key), await original(key, TOKEN)], key).toEqual([401, 302]);
    await changeSettings(archive.store, { publicRead: false });
  });
});

describe("the clients of Geoscience Australia", () => {
  const entries = async (path) => (await request(path)).json();
  const nameIn = ({ fileLocation }) => new URL(fileLocation).pathname.split("/").at(-1);
  const WHEN = "startDate=2025-01-01T00%3A00%3A00Z&endDate=2025-01-01T23%3A59%3A30Z";

  it("gnssrefl gets exactly one daily file, even if the station also has a file with a higher rate", async () => {
    const row = rowOf(await archive.record(DAILY));
    const others = ["01S", "30S"].map((rate) => ({ ...row, rate, name: DAILY.replace("05M", rate) }));
    await applyChanges(archive.store, new Map(others.map((each) => [each.name, each])));
    const query = `?stationId=SIMA&fileType=obs&filePeriod=01D&rinexVersion=3&${WHEN}`;
    const oneRate = await entries(`/api/rinexFiles/${query}`);
    const all = await entries(`/api/rinexFiles${query}`);
    await applyChanges(archive.store, new Map(others.map(({ name }) => [name, undefined])));
    expect([oneRate.map(nameIn), all.length]).toEqual([[others[1].name], 3]);
  });

  it("Ginan gets valid orbits as plain text, and only the observations that agree with the site log", async () => {
    const query = `/api/rinexFiles?metadataStatus=valid&rinexVersion=3&decompress=true&${WHEN}&tenantId=default`;
    const [orbits, ...more] = await entries(`${query}&stationId=BRDC&fileType=nav&filePeriod=01D`);
    expect([orbits, nameIn(orbits), more]).toMatchObject([
      { fileType: "nav", metadataStatus: "valid" },
      NETWORK.replace(".gz", ""),
      [],
    ]);
    expect(await (await fetch(orbits.fileLocation)).text()).toBe(await archive.text(NETWORK));
    expect((await entries(`${query}&stationId=SIMA%2CSIMZ`)).map(nameIn)).toEqual([morning[0]]);
  });

  it("a file is found by name and version, or the error says which version it has", async () => {
    expect((await entries(`/api/rinexFiles/${DAILY}?rinexVersion=3&tenantId=default`)).map(nameIn)).toEqual([DAILY]);
    expect(await entries(`/api/rinexFiles/${DAILY}?rinexVersion=4`)).toEqual({
      error: expect.stringContaining("version 3.05"),
      code: "not-found",
    });
  });
});
