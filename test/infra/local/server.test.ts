// Tests requests that the server rejects before it has read their bodies. All connections are on loopback.
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { beforeAll, describe, expect, it } from "vitest";
import { bareServer, openArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";

const MEBIBYTE = Buffer.alloc(2 ** 20, "x");
const TOKEN = "a-token-for-the-tests";
const folder = temporaryFolders();
let endpoint = new URL("http://127.0.0.1");

beforeAll(async () => {
  const archive = await openArchive(folder(), { token: TOKEN });
  const server = await bareServer(folder(), { api: archive.local.api, onError: () => "the disk is full" });
  server.disk.put = async (_address, content) => {
    for await (const _chunk of content) throw Object.assign(new Error("no room"), { code: "ENOSPC" });
  };
  endpoint = new URL(server.endpoint);
  return () => Promise.all([server.close(), archive.close()]);
});

const methodFor = (path) => (/^\/(drop|archive)/.test(path) ? "PUT" : "POST");
const bodyOf = (mebibytes) => Array(mebibytes).fill(MEBIBYTE);

function headOf(path, headers) {
  const lines = Object.entries({ host: endpoint.host, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${methodFor(path)} ${path} HTTP/1.1\r\n${lines.join("")}\r\n`;
}

/** Reads nothing until it has sent everything, as simple clients do. Returns the status of each answer. */
async function sendThenRead(pieces) {
  const socket = connect(Number(endpoint.port), endpoint.hostname).pause();
  await pipeline(Readable.from(pieces), socket, { end: false });
  const answers = await text(socket);
  return [...answers.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status));
}

describe.each([
  ["from another origin", 403, "/drop/x", { origin: "http://localhost:1" }],
  ["with a wrongly encoded path", 400, "/drop/%zz", {}],
  ["with broken chunks", 400, "/drop/x", { "x-amz-content-sha256": "STREAMING-UNSIGNED-PAYLOAD-TRAILER" }],
  ["for an unknown multipart upload", 404, "/drop/x?uploadId=1&partNumber=1", {}],
  ["to the API without the token", 401, "/api/uploads", {}],
  ["that is too large for the API", 413, "/api/uploads", { authorization: `Bearer ${TOKEN}` }],
  ["that is too large for a sign-in", 413, "/sign-in", {}],
  ["to the archive bucket", 403, "/archive/originals/x", {}],
  ["to a bucket, without a key", 413, "/drop/", {}],
  ["for an unsupported S3 operation", 501, "/drop/x?acl", {}],
  ["to a full disk", 507, "/drop/x", {}],
])("a request %s", (_title, status, path, headers) => {
  it(`is answered with ${status} only after its body, so that a proxy can pass all of that on`, async () => {
    const outgoing = request(endpoint.origin + path, { method: methodFor(path), headers });
    Readable.from(bodyOf(15)).pipe(outgoing);
    const [answer] = await once(outgoing, "response");
    const wasSentWhole = outgoing.writableEnded;
    outgoing.destroy();
    expect({ status: answer.statusCode, wasSentWhole }).toEqual({ status, wasSentWhole: true });
  });

  it.each([15, 48])(`gets ${status} and no reset with %i MiB and Connection: close`, async (mebibytes) => {
    const head = headOf(path, { ...headers, connection: "close", "content-length": mebibytes * MEBIBYTE.length });
    expect(await sendThenRead([head, ...bodyOf(mebibytes)])).toEqual([status]);
  });
});

describe("a refused upload", () => {
  it("gets its answer after Expect: 100-continue", async () => {
    const headers = { expect: "100-continue", connection: "close", "content-length": 15 * MEBIBYTE.length };
    expect(await sendThenRead([headOf("/drop/x?acl", headers), ...bodyOf(15)])).toEqual([100, 501]);
  });

  it("leaves its connection usable for the next request", async () => {
    const first = headOf("/drop/x", { "content-length": 15 * MEBIBYTE.length });
    const second = headOf("/drop", { "content-length": 0, connection: "close" });
    expect(await sendThenRead([first, ...bodyOf(15), second])).toEqual([507, 200]);
  });

  it("is told at once to stop if it declares a very large body", async () => {
    const outgoing = request(`${endpoint.origin}/drop/x?acl`, { method: "PUT", headers: { "content-length": 5e9 } });
    outgoing.flushHeaders();
    const [answer] = await once(outgoing, "response");
    expect(answer.headers.connection).toBe("close");
    expect(await text(answer)).toContain("NotImplemented");
    outgoing.destroy();
  });

  it("is told to stop if its body has no end", async () => {
    const outgoing = request(`${endpoint.origin}/drop/x?acl`, { method: "PUT" });
    for (const piece of bodyOf(17)) outgoing.write(piece);
    const [answer] = await once(outgoing, "response");
    outgoing.destroy();
    expect([answer.statusCode, answer.headers.connection]).toEqual([501, "close"]);
  });
});

describe("a request whose body stalls", () => {
  it.each([
    ["/api/jobs", 401],
    ["/sign-in", 413],
  ])("to %s is answered with %i without the rest of it", async (path, status) => {
    const outgoing = request(endpoint.origin + path, { method: "POST", headers: { "content-length": 6e6 } });
    outgoing.write(MEBIBYTE);
    const [answer] = await once(outgoing, "response");
    outgoing.destroy();
    expect([answer.statusCode, answer.headers.connection]).toEqual([status, "close"]);
  });
});
