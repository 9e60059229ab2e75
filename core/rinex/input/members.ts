import { BadDataError } from "../errors.ts";
import { checkLimit } from "../limits.ts";
import { checkUnpacked, decompress, isCompressed } from "./decompress.ts";
import type { Scratch } from "./scratch.ts";
import { abandon, type Chunks, type Entries, peek, type Source, StreamCut } from "./source.ts";

export interface Member extends Source {
  /** Bytes as taken out of the archive. Absent where the source was no archive. */
  readonly size?: number;
}

interface Totals {
  members: number;
  unpacked: number;
  packed: number;
}

/** What file managers add to an archive by themselves. */
const LITTER = /(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$)/;

/** The files in a zip or tar archive, nested ones too, named `archive/member`. Any other source is its own member. */
export function members(source: Source, scratch: Scratch): Promise<Member[]> {
  return expand(source, scratch, { members: 0, unpacked: 0, packed: 0 }, 1);
}

async function expand(source: Member, scratch: Scratch, totals: Totals, depth: number): Promise<Member[]> {
  const file = source.name;
  const format = await archiveFormat(source);
  if (!format) return [source];
  checkLimit("layers of packing", depth, { file });
  if (depth === 1) for await (const chunk of source.open()) totals.packed += chunk.length;

  const found: Member[] = [];
  for await (const entry of await entries(source, format, scratch)) {
    checkLimit("archive members", ++totals.members, { file });
    let size = 0;
    let cut = false;
    async function* counted(): Chunks {
      try {
        for await (const chunk of entry.chunks) {
          size += chunk.length;
          totals.unpacked += chunk.length;
          checkUnpacked(totals.unpacked, totals.packed, file);
          yield chunk;
        }
      } catch (error) {
        if (!(error instanceof StreamCut)) throw error;
        cut = true;
      }
    }
    const spooled = await scratch.spool(`${file}/${entry.name}`, counted());
    const member = cut ? endingEarly(spooled) : spooled;
    if (!LITTER.test(entry.name)) found.push(...(await expand({ ...member, size }, scratch, totals, depth + 1)));
  }
  if (found.length === 0) throw new BadDataError("no-data", `the ${format} archive holds no file`, { file });
  return found;
}

function endingEarly(source: Source): Source {
  return {
    name: source.name,
    async *open() {
      yield* source.open();
      throw new StreamCut();
    },
  };
}

async function entries(source: Source, format: "zip" | "tar", scratch: Scratch): Promise<Entries> {
  const unpacked = (): Chunks => decompress(source.open(), source.name);
  if (format === "tar") return (await import("./tar.ts")).tarEntries(unpacked(), source.name);
  const direct = source.path && !isCompressed(await firstBytes(source.open()));
  const { path } = direct ? source : await scratch.spool(source.name, wholeOrRefused(unpacked(), source.name));
  return (await import("./zip.ts")).zipEntries(path as string, source.name);
}

async function* wholeOrRefused(chunks: Chunks, file: string): Chunks {
  try {
    yield* chunks;
  } catch (error) {
    throw error instanceof StreamCut ? new BadDataError("bad-compression", "the zip archive is cut", { file }) : error;
  }
}

async function archiveFormat(source: Source): Promise<"zip" | "tar" | undefined> {
  const head = await firstBytes(decompress(source.open(), source.name));
  if (["PK\x03\x04", "PK\x05\x06"].includes(head.toString("latin1", 0, 4))) return "zip";
  return ["ustar\0", "ustar "].includes(head.toString("latin1", 257, 263)) ? "tar" : undefined;
}

async function firstBytes(stream: Chunks): Promise<Buffer> {
  try {
    const { head, chunks } = await peek(stream, 512);
    await abandon(chunks);
    return head;
  } catch (error) {
    if (error instanceof StreamCut) return Buffer.alloc(0);
    throw error;
  }
}
