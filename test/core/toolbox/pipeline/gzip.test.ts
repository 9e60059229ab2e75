import { gunzipSync, gzipSync, inflateRawSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { gzipTarget } from "../../../../core/toolbox/pipeline/write/gzip.ts";
import { memoryTarget } from "../../../../core/toolbox/pipeline/write/target.ts";
import { bytes, observations } from "../../../support/samples.ts";

const BLOCK = 256 * 1024;
const text = Buffer.concat(Array(8).fill(bytes(observations({ seconds: 3600 })))).subarray(0, 6 * BLOCK + 1);

/** Compresses data in chunks. Each chunk is overwritten after its write, as a caller that reuses its buffer would do. */
async function compress(data, chunkSize) {
  const results = [];
  const target = await gzipTarget(memoryTarget((result) => results.push(result)));
  for (let at = 0; at < data.length; at += chunkSize) {
    const chunk = Buffer.from(data.subarray(at, at + chunkSize));
    await target.write(chunk);
    chunk.fill(0);
  }
  await target.close();
  return results[0];
}

describe("gzip in blocks", () => {
  it.each([0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 6 * BLOCK + 1])("makes one member of %i bytes", async (size) => {
    const data = text.subarray(0, size);
    const member = await compress(data, 100_000);
    expect(data.length).toBe(size);
    expect([gunzipSync(member).equals(data), inflateRawSync(member.subarray(10)).equals(data)]).toEqual([true, true]);
  });

  it("gives the same bytes for any chunk size, while other data is compressed in parallel", async () => {
    const [first, ...others] = await Promise.all([text.length, BLOCK, 4099].map((size) => compress(text, size)));
    expect(others.map((other) => other.equals(first))).toEqual([true, true]);
    expect(first.length).toBeLessThan(1.002 * gzipSync(text, { level: 4 }).length);
  });
});
