import { createReadStream, statSync } from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { describeGap } from "../../core/archive/jobs/cut-files.ts";
import { type CutRequest, CutTooLargeError, parseCut } from "../../core/archive/jobs/cut-request.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";
import { FileError, UsageError } from "../../core/rinex/errors.ts";
import { isOption, outputFormatOf } from "../../core/toolbox/index.ts";
import type { CutResponse } from "../../functions/api/cut.ts";
import { ApiError } from "../../functions/api/errors.ts";
import { TemporaryFolder } from "../../infra/local/temporary-folder.ts";
import { explainUsageError, parseArguments } from "../rnx/arguments.ts";
import type { Client } from "./client/client.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import { saveVerified, sha256OfFile } from "./download.ts";
import { formatBytes, formatCount, printable, printLine } from "./print.ts";

const MAX_LISTED_GAPS = 20;
const STANDARD_OUTPUT = "-";

export const CUT_USAGE = `
Example:
  rnx-archive cut --station POTS --from 2025-01-01T23:10 --to 2025-01-02T00:40 --bundle -- -smp 30 -vo 2 -satsys GR`;

interface CutOptions extends ClientOptions {
  station?: string;
  from?: string;
  to?: string;
  out: string;
  bundle?: boolean;
}

/** Runs `cut`. `flags` are the arguments after `--`, which are parsed as flags of `rnx`. */
export async function cutCommand(flags: string[], cutOptions: CutOptions): Promise<number> {
  const { station, from, to, out } = cutOptions;
  const { command, flagOf } = await parseArguments(flags);
  const { compression, overwrite = false, quiet, ...options } = command;
  try {
    const unsupported = Object.keys(options).find((name) => !isOption(name));
    if (unsupported)
      throw new UsageError(unsupported === "output" ? "give --out" : "a cut does not take this flag", {
        option: unsupported,
      });
    const file = isFileName(out) ? out : undefined;
    const request = applyFileName(
      parseCut({ station, from, to, compression, options, bundle: cutOptions.bundle ?? false }),
      file,
    );
    await readArchive(cutOptions, async (client) => {
      const answer = await requestCut(client, request);
      if (!quiet) printWarnings(answer);
      if (out === STANDARD_OUTPUT) return printCut(client, answer);
      const path = file ?? join(out, basename(answer.name));
      // Cuts of different time spans can have the same name, so an existing file with other content is not overwritten.
      if (
        !overwrite &&
        statSync(path, { throwIfNoEntry: false })?.isFile() &&
        (await sha256OfFile(path)) !== answer.sha256
      )
        throw new FileError(path, "another file has this name; give another --out, or add -- -f to replace it");
      await saveCut(client, answer, path);
      const epochs = formatCount(answer.epochs, "epoch");
      const sources = formatCount(answer.sources.length, "file");
      if (!quiet) printLine(`${printable(path)}: ${epochs} from ${sources}, ${formatBytes(answer.size)}`);
    });
    return 0;
  } catch (caught) {
    const { limit, job } = caught instanceof ApiError ? caught.body : {};
    if (limit && job?.kind === "toolbox") throw new CutTooLargeError(limit, job, flags);
    if (!(caught instanceof UsageError)) throw caught;
    // The error should name the flag that the user typed. The GET route calls the option `sampling` by the name `rate`.
    const error = caught.option === "rate" ? new UsageError(caught.detail, { option: "sampling" }) : caught;
    throw flagOf.has(error.option ?? "") ? new UsageError(await explainUsageError(error, flagOf)) : error;
  }
}

/**
 * Requests the cut by GET if that route supports all the options, and otherwise by POST. GET is preferred, because with
 * the setting `publicRead` it needs no token.
 */
function requestCut(client: Client, { options, ...request }: CutRequest): Promise<CutResponse> {
  const parameters = { ...request, from: formatIsoSecond(request.from), to: formatIsoSecond(request.to) };
  const { sampling: rate, version, systems, ...others } = options;
  const hasOthers = Object.values(others).some((value) => value !== undefined);
  if (hasOthers || version === "keep") return client.post("/api/cut", { ...parameters, options });
  return client.get("/api/cut", { ...parameters, rate, version, systems, redirect: false });
}

/**
 * Returns whether `--out` names a file. It names a folder if it is an existing folder, or if it does not exist and
 * either has no extension or ends with a slash.
 */
function isFileName(out: string): boolean {
  const existing = statSync(out, { throwIfNoEntry: false });
  return existing ? !existing.isDirectory() : /\.[^/\\]+$/.test(basename(out)) && !/[/\\]$/.test(out);
}

/** Sets the compression or the bundling from the extension of the output file, as `rnx` does. */
function applyFileName(request: CutRequest, file: string | undefined): CutRequest {
  if (file === undefined) return request;
  if (/\.zip$/i.test(file)) return { ...request, bundle: true };
  if (request.bundle)
    throw new UsageError("a bundle is a zip; give a folder, or a name that ends in .zip", { option: "out" });
  if (/\.(Z|bz2|parquet)$/i.test(file))
    throw new UsageError("a cut is RINEX: plain, .crx, .gz or in a .zip", { option: "out" });
  const { compact, gzip } = outputFormatOf(file, request.compression);
  if (compact) return { ...request, compression: gzip ? "crx.gz" : "crx" };
  return { ...request, compression: gzip ? "gz" : "none" };
}

/**
 * Writes the cut to standard output, but only after its checksum has been verified. It is not an error if the reader
 * closes the pipe early, as `head` does.
 */
async function printCut(client: Client, answer: CutResponse): Promise<void> {
  const folder = new TemporaryFolder();
  try {
    const path = join(folder.path(), "cut");
    await saveCut(client, answer, path);
    await pipeline(createReadStream(path), process.stdout, { end: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  } finally {
    folder.remove();
  }
}

/**
 * Downloads the cut to `path`. If `path` exists, it must be a regular file. The download ends with a rename, which
 * would otherwise replace a device such as `/dev/null`.
 */
async function saveCut(client: Client, { url, sha256 }: CutResponse, path: string): Promise<void> {
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new FileError(path, "this is not a file; - stands for standard output");
  const outcome = await saveVerified((tempPath) => client.transport.download(url, tempPath), path, sha256);
  if (outcome === "gone")
    throw new Error("the cut was evicted from the archive's cache before it was downloaded; try again");
  if (outcome === "different") throw new Error("the downloaded cut has a wrong checksum and was not saved; try again");
}

function printWarnings({ gaps, warnings }: CutResponse): void {
  const more = gaps.length - MAX_LISTED_GAPS;
  const lines = [
    ...gaps.slice(0, MAX_LISTED_GAPS).map(describeGap),
    ...(more > 0 ? [formatCount(more, "more gap")] : []),
    ...warnings,
  ];
  for (const line of lines) process.stderr.write(`rnx-archive: warning: ${printable(line)}\n`);
}
