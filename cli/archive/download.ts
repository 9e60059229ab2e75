import { existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import pMap from "p-map";
import { type Checksums, checksumsOfFile } from "../../core/archive/bucket/store.ts";
import { FileError } from "../../core/rinex/errors.ts";
import { uniqueSuffix } from "../../core/rinex/output/unique-suffix.ts";
import { ProgressBar } from "../terminal/progress.ts";
import { type Client, unlessNotFound } from "./client/client.ts";

export interface FileToDownload {
  /** A route of the API, or a key in a bucket, depending on the `Download` function that is used. */
  source: string;
  /** The path relative to the output folder. */
  path: string;
  size: number;
  sha256?: string;
}

/** Saves a source to `path`, and returns its checksums. Returns undefined if the source does not exist. */
export type Download = (
  source: string,
  path: string,
  onBytes: (count: number) => void,
) => Promise<Checksums | undefined>;

/** Returns a `Download` for API routes. It requests each link just before using it, as a link expires after an hour. */
export function createDownloader(client: Client): Download {
  return async (route, path, onBytes) => {
    const link = await unlessNotFound(client.getLink(route));
    return link === undefined ? undefined : client.transport.download(link, path, onBytes);
  };
}

/**
 * Downloads a file under a temporary name, and renames it to `path` only if it is complete and its checksum matches.
 * Returns "gone" if the source does not exist, and "different" if the checksum does not match.
 */
export async function saveVerified(
  downloadTo: (tempPath: string) => Promise<Checksums | undefined>,
  path: string,
  sha256: string | undefined,
): Promise<"saved" | "gone" | "different"> {
  mkdirSync(dirname(path), { recursive: true });
  const tempPath = `${path}.${uniqueSuffix()}.part`;
  try {
    const found = await downloadTo(tempPath);
    if (!found) return "gone";
    if (sha256 && found.sha256 !== sha256) return "different";
    renameSync(tempPath, path);
    return "saved";
  } finally {
    rmSync(tempPath, { force: true });
  }
}

/**
 * Downloads files into a folder, and skips those that already exist with the right checksum. Returns the number of
 * downloaded files, and a message for each file that was missing or had a wrong checksum.
 */
export async function downloadIntoFolder(
  download: Download,
  files: readonly FileToDownload[],
  folder: string,
): Promise<{ fetched: number; failures: string[] }> {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new FileError(folder, "this is a file, not a folder");
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const result = { fetched: 0, failures: [] as string[] };
  const bar = new ProgressBar();
  let done = 0;
  const advance = (bytes: number): void => {
    done += bytes;
    bar.update(done / total);
  };
  const downloadOne = async ({ source, path: relative, size, sha256 }: FileToDownload): Promise<void> => {
    const path = resolve(folder, relative);
    if (!path.startsWith(resolve(folder) + sep) && resolve(folder) !== sep)
      throw new FileError(relative, "the name leads out of the folder");
    if (sha256 && existsSync(path) && (await sha256OfFile(path)) === sha256) return advance(size);
    const outcome = await saveVerified((tempPath) => download(source, tempPath, advance), path, sha256);
    if (outcome === "gone")
      result.failures.push(`${relative}: is no longer in the archive; if a search still finds it, run check`);
    else if (outcome === "different")
      result.failures.push(
        `${relative}: its checksum does not match the index, so it was not saved; it may just have been replaced`,
      );
    else result.fetched++;
  };
  await pMap(files, downloadOne, { concurrency: 6 }).finally(() => bar.stop());
  return result;
}

export async function sha256OfFile(path: string): Promise<string> {
  return (await checksumsOfFile(path)).sha256;
}
