// Tests how the command line handles users' mistakes and network errors.
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { globSync } from "tinyglobby";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { submitJob } from "../../core/archive/jobs/job.ts";
import { busyError } from "../../functions/api/errors.ts";
import { DAILY, dayInParts, openArchive, testArchive } from "../support/archive.ts";
import { eventually, filled, RNX_ARCHIVE, rnxArchive, start } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";

const TOKEN = "a token with blanks and ü";
const WITH_TOKEN = { env: { RNX_ARCHIVE_TOKEN: TOKEN } };
const CUT = "cut --station SIMA --from 2025-01-01T01:00 --to 2025-01-01T02:00";
const folder = temporaryFolders();
const parts = dayInParts();

async function listen(handle) {
  const server = createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

describe("a command by --url", () => {
  let archive = {};
  beforeAll(async () => {
    archive = await openArchive(folder(), { token: TOKEN });
    await archive.drop(...parts);
    return archive.close;
  });

  /** `interfere` may answer in the archive's place, or return another body. Links lead through the proxy too. */
  function proxy(interfere) {
    return listen(async (incoming, outgoing) => {
      const given = await buffer(incoming);
      const body = interfere(incoming, outgoing, given) ?? given;
      if (outgoing.writableEnded || outgoing.destroyed) return;
      const { method, headers } = incoming;
      const forwarded = request(archive.url + incoming.url, { method, headers }).end(body);
      const [answer] = await once(forwarded, "response");
      const throughProxy = (text) => text.replaceAll(archive.url, `http://${headers.host}`);
      const text = throughProxy((await buffer(answer)).toString("latin1"));
      const { "content-length": _length, "transfer-encoding": _encoding, ...others } = answer.headers;
      if (others.location) others.location = throughProxy(others.location);
      outgoing.writeHead(answer.statusCode, others).end(text, "latin1");
    });
  }

  it.each([
    ["no token", "", "", /key is missing or wrong; set RNX_ARCHIVE_TOKEN/],
    ["a wrong token", "", "wrong", /key is missing or wrong; set RNX_ARCHIVE_TOKEN/],
    ["a path", "/api/status", TOKEN, /--url: give the archive's address without a path: http/],
    ["--data too", " --data x", TOKEN, /give only one of/],
  ])("is refused with %s", async (_, suffix, token, message) => {
    expect(await rnxArchive(`status --url ${archive.url}${suffix}`, { env: { RNX_ARCHIVE_TOKEN: token } })).toEqual({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });

  it("explains what is wrong with an address that is not an archive", async () => {
    const errorAt = async (url) => (await rnxArchive(`status --url ${url}`)).stderr;
    const answering = (...head) =>
      listen((_, response) => response.writeHead(...head).end('{"error":"no such route"}'));
    expect(await errorAt(archive.url.replace("http", "https"))).toContain("it does not support TLS");
    expect(await errorAt("gnss.example.org")).toContain("not an address such as https://");
    expect(await errorAt(await answering(200, { "content-type": "text/html" }))).toContain(
      "is this the archive's address?",
    );
    expect(await errorAt(await answering(301, { location: `${archive.url}/api` }))).toContain(
      `redirects to ${archive.url};`,
    );
    expect(await errorAt(await answering(404, { "content-type": "application/json" }))).toContain("an earlier release");
  });

  it("searches, fetches and cuts without a token where anyone may read, and does no more", async () => {
    await changeSettings(archive.store, { publicRead: true, webhook: "http://127.0.0.1:9/secret" });
    onTestFinished(() => changeSettings(archive.store, { publicRead: false, webhook: "" }));
    const cwd = folder();
    const statusOf = async (args) => {
      const [command, ...rest] = args.split(" ");
      return (await rnxArchive([command, "--url", archive.url, ...rest], { cwd })).status;
    };
    for (const args of ["query", "get --period 01D", `${CUT} -- -vo 2 -smp 600 -satsys G`])
      expect(await statusOf(args), args).toBe(0);
    for (const args of ["config", "sweep", "check", `withdraw ${DAILY}`]) expect(await statusOf(args), args).toBe(2);
    expect(readdirSync(cwd).sort()).toEqual([DAILY, "sima001b.25o"]);
  });

  it("retries when the archive is busy, and never sends the token with a link", async () => {
    const seen = [];
    const url = await proxy(({ url: path, headers }, response) => {
      seen.push([path.split("/")[1], "authorization" in headers]);
      if (seen.length === 1)
        response.writeHead(503, { "retry-after": "0" }).end(JSON.stringify(busyError("it has no room").body));
      if (seen.length === 4) response.destroy();
    });
    const cwd = folder();
    expect(await rnxArchive(`get --period 01D --url ${url}`, { cwd, ...WITH_TOKEN })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("is busy (it has no room)"),
    });
    expect(seen).toEqual([...Array(3).fill(["api", true]), ...Array(2).fill(["archive", false])]);
    expect(readdirSync(cwd)).toEqual([DAILY]);
  });

  it("does not repeat a decision whose answer was lost, since a second withdrawal would also withdraw the next best upload", async () => {
    let posts = 0;
    const url = await proxy((_, response) => {
      posts++;
      response.writeHead(502).end();
    });
    expect(await rnxArchive(`withdraw ${parts[0][0]} --url ${url}`, WITH_TOKEN)).toMatchObject({ status: 1 });
    expect(posts).toBe(1);
  });

  it("sends an empty file", async () => {
    const cwd = filled(folder(), { empty: "" });
    expect((await rnxArchive(`put empty --wait --url ${archive.url}`, { cwd, ...WITH_TOKEN })).stdout).toMatch(
      /^refused/,
    );
  });

  it("fails if the bytes of an upload were changed in transit", async () => {
    const url = await proxy(({ method }, _, body) => (method === "PUT" ? Buffer.from(body).reverse() : undefined));
    const cwd = filled(folder(), { changed: "some text" });
    expect(await rnxArchive(`put changed --url ${url}`, { cwd, ...WITH_TOKEN })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^rnx-archive: changed: .* do not match content-md5; nothing was stored/),
    });
    expect(await archive.archive.drop.head("changed")).toBeUndefined();
  });
});

it("keeps following the changes after the archive is restarted", async () => {
  const data = folder();
  const first = await openArchive(data);
  await first.drop(parts[0]);
  const { child, said } = start(process.execPath, [RNX_ARCHIVE, "changes", "--follow", "--url", first.url]);
  onTestFinished(() => void child.kill());
  await eventually(() => said.stdout);
  await first.close();
  await eventually(() => /could not be reached.*--cursor 1-/.test(said.stderr));
  const second = await testArchive(data, { port: Number(new URL(first.url).port) });
  await second.drop(parts[1]);
  await eventually(() => said.stdout.includes("20250010600"));
  expect(said.stdout.match(/ published /g)).toHaveLength(2);
});

describe("a command that only reads a data folder", () => {
  const stateOf = (root) =>
    globSync("**", { cwd: root, dot: true, onlyFiles: false })
      .sort()
      .map((path) => [path, statSync(join(root, path)).mtimeMs]);

  it("changes no file, does no work and sends no event, and reports that work is pending", async () => {
    const posts = [];
    const webhook = await listen((incoming, response) => response.end(String(posts.push(incoming.url))));
    const data = folder();
    let isCatalogDown = false;
    const intercept = (name) => (isCatalogDown && name === "catalog" ? Promise.reject(new Error("down")) : undefined);
    const archive = await openArchive(data, { sendsEvents: false, intercept });
    await changeSettings(archive.store, { webhook });
    await archive.drop(...dayInParts(21_600, { interval: 30 }).slice(0, 2), ["junk", "junk"]);
    isCatalogDown = true;
    await archive.archive.drop.write(...parts[2]);
    await eventually(async () => (await archive.receipts(parts[2][0])).length > 0);
    await archive.close();

    const before = stateOf(data);
    const temporary = filled(folder(), { "rnx-archive-4194305-killed/cut": "", "rnx-archive-1-running/cut": "" });
    const options = { cwd: folder(), env: { TMPDIR: temporary } };
    const commands = [
      "status",
      "query --json",
      "get --tree",
      CUT,
      `history ${parts[2][0]}`,
      "changes",
      "config",
      "check --all",
      "policy SIMA",
    ];
    for (const command of commands) {
      expect(await rnxArchive(`${command} --data ${data}`, options), command).toMatchObject({
        status: 0,
        stderr: expect.stringContaining("was stopped with 1 change still pending"),
      });
    }
    expect([stateOf(data), posts, readdirSync(temporary)]).toEqual([before, [], ["rnx-archive-1-running"]]);

    await rnxArchive(`sweep --data ${data}`);
    expect(await rnxArchive(`query --data ${data}`)).toMatchObject({
      stdout: expect.stringContaining("3 files"),
      stderr: "",
    });
    expect(posts).toHaveLength(1);
  });
});

it("finishes a job that a stopped archive left unfinished, if --wait is given", async () => {
  const data = folder();
  const archive = await openArchive(data);
  await archive.drop(parts[0]);
  const notStarting = { ...archive.archive, startWorkflow: async () => {} };
  const id = await submitJob(notStarting, { kind: "reprocess", select: {}, refused: false });
  await archive.close();
  expect(await rnxArchive(`job --id ${id} --data ${data}`)).toMatchObject({
    stdout: `job ${id} waiting\n`,
    stderr: expect.stringContaining(`job --id ${id} --wait`),
  });
  expect((await rnxArchive(`job --id ${id} --wait --data ${data}`)).stdout).toMatch(/ succeeded: 1 file/);
});

it("accepts a long reason, and a file name with backslashes", async () => {
  const cwd = filled(folder(), { "in\\\\junk\\": "hello" });
  expect((await rnxArchive(["put", "in\\\\junk\\", "--data", "data"], { cwd })).stdout).toContain("1 refused");
  const [{ id }] = JSON.parse((await rnxArchive("status --json --data data", { cwd })).stdout).refusals;
  expect(await rnxArchive(`dismiss ${id} --reason ${"x".repeat(5000)} --data data`, { cwd })).toMatchObject({
    status: 0,
  });
});

it("accepts the outputs in which an earlier release described a served folder", async () => {
  const archive = await openArchive(folder());
  onTestFinished(archive.close);
  const { url } = archive;
  const queues = ["uploadsQueue", "uploadsDeadLetters", "indexQueue", "indexDeadLetters"];
  const outputs = {
    ...Object.fromEntries(queues.map((name) => [name, `${url}/000000000000/uploads`])),
    region: "us-east-1",
    dropBucket: "drop",
    archiveBucket: "archive",
    stateMachine: "arn:aws:states:us-east-1:000000000000:stateMachine:local",
    url,
  };
  const cwd = filled(folder(), { ".sst/outputs.json": JSON.stringify(outputs) });
  expect(await rnxArchive("config set quality=false", { cwd })).toMatchObject({ status: 0 });
  expect(String((await archive.store.read("config/settings.json")).bytes)).toContain('"quality":false');
});
