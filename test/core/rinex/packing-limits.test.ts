import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { execute, filled, RNX } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { tar, zip } from "../../support/packing.ts";
import { bytes, observations, through } from "../../support/samples.ts";
import { sampled, stressTest } from "../../support/sampling.ts";
import { valuesOf } from "../../support/values.ts";

const MEBIBYTE = 2 ** 20;
const folder = temporaryFolders();
const sample = observations();

const repeated = (part, times) => Buffer.alloc(part.length * times, part);
const copies = (content, count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [index, content]));

const gzipped = gzipSync(bytes(sample));
const emptyMember = gzipSync("");
/** This is a valid file with 60 MiB of padding. One such file is within the limits. */
const padded = Buffer.concat([gzipped, repeated(gzipSync(Buffer.alloc(MEBIBYTE)), 60)]);
/** This is one bzip2 block of 40 MiB of NUL. */
const BZIP2_ZEROS = Buffer.from("QlpoOTFBWSZTWVfG138BQUFAgMAAAAEACCAAMMwFKaZAkCbFAkCeLuSKcKEgr42u/g==", "base64");
const EMPTY_BZIP2 = bytes("BZh9\x17\x72\x45\x38\x50\x90\0\0\0\0");
const EMPTY_DEFLATE_BLOCK = bytes("\0\0\0\xff\xff");
/** In `.Z`, this is the code that clears the table, with the padding that follows it. */
const CLEAR_CODE = bytes("\0\x01\0\0\0\0\0\0\0");

const withEmptyBlocks = (count) =>
  Buffer.concat([gzipped.subarray(0, 10), repeated(EMPTY_DEFLATE_BLOCK, count), gzipped.subarray(10)]);

describe("the limits on packing", () => {
  const bombs = [
    ["a zip of six gzip members of 60 MiB", "compression ratio", () => zip(copies(padded, 6))],
    ["a packed tar of the same", "compression ratio", async () => gzipSync(await tar(copies(padded, 6)))],
    ["zips of one such member in a zip", "compression ratio", () => zip(copies(zip({ padded }), 6))],
    ["a zip of bzip2 members", "compression ratio", () => zip(copies(BZIP2_ZEROS, 100))],
    ["80 GB in 100 kB of bzip2", "compression ratio", () => repeated(BZIP2_ZEROS, 2000)],
    [
      "two layers that are each within the ratio",
      "compression ratio",
      () => gzipSync(Buffer.concat([gzipped, repeated(gzipSync(Buffer.alloc(MEBIBYTE), { level: 1 }), 100)])),
    ],
    ["40 MB of empty gzip members", "empty streams", () => repeated(emptyMember, 2_000_000)],
    ["gzip members of one byte", "empty streams", () => Buffer.concat([gzipped, repeated(gzipSync("\0"), 20_000)])],
    ["empty gzip members spread over a zip", "empty streams", () => zip(copies(repeated(emptyMember, 1000), 20))],
    ["empty bzip2 streams", "empty streams", () => repeated(EMPTY_BZIP2, 20_000)],
    [
      "more gzip members than a day has seconds",
      "small streams",
      () => Buffer.concat([gzipped, repeated(gzipSync(Buffer.alloc(40)), 100_001)]),
    ],
    ["empty deflate blocks", "packing without data", () => withEmptyBlocks(2_000_000)],
    ["empty deflate blocks spread over a zip", "packing without data", () => zip(copies(withEmptyBlocks(200_000), 10))],
    [
      "long names in gzip headers",
      "packing without data",
      () =>
        repeated(
          Buffer.concat([bytes(`\x1f\x8b\x08\x08\0\0\0\0\0\0${"a".repeat(60_000)}\0`), emptyMember.subarray(10)]),
          200,
        ),
    ],
    [
      "a .Z file that only clears its table",
      "packing without data",
      () => Buffer.concat([bytes("\x1f\x9d\x90"), repeated(CLEAR_CODE, MEBIBYTE)]),
    ],
    [
      "a tar that is followed by empty blocks",
      "packing without data",
      async () => gzipSync(Buffer.concat([await tar({ sample }), Buffer.alloc(20 * MEBIBYTE)])),
    ],
    [
      "folders spread over nested zips",
      "archive members",
      () =>
        zip(copies(zip({ sample, ...Object.fromEntries(Array.from({ length: 900 }, (_, at) => [`${at}/`, ""])) }), 3)),
    ],
  ];

  it.each(sampled(bombs))("refuse %s in a 128 MB heap, by the limit on %s", async (_, limit, make) => {
    const path = join(filled(folder(), { upload: await make() }), "upload");
    const { status, stderr } = await execute(process.execPath, ["--max-old-space-size=128", RNX, "-finp", path]);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`over the limit on ${limit}`)]);
  });

  it("refuse a zip whose directory names the same bytes for many members", async () => {
    const one = zip({ a: gzipped });
    const start = one.lastIndexOf("PK\x01\x02");
    const end = one.lastIndexOf("PK\x05\x06");
    const last = Buffer.from(one.subarray(end));
    last.writeUInt16LE(100, 8);
    last.writeUInt16LE(100, 10);
    const many = Buffer.concat([one.subarray(0, start), repeated(one.subarray(start, end), 100), last]);
    await expect(through(many)).rejects.toThrow("its members overlap");
  });

  stressTest("allow a logger's file with a gzip member for each line", async () => {
    const long = observations({ seconds: 3600, interval: 3 });
    const rows = long.split(/(?<=\n)/);
    expect(rows.length).toBeGreaterThan(10_000);
    const members = Buffer.concat(rows.map((row) => gzipSync(bytes(row))));
    expect(valuesOf((await through(members)).text)).toEqual(valuesOf(long));
  });

  it("drop only the damaged member of a zip", async () => {
    const damaged = Buffer.from(gzipSync(bytes(observations({ seconds: 9000 }))));
    damaged[damaged.length - 6] ^= 1;
    const { texts } = await through(zip({ damaged, gzipped }), { eachFile: true });
    expect(texts.map(valuesOf)).toEqual([valuesOf(sample)]);
  });
});
