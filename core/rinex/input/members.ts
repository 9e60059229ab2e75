import { BadDataError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { type LayerMeter, UnpackingBudget } from "./budget.ts";
import { decompress } from "./decompress.ts";
import type { Scratch } from "./scratch.ts";
import { type ArchiveEntries, type Chunks, closeStream, peek, type Source, TruncatedStreamError } from "./source.ts";

export interface Member extends Source {
  /** Bytes as taken out of the archive. Absent where the source was no archive. */
  readonly size?: number;
}

type ArchiveFormat = "zip" | "tar";

/** What file managers add to an archive by themselves. */
const FILE_MANAGER_METADATA = /(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$)/;

/**
 * The files in a zip or tar archive, nested ones too, named `archive/member`. Any other source is its own member.
 * An archive is refused whole if its members together are over a limit on packing.
 */
export function extractMembers(source: Source, scratch: Scratch): Promise<Member[]> {
  return expand(source, scratch, new UnpackingBudget(), 0);
}

/** The source lies within `outerLayers` layers of packing. */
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
    if (found.length === 0) throw new BadDataError("no-data", `the ${format} archive holds no file`, { file });
    return found;
  } finally {
    await closeStream(unpacked);
  }
}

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
 * Unpacks a member once for the budget alone. It stays packed on disk, and is later read several times and on any
 * thread. Damage is left for its reader to report, because that costs only this member.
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
      ? new BadDataError("bad-compression", "the zip archive is cut", { file })
      : error;
  }
}

/** Returns the format, if the stream is an archive, and the stream whole again. */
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
