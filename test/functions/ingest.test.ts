import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { mockClient } from "aws-sdk-client-mock";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { CURRENT_FORMAT } from "../../core/archive/bucket/json.ts";
import { DEFAULT_SETTINGS } from "../../core/archive/documents/config.ts";
import { connect } from "../../functions/connect.ts";
import { create } from "../../functions/ingest.ts";
import { temporaryFolders } from "../support/folder.ts";
import { s3Event } from "../support/s3-event.ts";
import { bytes, observations } from "../support/samples.ts";

const folder = temporaryFolders();
const failure = (name, httpStatusCode) => Object.assign(new Error(name), { name, $metadata: { httpStatusCode } });
const queued = (...bodies) => ({
  Records: bodies.map((body, index) => ({
    eventSource: "aws:sqs",
    messageId: `m${index}`,
    body: typeof body === "string" ? body : JSON.stringify(body),
  })),
});
const sample = bytes(observations());

describe("the ingest handler", () => {
  let s3 = {};
  let handler = () => {};
  let logEntries = [];
  let temporary = "";
  let queues = {};
  let stored = new Map();
  const storeDocument = ({ Key, Body }) => {
    if (Key.endsWith(".json")) stored.set(Key, Body);
    return {};
  };
  const written = (prefix) =>
    s3
      .commandCalls(PutObjectCommand)
      .map(({ args }) => args[0].input)
      .filter(({ Key }) => Key.startsWith(prefix));
  const object = (body, ContentLength = body.length) => ({ Body: Readable.from([body]), ContentLength });

  beforeEach(() => {
    logEntries = [];
    const connection = connect(
      {
        dropBucket: "drop",
        archiveBucket: "archive",
        stateMachine: "none",
        region: "us-east-1",
        endpoint: "http://127.0.0.1:9",
      },
      (each) => logEntries.push(each),
    );
    s3 = mockClient(connection.s3);
    stored = new Map([
      ["format.json", JSON.stringify({ schemaVersion: CURRENT_FORMAT, upgraded: true })],
      ["config/settings.json", JSON.stringify(DEFAULT_SETTINGS)],
    ]);
    s3.on(GetObjectCommand).callsFake(({ Key }) =>
      stored.has(Key) ? object(Buffer.from(stored.get(Key))) : Promise.reject(failure("NoSuchKey", 404)),
    );
    s3.on(GetObjectCommand, { Bucket: "drop", Key: "good" }).callsFake(() => object(sample));
    s3.on(HeadObjectCommand).rejects(failure("NotFound", 404));
    s3.on(PutObjectCommand).callsFake(storeDocument);
    s3.on(ListObjectsV2Command).resolves({});
    queues = { retryAfter: vi.fn(async () => {}), sendToBulk: vi.fn() };
    handler = create(connection.archive, queues);
    temporary = join(folder(), "tmp");
    mkdirSync(temporary);
    vi.stubEnv("TMPDIR", temporary);
  });

  afterEach(() => {
    vi.unstubAllEnvs();
    expect(readdirSync(temporary)).toEqual([]);
  });

  it("accepts a direct event, reads the version that it names, and stores the original first and the receipt last", async () => {
    const event = s3Event("drop", "good");
    event.Records[0].s3.object.versionId = "v7";
    await handler(event);
    expect(s3.commandCalls(GetObjectCommand, { Bucket: "drop" })[0].args[0].input.VersionId).toBe("v7");
    expect(written("").map(({ Key }) => Key.split("/")[0])).toEqual([
      "originals",
      "positions",
      "uploads",
      "claims",
      "data",
      "index",
      "manifests",
      "work",
      "receipts",
    ]);
  });

  it("fails only the bad messages of a batch", async () => {
    s3.on(GetObjectCommand, { Key: "denied" }).rejects(failure("AccessDenied", 403));
    const batch = queued(
      "not JSON",
      s3Event("drop", "denied"),
      { Event: "s3:TestEvent" },
      s3Event("drop", "good"),
      { Records: [{}] },
      s3Event("other", "good"),
    );
    expect((await handler(batch)).batchItemFailures.map(({ itemIdentifier }) => itemIdentifier)).toEqual([
      "m0",
      "m1",
      "m4",
      "m5",
    ]);
    expect(logEntries.map(({ what }) => what)).toEqual(["fault", "fault", "published", "fault", "fault"]);
  });

  it("writes a refusal receipt for an object that was deleted before it was read", async () => {
    expect(await handler(queued(s3Event("drop", "gone")))).toEqual({ batchItemFailures: [] });
    expect(JSON.parse(written("receipts/")[0].Body)).toMatchObject({
      outcome: "refused",
      original: null,
      reason: expect.stringContaining("deleted before"),
    });
  });

  const delivered = (key, count) => {
    const [message] = queued(s3Event("drop", key)).Records;
    return { Records: [{ ...message, attributes: { ApproximateReceiveCount: String(count) } }] };
  };

  it("does not mistake a single 404 for a deletion", async () => {
    let denials = 1;
    s3.on(GetObjectCommand, { Key: "new" }).callsFake(() =>
      denials-- > 0 ? Promise.reject(failure("NoSuchKey", 404)) : object(sample),
    );
    await handler(s3Event("drop", "new"));
    expect(logEntries.map(({ what }) => what)).toEqual(["published"]);
  });

  it("doubles the retry delay, and waits about 15 minutes for a missing object", async () => {
    for (let count = 1; written("receipts/").length === 0; count++) await handler(delivered("gone", count));
    expect(queues.retryAfter.mock.calls.map(([, seconds]) => seconds)).toEqual([2, 4, 8, 16, 32, 64, 128, 256, 512]);
  });

  it.each(["bulk/good", "stations/SIMA/bulk/2015/good"])(
    "forwards %s to the bulk queue without reading it",
    async (key) => {
      await handler(delivered(key, 1));
      expect([queues.sendToBulk.mock.calls, s3.calls()]).toMatchObject([[[{ key, sequencer: "0A" }]], []]);
    },
  );

  it("does not mistake a truncated download for a truncated file", async () => {
    s3.on(GetObjectCommand, { Key: "cut" }).callsFake(() => object(sample.subarray(0, 5000), sample.length));
    await expect(handler(s3Event("drop", "cut"))).rejects.toMatchObject({ name: "PassingFaultError" });
    expect(written("")).toEqual([]);
  });

  it("writes nothing else while the original cannot be stored", async () => {
    s3.on(PutObjectCommand).rejects(failure("SlowDown", 503));
    expect((await handler(queued(s3Event("drop", "good")))).batchItemFailures).toHaveLength(1);
    expect(written("").map(({ Key }) => Key.split("/")[0])).toEqual(["originals"]);
  });

  it.each([409, 412])("reads the manifest again and retries after a %i", async (status) => {
    let conflicts = 2;
    s3.on(PutObjectCommand).callsFake((input) =>
      input.Key.startsWith("manifests/") && conflicts-- > 0
        ? Promise.reject(failure("Conflict", status))
        : storeDocument(input),
    );
    await handler(s3Event("drop", "good"));
    expect(written("manifests/").map(({ IfNoneMatch }) => IfNoneMatch)).toEqual(["*", "*", "*"]);
  });

  it("returns the remaining messages to the queue when it is close to its timeout", async () => {
    const times = [600_000, 5000];
    const result = await handler(queued(s3Event("drop", "good"), s3Event("drop", "good")), {
      getRemainingTimeInMillis: () => times.shift(),
    });
    expect(result).toEqual({ batchItemFailures: [{ itemIdentifier: "m1" }] });
  });
});
