import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { extractMembers, type Member } from "../../rinex/input/members.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { type Source, TruncatedStreamError } from "../../rinex/input/source.ts";

/** Returns the path of a file within its zip or tar, or undefined if the file is the upload itself. */
export function memberPathOf(file: string): string | undefined {
  return file.includes("/") ? file.slice(file.indexOf("/") + 1) : undefined;
}

/**
 * Writes a compressed tar with the members of a zip or tar, except those whose paths are in `omitted`. The members keep
 * their bytes and their paths. Returns the path of the new file, or undefined if no member is left.
 */
export async function repackWithout(
  upload: Source,
  omitted: readonly string[],
  modified: Date,
  scratch: Scratch,
): Promise<string | undefined> {
  const kept = (await extractMembers(upload, scratch)).flatMap((member) => {
    const name = memberPathOf(member.name);
    return name === undefined || omitted.includes(name) ? [] : { member, name };
  });
  if (kept.length === 0) return undefined;
  const tar = (await import("tar-stream")).default.pack();
  async function addMembers(): Promise<void> {
    for (const { member, name } of kept)
      await pipeline(bytesOf(member), tar.entry({ name, size: member.size, mtime: modified }));
    tar.finalize();
  }
  const path = scratch.newPath();
  const written = pipeline(tar, createGzip(), createWriteStream(path));
  await Promise.all([written, addMembers().catch((error) => tar.destroy(error))]);
  return path;
}

/** Yields the bytes that a member has. If it was truncated, those are all that the upload had of it. */
async function* bytesOf(member: Member): AsyncIterable<Uint8Array> {
  try {
    yield* member.open();
  } catch (error) {
    if (!(error instanceof TruncatedStreamError)) throw error;
  }
}
