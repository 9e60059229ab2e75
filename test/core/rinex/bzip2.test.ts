import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { bunzip } from "../../../core/rinex/input/bzip2.ts";
import { TruncatedStreamError } from "../../../core/rinex/input/source.ts";

const PACKED = Buffer.from("QlpoOTFBWSZTWYSxqQQAAAbRgAAQQAADJYRAIAAxADAg0D1BLVrSGoRy7xdyRThQkISxqQQ=", "base64");
const HEADER_BYTES = 4;

async function* chunksOf(bytes) {
  yield bytes;
}

const unpack = (bytes) => text(bunzip(chunksOf(bytes), () => {}));

describe("a bzip2 stream", () => {
  it("is truncated if it ends after its header, within a block or between two blocks", async () => {
    expect(await unpack(PACKED)).toBe("one line of text\n");
    for (let length = HEADER_BYTES; length < PACKED.length; length++)
      await expect(unpack(PACKED.subarray(0, length)), `${length} bytes`).rejects.toBeInstanceOf(TruncatedStreamError);
  });

  it("is damaged, and not truncated, if its checksum is wrong", async () => {
    const damaged = Buffer.from(PACKED);
    damaged[10] ^= 1;
    await expect(unpack(damaged)).rejects.toMatchObject({ name: "Bzip2Error" });
  });
});
