import { serialize } from "node:v8";
import { BadDataError } from "../../rinex/errors.ts";
import { parseFileName } from "../../rinex/file-name.ts";
import { Findings } from "../../rinex/findings.ts";
import { extractMembers } from "../../rinex/input/members.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import { checkLimit } from "../../rinex/limits.ts";
import type { Finding } from "../documents/index-record.ts";
import { type PrepareContext, type PreparedFile, prepareFile } from "./prepare-file.ts";
import { detectTruncatedLine } from "./temporary.ts";

export interface Preparation {
  files: PreparedFile[];
  refusals: BadDataError[];
  findings: Finding[];
}

/** All of ingest that needs no bucket: checks, repairs, converts, names and packs each file in an upload. */
export async function prepareUpload(upload: Source, context: PrepareContext, scratch: Scratch): Promise<Preparation> {
  const result: Preparation = { files: [], refusals: [], findings: [] };
  const refuse = (error: unknown): undefined => {
    if (!(error instanceof BadDataError)) throw error;
    result.refusals.push(error);
  };
  const names = new Set<string>();
  const found = (await extractMembers(upload, scratch).catch(refuse)) ?? [];
  // What is known of each file stays in memory until all are prepared.
  let keptBytes = 0;
  const prepareMember = async (member: Source, collected: Findings): Promise<PreparedFile> => {
    checkLimit("memory for an upload", keptBytes, { file: member.name });
    return prepareFile(member, context, scratch, collected);
  };
  for (const member of found) {
    // An archive of one file is often named better than the file.
    const name =
      found.length === 1 && !parseFileName(member.name) && parseFileName(upload.name) ? upload.name : member.name;
    const collected = new Findings();
    // A zip or tar shows by itself whether a member is whole.
    const source = context.notRenamed && member === upload ? detectTruncatedLine(member) : member;
    const prepared = await prepareMember({ ...source, name }, collected).catch(refuse);
    keptBytes += serialize(prepared ?? collected.list).length;
    result.findings.push(...(prepared?.products[0].findings ?? collected.list));
    const products = (prepared?.products ?? []).filter(({ file }) => {
      if (!names.has(file.name)) return names.add(file.name);
      return refuse(
        new BadDataError("does-not-fit", `an earlier file in the upload is also ${file.name}`, { file: name }),
      );
    });
    if (prepared && products.length > 0) result.files.push({ ...prepared, products });
  }
  // What is no RINEX at all, such as a readme beside the data, is the least of the reasons.
  result.refusals.sort((a, b) => Number(a.code === "not-rinex") - Number(b.code === "not-rinex"));
  return result;
}
