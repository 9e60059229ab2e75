import { once } from "node:events";
import { extract } from "tar-stream";
import { BadDataError } from "../errors.ts";
import type { LayerMeter } from "./budget.ts";
import type { ArchiveEntries } from "./source.ts";
import { asBuffer, type Chunks, TruncatedStreamError } from "./source.ts";

/** Yields the regular files of a tar archive. Damage to the archive is thrown as a `BadDataError`. */
export async function* tarEntries(chunks: Chunks, file: string, meter: LayerMeter): ArchiveEntries {
  const archive = extract();
  const toRefusal = (error: unknown): unknown => {
    if (error instanceof BadDataError || (error as NodeJS.ErrnoException).syscall) return error;
    const cause = error instanceof TruncatedStreamError ? "it ends early" : (error as Error).message;
    return new BadDataError("bad-compression", `the tar archive cannot be read: ${cause}`, { file });
  };

  async function feed(): Promise<void> {
    for await (const chunk of chunks) {
      if (archive.destroyed) return;
      meter.countBytes(chunk.length, 0);
      if (!archive.write(asBuffer(chunk))) await once(archive, "drain");
    }
    archive.end(undefined);
  }

  async function* content(entry: Chunks): Chunks {
    try {
      for await (const chunk of entry) {
        meter.countBytes(0, chunk.length);
        yield chunk;
      }
    } catch (error) {
      throw toRefusal(error);
    }
  }

  feed().catch((error: Error) => archive.destroy(error));
  try {
    for await (const entry of archive) {
      if (entry.header.type === "file") {
        meter.countMembers(1);
        yield { name: entry.header.name, chunks: content(entry as Chunks) };
      } else {
        entry.resume();
      }
    }
  } catch (error) {
    throw toRefusal(error);
  }
}
