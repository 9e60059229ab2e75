import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import pMap from "p-map";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { CHECKSUM_LISTS } from "../../core/archive/catalog/folders.ts";
import { originalFileName } from "../../core/archive/catalog/originals.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { type Client, routePath, unlessNotFound } from "./client/client.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import { createDownloader, downloadIntoFolder, type FileToDownload, sha256OfFile } from "./download.ts";
import { formatCount, printable, printLine } from "./print.ts";
import { type Filters, filtersOf, searchFiles } from "./search-commands.ts";

const CONCURRENCY = { concurrency: 6 };

interface GetOptions extends ClientOptions, Filters {
  out: string;
  tree?: boolean;
  /** Requests originals instead of products: `true` for those of the matching files, or a list of receipt IDs. */
  original?: true | string[];
}

/** Runs `get`. The exit status is 1 if no file matches or a download fails. */
export async function getCommand(options: GetOptions): Promise<number> {
  const { out, tree, original } = options;
  const filters = filtersOf(options);
  if (Array.isArray(original) && Object.keys(filters).length > 0)
    throw new UsageError("give receipts or filters, not both", { option: "original" });
  return readArchive(options, async (client) => {
    const rows = Array.isArray(original) ? [] : await searchFiles(client, filters);
    const receipts = Array.isArray(original)
      ? await pMap(original, (id) => client.get<Receipt>(routePath`/api/receipts/${id}`), CONCURRENCY)
      : original && (await fetchSourceReceipts(client, rows));
    const files = receipts
      ? await chooseOriginalPaths(receipts, out)
      : rows.map(({ name, size, sha256 }) => ({
          source: routePath`/api/files/${name}/download`,
          path: tree ? productKey(name) : name,
          size,
          sha256,
        }));

    const { fetched, failures } = await downloadIntoFolder(createDownloader(client), files, out);
    if (tree) await writeChecksumLists(client, files, out);
    for (const failure of failures) process.stderr.write(`rnx-archive: ${printable(failure)}\n`);
    const alreadyPresent = files.length - fetched - failures.length;
    const nothing = rows.length > 0 ? "The matching files have no original that you may download." : "No file matches.";
    printLine(
      files.length === 0
        ? nothing
        : `${formatCount(fetched, "file")} fetched into ${out} and verified${alreadyPresent ? `, ${alreadyPresent} already there` : ""}`,
    );
    return failures.length > 0 || files.length === 0 ? 1 : 0;
  });
}

/** Returns the receipts of the uploads from which these files were made, without duplicates. */
async function fetchSourceReceipts(client: Client, rows: readonly Row[]): Promise<Receipt[]> {
  const ofFile = async ({ name }: Row): Promise<Receipt[]> =>
    (await unlessNotFound(client.get<Receipt[]>(routePath`/api/files/${name}/receipts`))) ?? [];
  const receipts = (await pMap(rows, ofFile, CONCURRENCY)).flat();
  return [...new Map(receipts.map((receipt) => [receipt.id, receipt])).values()];
}

/**
 * Chooses a local path for each original. The path is usually the file name that the sender chose. If that name starts
 * with a dot, or other content already has it (on the disk or in this download), the file goes into a subfolder that is
 * named after its checksum.
 */
async function chooseOriginalPaths(receipts: readonly Receipt[], out: string): Promise<FileToDownload[]> {
  const files = new Map<string, FileToDownload>();
  for (const receipt of receipts.toSorted((a, b) => Date.parse(a.upload.time) - Date.parse(b.upload.time))) {
    const { original, id } = receipt;
    if (!original) throw new UsageError(`the upload ${id} was deleted before it could be read`, { option: "original" });
    const name = originalFileName(receipt);
    const existingSha256 =
      files.get(name.toLowerCase())?.sha256 ?? (await sha256IfExists(join(out, name))) ?? original.sha256;
    const isNameFree = existingSha256 === original.sha256 && !name.startsWith(".");
    const path = isNameFree ? name : `${original.sha256.slice(0, 12)}/${name}`;
    if (!isNameFree && !files.has(path.toLowerCase()))
      process.stderr.write(
        `rnx-archive: the name ${name} is hidden or already in use; this upload is saved as ${path}\n`,
      );
    files.set(path.toLowerCase(), { ...original, source: routePath`/api/receipts/${id}/original`, path });
  }
  return [...files.values()];
}

/** Returns the SHA-256 of a file, undefined if the path does not exist, or an empty text if it is not a file. */
async function sha256IfExists(path: string): Promise<string | undefined> {
  const found = statSync(path, { throwIfNoEntry: false });
  return found && (found.isFile() ? sha256OfFile(path) : "");
}

/**
 * Writes MD5SUMS and SHA256SUMS into each folder of the download. A list covers all of the archive's files that exist
 * in that local folder, including those from earlier downloads.
 */
async function writeChecksumLists(client: Client, files: readonly FileToDownload[], out: string): Promise<void> {
  const write = async (folder: string): Promise<void> => {
    const isDownloaded = (line: string): boolean => line !== "" && existsSync(join(out, folder, line.split("  ")[1]));
    for (const list of Object.keys(CHECKSUM_LISTS)) {
      const all = (await unlessNotFound(client.getText(`/${folder}/${list}`))) ?? "";
      const lines = all.split("\n").filter(isDownloaded);
      const path = join(out, folder, list);
      const text = `${lines.join("\n")}\n`;
      if (lines.length > 0 && (!existsSync(path) || readFileSync(path, "utf8") !== text)) writeFileSync(path, text);
    }
  };
  await pMap(new Set(files.map(({ path }) => posix.dirname(path))), write, CONCURRENCY);
}
