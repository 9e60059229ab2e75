import { createReadStream, statSync } from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { describeGap } from "../../core/archive/jobs/cut-files.ts";
import { type CutRequest, CutTooLargeError, parseCut } from "../../core/archive/jobs/cut-request.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";
import { FileError, UsageError } from "../../core/rinex/errors.ts";
import { formOf, isOption } from "../../core/toolbox/index.ts";
import type { CutResponse } from "../../functions/api/cut.ts";
import { ApiError } from "../../functions/api/errors.ts";
import { TemporaryFolder } from "../../infra/local/temporary-folder.ts";
import { explain, parseArguments } from "../rnx/arguments.ts";
import type { Client } from "./client/client.ts";
import { readArchive, type Where } from "./connect.ts";
import { saveVerified, sha256Of } from "./fetch.ts";
import { bytes, count, printable, say } from "./print.ts";

const LISTED_GAPS = 20;
const STANDARD_OUTPUT = "-";

export const CUT_USAGE = `
Example:
  rnx-archive cut --station POTS --from 2025-01-01T23:10 --to 2025-01-02T00:40 --bundle -- -smp 30 -vo 2 -satsys GR`;

interface CutOptions extends Where {
  station?: string;
  from?: string;
  to?: string;
  out: string;
  bundle?: boolean;
}

/** `flags` are those of `rnx`. */
export async function cut(flags: string[], where: CutOptions): Promise<number> {
  const { station, from, to, out } = where;
  const { command, flagOf } = await parseArguments(flags);
  const { compression, overwrite = false, quiet, ...options } = command;
  try {
    const foreign = Object.keys(options).find((name) => !isOption(name));
    if (foreign)
      throw new UsageError(foreign === "output" ? "give --out" : "a cut does not take this flag", { option: foreign });
    const file = isFileName(out) ? out : undefined;
    const request = asNamed(parseCut({ station, from, to, compression, options, bundle: where.bundle ?? false }), file);
    await readArchive(where, async (client) => {
      const made = await requestCut(client, request);
      if (!quiet) warn(made);
      if (out === STANDARD_OUTPUT) return print(client, made);
      const path = file ?? join(out, basename(made.name));
      // Names cannot tell all times apart, so another cut may have this one's.
      if (!overwrite && statSync(path, { throwIfNoEntry: false })?.isFile() && (await sha256Of(path)) !== made.sha256)
        throw new FileError(path, "another file has this name; give another --out, or -- -f to replace it");
      await save(client, made, path);
      const from = count(made.sources.length, "file");
      if (!quiet) say(`${printable(path)}: ${count(made.epochs, "epoch")} from ${from}, ${bytes(made.size)}`);
    });
    return 0;
  } catch (caught) {
    const { limit, job } = caught instanceof ApiError ? caught.body : {};
    if (limit && job?.kind === "toolbox") throw new CutTooLargeError(limit, job, flags);
    if (!(caught instanceof UsageError)) throw caught;
    const error = caught.option === "rate" ? new UsageError(caught.detail, { option: "sampling" }) : caught;
    throw flagOf.has(error.option ?? "") ? new UsageError(await explain(error, flagOf)) : error;
  }
}

/** The setting `publicRead` opens only the GET route, so a cut goes that way if the route has all of its options. */
function requestCut(client: Client, { options, ...request }: CutRequest): Promise<CutResponse> {
  const asked = { ...request, from: formatIsoSecond(request.from), to: formatIsoSecond(request.to) };
  const { sampling: rate, version, systems, ...others } = options;
  const hasOthers = Object.values(others).some((value) => value !== undefined);
  if (hasOthers || version === "keep") return client.post("/api/cut", { ...asked, options });
  return client.get("/api/cut", { ...asked, rate, version, systems, redirect: false });
}

/** A path without an extension, or one that is a folder already, is where the cut gets its own name. */
function isFileName(out: string): boolean {
  const existing = statSync(out, { throwIfNoEntry: false });
  return existing ? !existing.isDirectory() : /\.[^/\\]+$/.test(basename(out)) && !/[/\\]$/.test(out);
}

/** As with `rnx`, a file's name says how it is packed. */
function asNamed(request: CutRequest, file: string | undefined): CutRequest {
  if (file === undefined) return request;
  if (/\.zip$/i.test(file)) return { ...request, bundle: true };
  if (request.bundle)
    throw new UsageError("a bundle is a zip; give a folder, or a name that ends in .zip", { option: "out" });
  if (/\.(Z|bz2|parquet)$/i.test(file))
    throw new UsageError("a cut is RINEX: plain, .crx, .gz or in a .zip", { option: "out" });
  const { compact, gzip } = formOf(file, request.compression);
  return { ...request, compression: compact ? (gzip ? "crx.gz" : "crx") : gzip ? "gz" : "none" };
}

/** Nothing is printed before all is verified. A reader that has had enough, as `head` has, is no failure. */
async function print(client: Client, made: CutResponse): Promise<void> {
  const folder = new TemporaryFolder();
  try {
    const path = join(folder.path(), "cut");
    await save(client, made, path);
    await pipeline(createReadStream(path), process.stdout, { end: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  } finally {
    folder.remove();
  }
}

/** The file is put in place by a rename, which must not replace a device. */
async function save(client: Client, { url, sha256 }: CutResponse, path: string): Promise<void> {
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new FileError(path, "this is not a file; - stands for standard output");
  const outcome = await saveVerified((unfinished) => client.transport.download(url, unfinished), path, sha256);
  if (outcome === "gone") throw new Error("the cut left the archive's cache before it was fetched; try again");
  if (outcome === "different") throw new Error("the cut that came is not the one that the archive made; try again");
}

function warn({ gaps, warnings }: CutResponse): void {
  const more = gaps.length - LISTED_GAPS;
  const lines = [
    ...gaps.slice(0, LISTED_GAPS).map(describeGap),
    ...(more > 0 ? [count(more, "more gap")] : []),
    ...warnings,
  ];
  for (const line of lines) process.stderr.write(`rnx-archive: warning: ${printable(line)}\n`);
}
