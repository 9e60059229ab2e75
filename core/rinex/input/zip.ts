import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { BadDataError } from "../errors.ts";
import type { LayerMeter } from "./budget.ts";
import type { ArchiveEntries, Chunks } from "./source.ts";

/**
 * Yields the files of the zip archive at `path`. `file` is its name in messages. Damage is thrown as a `BadDataError`.
 */
export async function* zipEntries(path: string, file: string, meter: LayerMeter): ArchiveEntries {
  const toRefusal = (error: unknown): unknown =>
    error instanceof BadDataError || (error as NodeJS.ErrnoException).syscall
      ? error
      : new BadDataError("bad-compression", `the zip archive cannot be read: ${(error as Error).message}`, { file });

  async function* unpack(zip: yauzl.ZipFile, entry: yauzl.Entry): Chunks {
    try {
      // The Node stream starts as soon as it is opened, and can emit more than one error. An error without a listener
      // would crash the process.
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
    // Names are not decoded, because the library would then refuse names with `../`. They are safe here, since they are
    // never used as paths.
    zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
    meter.countMembers(zip.entryCount);
    let packed = 0;
    for await (const entry of zip.eachEntry()) {
      const name = String(entry.fileName);
      if (name.endsWith("/")) continue;
      if (entry.isEncrypted()) throw new Error(`${name} is encrypted`);
      // A malicious directory can point many members at the same bytes, which would then be unpacked again for each.
      packed += entry.compressedSize;
      if (packed > zip.fileSize) throw new Error("its members overlap, or are larger than the archive");
      // The declared size can be trusted, because the library fails as soon as a member produces more bytes.
      meter.countBytes(entry.compressedSize, entry.uncompressedSize);
      yield { name, chunks: unpack(zip, entry) };
    }
  } catch (error) {
    throw toRefusal(error);
  } finally {
    zip?.close();
  }
}
