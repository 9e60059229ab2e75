// Tests the S3 endpoint with the checksums and conditions that the AWS SDK sends.
import { createHash, randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import {
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  PutObjectCommand,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { beforeAll, describe, expect, it } from "vitest";
import { connect } from "../../../functions/connect.ts";
import { bareServer } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";

/** The check values that the definitions of these algorithms give for this text. */
const TEXT = "123456789";
const CHECK_VALUES = {
  CRC32: "cbf43926",
  CRC32C: "e3069283",
  CRC64NVME: "ae8b14860a799888",
  SHA1: "f7c3bc1d808e04732adf679965ccc34ca7ae3441",
  SHA256: "15e2b0d3c33891ebb0f1ef609ec419420c20e320ce94c65fbc8c3312448eb225",
};

const folder = temporaryFolders();
let endpoint = "";
let s3 = {};
let drop = {};
beforeAll(async () => {
  const server = await bareServer(folder());
  endpoint = server.endpoint;
  const connection = connect({ endpoint, region: "us-east-1", dropBucket: "drop" }, () => {});
  s3 = connection.s3;
  drop = connection.archive.drop;
  return () => {
    connection.close();
    return server.close();
  };
});

const put = async (key, headers, body) =>
  (await fetch(`${endpoint}/drop/${key}`, { method: "PUT", headers, body })).status;

describe.each(Object.entries(CHECK_VALUES))("an upload with %s", (algorithm, hex) => {
  const header = `x-amz-checksum-${algorithm.toLowerCase()}`;
  const value = Buffer.from(hex, "hex").toString("base64");

  it("is stored only if its checksum header matches", async () => {
    expect([await put(algorithm, { [header]: value }, "123456780"), await drop.head(algorithm)]).toEqual([
      400,
      undefined,
    ]);
    expect(await put(algorithm, { [header]: value }, TEXT)).toBe(200);
  });

  it("is stored only if its declared trailer arrives and matches", async () => {
    const headers = { "x-amz-content-sha256": "STREAMING-UNSIGNED-PAYLOAD-TRAILER", "x-amz-trailer": header };
    const send = (text, trailer) => put(`${algorithm}-trailer`, headers, `9\r\n${text}\r\n0\r\n${trailer}\r\n`);
    const trailer = `${header}:${value}\r\n`;
    expect([await send("123456780", trailer), await send(TEXT, ""), await send(TEXT, trailer)]).toEqual([
      400, 400, 200,
    ]);
  });

  it("is accepted from the SDK as a byte stream", async () => {
    const bytes = randomBytes(300_000);
    const Key = `${algorithm}-stream`;
    const Body = Readable.from([bytes.subarray(0, 100_000), bytes.subarray(100_000)]);
    await s3.send(
      new PutObjectCommand({ Bucket: "drop", Key, Body, ContentLength: 300_000, ChecksumAlgorithm: algorithm }),
    );
    expect((await drop.read(Key)).bytes.equals(bytes)).toBe(true);
  });
});

it("refuses a checksum that it cannot verify", async () => {
  expect(await put("unknown", { "x-amz-checksum-xxhash64": "AAAAAAAAAAA=" }, TEXT)).toBe(400);
});

it("verifies the checksum of the whole object when a multipart upload is completed, and gives it the ETag that S3 would", async () => {
  const address = { Bucket: "drop", Key: "parts" };
  const { UploadId } = await s3.send(new CreateMultipartUploadCommand(address));
  const Parts = [];
  for (const Body of [TEXT.slice(0, 4), TEXT.slice(4)]) {
    const PartNumber = Parts.length + 1;
    const { ETag } = await s3.send(new UploadPartCommand({ ...address, UploadId, PartNumber, Body }));
    Parts.push({ PartNumber, ETag });
  }
  const complete = (hex) =>
    s3.send(
      new CompleteMultipartUploadCommand({
        ...address,
        UploadId,
        MultipartUpload: { Parts },
        ChecksumCRC64NVME: Buffer.from(hex, "hex").toString("base64"),
      }),
    );
  await expect(complete("0".repeat(16))).rejects.toMatchObject({ name: "BadDigest" });
  expect(await drop.head("parts")).toBeUndefined();
  const { ETag } = await complete(CHECK_VALUES.CRC64NVME);
  expect(String((await drop.read("parts")).bytes)).toBe(TEXT);

  const md5sOfParts = Buffer.from(Parts.map((part) => JSON.parse(part.ETag)).join(""), "hex");
  const expected = `"${createHash("md5").update(md5sOfParts).digest("hex")}-2"`;
  expect([ETag, (await drop.head("parts")).etag]).toEqual([expected, expected]);
  expect(await put("parts", { "if-match": ETag }, "new")).toBe(200);
});

it("accepts an ETag without its quotes in a condition", async () => {
  await drop.write("tagged", "one");
  const bare = (await drop.head("tagged")).etag.replaceAll('"', "");
  const get = async (headers) => (await fetch(`${endpoint}/drop/tagged`, { headers })).status;
  expect([await get({ "if-match": bare }), await get({ "if-none-match": bare })]).toEqual([200, 304]);
  expect(await put("tagged", { "if-match": bare }, "two")).toBe(200);
  expect([await put("tagged", { "if-match": bare }, "three"), await get({ "if-match": bare })]).toEqual([412, 412]);
  expect(await put("absent", { "if-match": bare }, "one")).toBe(404);
});
