import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { describe, expect, it, onTestFinished } from "vitest";
import { isContentMismatch } from "../../../../core/archive/bucket/errors.ts";
import { S3Bucket } from "../../../../core/archive/bucket/s3.ts";
import { connect } from "../../../../functions/connect.ts";

const CRC32_OF_DATA = "rfPzYw==";

/** Returns a store that uses the real SDK, against a local server that always sends this response. */
async function storeAnswering(status, headers, body) {
  const server = createServer((_, response) => response.writeHead(status, headers).end(body));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = Object(server.address());
  const addresses = { region: "us-east-1", dropBucket: "drop", archiveBucket: "archive", stateMachine: "none" };
  const connection = connect({ ...addresses, endpoint: `http://127.0.0.1:${port}` }, () => {});
  onTestFinished(() => {
    connection.close();
    server.close();
  });
  return connection.archive.store;
}

describe("a download from S3", () => {
  it("succeeds if it has the declared checksum", async () => {
    const store = await storeAnswering(200, { "x-amz-checksum-crc32": CRC32_OF_DATA }, "data");
    expect(String((await store.read("key")).bytes)).toBe("data");
  });

  it("is a mismatch if the SDK computes a different checksum", async () => {
    const store = await storeAnswering(200, { "x-amz-checksum-crc32": CRC32_OF_DATA }, "date");
    await expect(store.read("key")).rejects.toSatisfy(isContentMismatch);
  });

  it("is a mismatch, and is retried, if it is shorter than declared", async () => {
    const client = { send: async () => ({ Body: Readable.from([Buffer.from("da")]), ContentLength: 4 }) };
    const error = await new S3Bucket(Object(client), "archive", undefined).read("key").catch((caught) => caught);
    expect([isContentMismatch(error), String(error)]).toEqual([true, "PassingFaultError: key: got 2 of 4 bytes"]);
  });

  it("is not a mismatch if S3 denies access with the same message", async () => {
    const refusal = "<Error><Code>AccessDenied</Code><Message>Checksum mismatch</Message></Error>";
    const error = await (await storeAnswering(403, {}, refusal)).read("key").catch((caught) => caught);
    expect([isContentMismatch(error), error.message]).toEqual([false, "Checksum mismatch"]);
  });
});
