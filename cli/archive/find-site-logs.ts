// Recognises site logs by their content, also if they are compressed or in a zip or tar file.

import type { ConfigFile } from "../../core/archive/documents/config.ts";
import { BadDataError } from "../../core/rinex/errors.ts";
import { decompress } from "../../core/rinex/input/decompress.ts";
import { decodeTextFile } from "../../core/rinex/input/encoding.ts";
import { extractMembers } from "../../core/rinex/input/members.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";
import { closeStream, fileSource, peek, type Source, TruncatedStreamError } from "../../core/rinex/input/source.ts";
import { isChecksumList } from "./checksum-lists.ts";

const HEAD_BYTES = 16 * 1024;
/** The longest site logs have a few hundred kilobytes. A request to the API may have 6 MB. */
const MAX_SITE_LOG_BYTES = 4 * 2 ** 20;
const TEXT_FORM = /^\s*\w{4}(\w{5})? +Site Information Form|^\s*(Four|Nine) Character ID\s*:/im;
const XML_FORM = /<(\w+:)?(GeodesyML|siteLog)[\s>]/;

export interface FoundSiteLogs {
  logs: ConfigFile[];
  /** Whether the file also contains something else, so that it must be sent too. */
  hasOtherContent: boolean;
}

/** Returns the site logs in a file. A damaged file has none, and is left to ingest, which reports the damage. */
export function findSiteLogs(path: string): Promise<FoundSiteLogs> {
  return withScratch(async (scratch) => {
    const found: FoundSiteLogs = { logs: [], hasOtherContent: false };
    const members = await extractMembers(fileSource(path), scratch).catch(ignoreDamage);
    for (const member of members ?? []) {
      const text = await readIfSiteLog(member).catch(ignoreDamage);
      if (text !== undefined) found.logs.push({ name: member.name, text });
      else if (!isChecksumList(member.name)) found.hasOtherContent = true;
    }
    found.hasOtherContent ||= found.logs.length === 0;
    return found;
  });
}

async function readIfSiteLog(source: Source): Promise<string | undefined> {
  const start = decodeTextFile(await readStart(source, HEAD_BYTES));
  // The comments of a RINEX header may quote a site log.
  if (/RINEX VERSION \/ TYPE|CRINEX VERS/.test(start)) return undefined;
  const isXml = /^\s*</.test(start);
  if (!(isXml ? XML_FORM : TEXT_FORM).test(start)) return undefined;
  const bytes = await readStart(source, MAX_SITE_LOG_BYTES);
  return bytes.length < MAX_SITE_LOG_BYTES ? decodeTextFile(bytes) : undefined;
}

/** Returns the first `length` bytes of a source after decompression, or fewer if it is shorter. */
export async function readStart(source: Source, length: number): Promise<Buffer> {
  const chunks = decompress(source.open(), source.name);
  try {
    return Buffer.from((await peek(chunks, length)).head.subarray(0, length));
  } finally {
    await closeStream(chunks);
  }
}

/** Swallows the errors of a damaged container or compression, and rethrows all others. */
export function ignoreDamage(error: unknown): undefined {
  if (error instanceof BadDataError || error instanceof TruncatedStreamError) return undefined;
  throw error;
}
