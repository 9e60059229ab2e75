// An archive that serves a network, behind a proxy that passes on neither host nor scheme. All of it is on loopback.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { productKey } from "../../../core/archive/bucket/keys.ts";
import { connect } from "../../../functions/connect.ts";
import { dayInParts } from "../../support/archive.ts";
import { eventually, execute, filled, isInstalled, RNX_ARCHIVE, rnxArchive, start } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";

const TOKEN = "a-token-for-the-tests";
const WITH_TOKEN = { env: { RNX_ARCHIVE_TOKEN: TOKEN } };
const BEARER = { authorization: `Bearer ${TOKEN}` };
const folder = temporaryFolders();
const data = folder();
const [[name, text]] = dayInParts(86_400);
const product = name.replace(".rnx", ".crx.gz");
let url = "";
let inner = "";
let output = {};

const api = async (path, body) =>
  (await fetch(url + path, { headers: BEARER, ...(body && { method: "POST", body: JSON.stringify(body) }) })).json();

function clientWith(secretAccessKey) {
  const addresses = { endpoint: inner, region: "us-east-1", dropBucket: "drop", archiveBucket: "archive" };
  const credentials = { accessKeyId: "local", secretAccessKey };
  const { archive, close } = connect(addresses, () => {}, { s3Config: { credentials } });
  onTestFinished(close);
  return archive;
}

beforeAll(async () => {
  const proxy = createServer((from, to) => {
    const options = { method: from.method, path: from.url, headers: { ...from.headers, host: new URL(inner).host } };
    from.pipe(
      request(inner, options, (answer) => answer.pipe(to.writeHead(answer.statusCode, answer.headers))).on(
        "error",
        () => to.destroy(),
      ),
    );
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  url = `http://localhost:${proxy.address().port}`;
  const server = start(
    process.execPath,
    [RNX_ARCHIVE, "serve", "--data", data, "--port", "0", "--public-url", url],
    WITH_TOKEN,
  );
  output = server.said;
  inner = (await eventually(() => /Listening +([^\s,]+)/.exec(output.stdout)))[1];
  const link = (await api("/api/uploads", { name })).url;
  expect([link.startsWith(url), (await fetch(link, { method: "PUT", body: text })).status]).toEqual([true, 200]);
  await eventually(async () => (await api("/api/files")).rows.length > 0);
  return async () => {
    server.child.kill();
    proxy.close().closeAllConnections();
    await server.ended;
  };
});

describe("an archive that serves a network", () => {
  it("lets a request without the token read and change nothing, through the proxy or past it", async () => {
    const key = `/archive/${productKey(product)}`;
    const call = (target) => ({ method: "POST", headers: { "x-amz-target": target }, body: '{"QueueUrl":"bulk"}' });
    const attempts = [
      ...["/", "/api/files", "/api/status", "/api/changes", "/data/", "/archive?list-type=2", key].map((path) => [
        path,
      ]),
      ["/drop/x", { method: "PUT", body: text }],
      [key, { method: "DELETE" }],
      [key, { headers: BEARER }],
      ["/", { headers: { "x-amz-content-sha256": "UNSIGNED-PAYLOAD" } }],
      [`/api/files/${product}/withdraw`, { method: "POST" }],
      ...["AmazonSQS.SendMessage", "AWSStepFunctions.StartExecution"].map((target) => ["/", call(target)]),
    ];
    for (const origin of [url, inner])
      for (const [path, options] of attempts)
        expect([401, 403], path).toContain((await fetch(origin + path, options)).status);
    const guess = clientWith("guess");
    await expect(guess.drop.write("x", text)).rejects.toThrow("the signature is wrong");
    expect([(await api("/api/files")).rows.length, output.stdout.includes(TOKEN)]).toEqual([1, false]);
  });

  it("rejects changes to the archive bucket, even with the token", async () => {
    const { store } = clientWith(TOKEN);
    const [{ key }] = await store.listAll("originals/");
    const large = join(filled(folder(), { large: randomBytes(9e6) }), "large");
    for (const change of [() => store.remove(key), () => store.write(key, "x"), () => store.upload(key, large)])
      await expect(change()).rejects.toThrow("only the bucket drop accepts writes");
    expect(String((await store.read(key)).bytes)).toBe(text);
  });

  it("returns links under its public address, each valid for only one request", async () => {
    const [{ fileLocation }] = await api(`/api/rinexFiles/${product}`);
    const upload = (await api("/api/uploads", { name: "x" })).url;
    const status = async (...args) => (await fetch(...args)).status;
    expect([fileLocation.startsWith(`${url}/archive/`), await status(fileLocation)]).toEqual([true, 200]);
    const misuses = [
      await status(fileLocation, { method: "DELETE" }),
      await status(fileLocation.replace(productKey(product), "config/settings.json")),
      await status(fileLocation.replace("Expires=3600", "Expires=99999")),
      await status(upload),
      await status(upload, { method: "PUT", headers: { "x-amz-copy-source": `archive/${productKey(product)}` } }),
      await status(`${url}/api/stations/SIMA/retire`, { method: "POST", headers: { ...BEARER, origin: inner } }),
    ];
    expect(misuses).toEqual(Array(6).fill(403));
  });

  it("works with the commands once they have the token", async () => {
    expect(await rnxArchive(`status --data ${data}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("set RNX_ARCHIVE_TOKEN"),
    });
    expect((await rnxArchive(`status --data ${data}`, WITH_TOKEN)).stdout).toMatch("1 station");
    const { stdout } = await rnxArchive(`query --urls --data ${data}`, WITH_TOKEN);
    expect([stdout.startsWith(url), (await fetch(stdout.trim())).status]).toEqual([true, 200]);
  });

  it.skipIf(!isInstalled("aws"))(
    "accepts a multipart upload from the AWS command line, with the token as the secret key",
    async () => {
      const cwd = filled(folder(), { large: randomBytes(17e6) });
      const aws = (...args) =>
        execute("aws", ["s3", ...args, "--endpoint-url", url], { cwd, env: { AWS_SECRET_ACCESS_KEY: TOKEN } });
      expect(await aws("cp", "large", "s3://drop/a b+c/ü")).toMatchObject({ status: 0 });
      expect(await aws("sync", "s3://drop/a b+c", "back")).toMatchObject({ status: 0 });
      expect(readFileSync(join(cwd, "back/ü")).equals(readFileSync(join(cwd, "large")))).toBe(true);
    },
  );

  it.each([
    [`--watch ${join(data, "..")}`, "--watch: the archive's own files are in this folder"],
    ["--listen 127.0.0.1", "--listen: give --public-url too"],
    ["--public-url https://gnss.example.org", "--public-url: set RNX_ARCHIVE_TOKEN"],
    ["--public-url https://example.org/gnss", "is not an address without a path"],
  ])("does not start with %s", async (flags, cause) => {
    expect(await rnxArchive(`serve --data ${folder()} ${flags}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
  });
});
