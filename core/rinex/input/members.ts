import { BadDataError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { type LayerMeter, UnpackingBudget } from "./budget.ts";
import { decompress } from "./decompress.ts";
import type { Scratch } from "./scratch.ts";
import { type ArchiveEntries, type Chunks, closeStream, peek, type Source, TruncatedStreamError } from "./source.ts";

export interface Member extends Source {
  /** The size in bytes, as extracted from the archive. It is absent if the source was not an archive. */
  readonly size?: number;
}

type ArchiveFormat = "zip" | "tar";

/** Matches the files that macOS and Windows add to an archive automatically. They are skipped. */
const FILE_MANAGER_METADATA = /(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$)/;

/**
 * Extracts the files of a zip or tar archive into `scratch`, including the files of nested archives. Each is named
 * `archive/member`. A source that is not an archive is returned as the only member. The whole archive is refused if its
 * members together exceed an unpacking limit.
 */
export function extractMembers(source: Source, scratch: Scratch): Promise<Member[]> {
  return expand(source, scratch, new UnpackingBudget(), 0);
}

/** Extracts the members of a source recursively. `outerLayers` is the number of archives and compressions around it. */
async function expand(
  source: Member,
  scratch: Scratch,
  budget: UnpackingBudget,
  outerLayers: number,
): Promise<Member[]> {
  const file = source.name;
  let depth = outerLayers;
  const addLayer = (): LayerMeter => budget.addLayer(++depth, file);
  const unpacked = decompress(source.open(), file, addLayer);
  try {
    const { format, chunks } = await detectArchive(unpacked);
    const isCompressed = depth > outerLayers;
    if (!format) {
      if (isCompressed && outerLayers > 0) await countAgainstBudget(chunks);
      return [source];
    }
    if (outerLayers === 0) budget.inputBytes = await sizeOf(source.open());

    const meter = addLayer();
    let entries: ArchiveEntries;
    if (format === "tar") {
      entries = (await import("./tar.ts")).tarEntries(chunks, file, meter);
    } else {
      // The zip reader needs random access, so a stream or a compressed zip is written to a file first.
      const { path } =
        source.path && !isCompressed ? source : await scratch.spool(file, refuseIfTruncated(chunks, file));
      entries = (await import("./zip.ts")).zipEntries(path as string, file, meter);
    }
    const found: Member[] = [];
    for await (const entry of entries) {
      checkLimit("bytes in a name", entry.name.length, { file });
      const member = await spoolMember(`${file}/${entry.name}`, entry.chunks, scratch);
      if (!FILE_MANAGER_METADATA.test(entry.name)) found.push(...(await expand(member, scratch, budget, depth)));
    }
    if (found.length === 0) throw new BadDataError("no-data", `the ${format} archive contains no file`, { file });
    return found;
  } finally {
    await closeStream(unpacked);
  }
}

/** Writes a member to a scratch file. If the member is truncated, reading the returned source reports that again. */
async function spoolMember(name: string, chunks: Chunks, scratch: Scratch): Promise<Member> {
  let size = 0;
  let isTruncated = false;
  async function* counted(): Chunks {
    try {
      for await (const chunk of chunks) {
        size += chunk.length;
        yield chunk;
      }
    } catch (error) {
      if (!(error instanceof TruncatedStreamError)) throw error;
      isTruncated = true;
    }
  }
  const spooled = await scratch.spool(name, counted());
  return { ...(isTruncated ? asTruncated(spooled) : spooled), size };
}

/**
 * Decompresses a member once, only to count it against the budget. The member stays compressed on disk, and is later
 * read several times and in any thread. Damage is ignored here, so that the archive is not refused: the reader of the
 * member reports it, and only that member is affected.
 */
async function countAgainstBudget(chunks: Chunks): Promise<void> {
  try {
    await sizeOf(chunks);
  } catch (error) {
    const isDamage =
      error instanceof TruncatedStreamError || (error instanceof BadDataError && error.code === "bad-compression");
    if (!isDamage) throw error;
  }
}

async function sizeOf(chunks: Chunks): Promise<number> {
  let size = 0;
  for await (const chunk of chunks) size += chunk.length;
  return size;
}

/** Returns a source that yields the same bytes and then throws `TruncatedStreamError`. */
function asTruncated(source: Source): Source {
  return {
    name: source.name,
    async *open() {
      yield* source.open();
      throw new TruncatedStreamError();
    },
  };
}

async function* refuseIfTruncated(chunks: Chunks, file: string): Chunks {
  try {
    yield* chunks;
  } catch (error) {
    throw error instanceof TruncatedStreamError
      ? new BadDataError("bad-compression", "the zip archive is truncated", { file })
      : error;
  }
}

/**
 * Detects whether a byte stream is a zip or tar archive. The returned `chunks` include the bytes that were inspected.
 */
async function detectArchive(stream: Chunks): Promise<{ format?: ArchiveFormat; chunks: Chunks }> {
  try {
    const { head, chunks } = await peek(stream, 512);
    if (["PK\x03\x04", "PK\x05\x06"].includes(head.toString("latin1", 0, 4))) return { format: "zip", chunks };
    return ["ustar\0", "ustar "].includes(head.toString("latin1", 257, 263)) ? { format: "tar", chunks } : { chunks };
  } catch (error) {
    if (error instanceof TruncatedStreamError) return { chunks: stream };
    throw error;
  }
}
