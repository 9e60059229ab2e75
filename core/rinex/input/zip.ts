import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { BadDataError } from "../errors.ts";
import type { LayerMeter } from "./budget.ts";
import type { ArchiveEntries, Chunks } from "./source.ts";

export async function* zipEntries(path: string, file: string, meter: LayerMeter): ArchiveEntries {
  const toRefusal = (error: unknown): unknown =>
    error instanceof BadDataError || (error as NodeJS.ErrnoException).syscall
      ? error
      : new BadDataError("bad-compression", `the zip archive cannot be read: ${(error as Error).message}`, { file });

  async function* unpack(zip: yauzl.ZipFile, entry: yauzl.Entry): Chunks {
    try {
      // The stream runs from the moment it is opened, and can fail more than once. No failure may go unheard.
      const chunks = (await zip.openReadStreamPromise(entry)).on("error", () => {});
      let checksum = 0;
      for await (const chunk of chunks) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
      if (checksum !== entry.crc32) throw new Error(`${entry.fileName} does not match its checksum`);
    } catch (error) {
      throw toRefusal(error);
    }
  }

  let zip: yauzl.ZipFile | undefined;
  try {
    // Names are left undecoded, or the library would refuse `../`; here they are only ever shown.
    zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
    meter.countMembers(zip.entryCount);
    let packed = 0;
    for await (const entry of zip.eachEntry()) {
      const name = String(entry.fileName);
      if (name.endsWith("/")) continue;
      if (entry.isEncrypted()) throw new Error(`${name} is encrypted`);
      // The directory can name the same bytes for any number of members, and each would be unpacked anew.
      packed += entry.compressedSize;
      if (packed > zip.fileSize) throw new Error("its members overlap, or are larger than the archive");
      // The library fails as soon as a member gives more than it states.
      meter.countBytes(entry.compressedSize, entry.uncompressedSize);
      yield { name, chunks: unpack(zip, entry) };
    }
  } catch (error) {
    throw toRefusal(error);
  } finally {
    zip?.close();
  }
}
