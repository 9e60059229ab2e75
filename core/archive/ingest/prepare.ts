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

/**
 * Unpacks an upload, and validates, repairs, converts, names and compresses each file in it. It writes only to the
 * scratch folder. A file with bad data is listed in `refusals`, and the other files are still processed.
 */
export async function prepareUpload(upload: Source, context: PrepareContext, scratch: Scratch): Promise<Preparation> {
  const result: Preparation = { files: [], refusals: [], findings: [] };
  const refuse = (error: unknown): undefined => {
    if (!(error instanceof BadDataError)) throw error;
    result.refusals.push(error);
  };
  const names = new Set<string>();
  const found = (await extractMembers(upload, scratch).catch(refuse)) ?? [];
  // The results of all files stay in memory until the last file is prepared, so their total size is limited.
  let keptBytes = 0;
  const prepareMember = async (member: Source, collected: Findings): Promise<PreparedFile> => {
    checkLimit("memory for an upload", keptBytes, { file: member.name });
    return prepareFile(member, context, scratch, collected);
  };
  for (const member of found) {
    // If the only member of a zip or tar has no RINEX name, the upload itself often has one, and that name is used.
    const name =
      found.length === 1 && !parseFileName(member.name) && parseFileName(upload.name) ? upload.name : member.name;
    const collected = new Findings();
    // A member of a zip or tar needs no check for a truncated line, because the container shows whether it is complete.
    const source = context.notRenamed && member === upload ? detectTruncatedLine(member) : member;
    const prepared = await prepareMember({ ...source, name }, collected).catch(refuse);
    keptBytes += serialize(prepared ?? collected.list).length;
    // Each finding names its member, so that a receipt shows which file it is about.
    const findings = prepared?.products[0].findings ?? collected.list;
    result.findings.push(...findings.map((finding) => ({ ...finding, file: name })));
    const products = (prepared?.products ?? []).filter(({ file }) => {
      if (!names.has(file.name)) return names.add(file.name);
      return refuse(
        new BadDataError("does-not-fit", `an earlier file in the upload already has the name ${file.name}`, {
          file: name,
        }),
      );
    });
    if (prepared && products.length > 0) result.files.push({ ...prepared, products });
  }
  // Files that are not RINEX at all, such as a readme, are listed last, because they are the least important refusals.
  result.refusals.sort((a, b) => Number(a.code === "not-rinex") - Number(b.code === "not-rinex"));
  return result;
}
