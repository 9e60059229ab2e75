// Uploads local files to an archive, waits for their receipts, and prints the results. `put`, `run` and `demo` use it.

import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Checksums, checksumsOfStream } from "../../core/archive/bucket/store.ts";
import { type Receipt, reviewListsOf } from "../../core/archive/documents/receipt.ts";
import { FileError, UsageError } from "../../core/rinex/errors.ts";
import { groupBy } from "../../core/toolbox/index.ts";
import { ApiError } from "../../functions/api/errors.ts";
import { MAX_KEYS_PER_REQUEST, type UploadLink, type UploadOutcomes } from "../../functions/api/uploads.ts";
import { ProgressBar } from "../terminal/progress.ts";
import type { Client } from "./client/client.ts";
import { listFolder, NOT_UTF8_MESSAGE } from "./list-folder.ts";
import { describeReceipt, formatCount, printable, printLine, warn } from "./print.ts";

/** With two polls per second, a notice is printed about every 20 seconds. */
const POLLS_BETWEEN_NOTICES = 40;

export interface LocalFile {
  path: string;
  key: string;
}

/**
 * Expands paths into files, each with its key in the drop bucket. The key of a file in a folder starts with the
 * folder's name, and keeps the subfolders. Hidden files in folders are skipped.
 */
export async function listFiles(paths: readonly string[]): Promise<LocalFile[]> {
  const files: LocalFile[] = [];
  for (const path of paths) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new FileError(path, "no such file or folder");
    const name = basename(resolve(path));
    const inside = stats.isDirectory() ? await listFolder(path) : undefined;
    if (inside?.unusable.length)
      throw new FileError(join(path, inside.unusable[0]), `${NOT_UTF8_MESSAGE}. Nothing was sent`);
    if (inside)
      files.push(...inside.names.map((relative) => ({ path: join(path, relative), key: `${name}/${relative}` })));
    else files.push({ path, key: name });
  }
  return files;
}

/** The result for one file. If neither receipt is set, the file is still waiting to be ingested. */
export interface UploadResult extends LocalFile {
  /** The receipt of this upload. */
  receipt?: Receipt;
  /** If this file was skipped, the receipt of the earlier upload that had the same bytes and name. */
  known?: Receipt;
}

/** `earlier` lists the receipts that the file's key had before this upload, so that the new one can be recognised. */
export type SentFile = UploadResult & Pick<UploadLink, "earlier">;

async function hashFile(path: string): Promise<Checksums & { md5: string }> {
  const md5 = createHash("md5");
  const checksums = await checksumsOfStream(createReadStream(path), async (chunks) => {
    for await (const chunk of chunks) md5.update(chunk);
  });
  return { ...checksums, md5: md5.digest("base64") };
}

/**
 * Uploads files one after the other. The order matters: if two equally good files have the same name, the archive
 * publishes the later one. Unless `again` is set, a file is skipped if the archive has already ingested the same bytes
 * under the same name.
 */
export async function uploadFiles(
  client: Client,
  files: readonly LocalFile[],
  { again = false }: { again?: boolean } = {},
): Promise<SentFile[]> {
  const sent: SentFile[] = [];
  const bar = new ProgressBar();
  try {
    for (const file of files) {
      const { path, key } = file;
      const { size, sha256, md5 } = await hashFile(path);
      const { url, earlier, known } = await client
        .post<UploadLink>("/api/uploads", { key, sha256: again ? undefined : sha256 })
        .catch((error) => Promise.reject(isAboutFile(error) ? new FileError(path, error.message) : error));
      if (!known) await client.transport.upload(url, { path, size, md5 });
      sent.push({ ...file, earlier, known });
      bar.update(sent.length / files.length);
    }
  } finally {
    bar.stop();
  }
  return sent;
}

/** Whether the archive has refused the file's name, or the station that the name states. */
function isAboutFile(error: unknown): boolean {
  return (
    (error instanceof UsageError && error.option === "key") ||
    (error instanceof ApiError && error.body.code === "forbidden")
  );
}

/**
 * Waits until every file has a receipt and its published products can be found by a search, or until the timeout.
 * Returns the results so far.
 */
export async function awaitReceipts(
  client: Client,
  sent: readonly SentFile[],
  timeoutSeconds: number,
): Promise<UploadResult[]> {
  const deadline = Date.now() + timeoutSeconds * 1000;
  for (let poll = 1; ; poll++, await sleep(500)) {
    const { results, searchable } = await fetchResults(client, sent);
    const waiting = results.filter(({ receipt, known }) => !receipt && !known);
    if (Date.now() >= deadline || (waiting.length === 0 && searchable)) return results;
    if (poll % POLLS_BETWEEN_NOTICES === 0 && waiting.length > 0)
      warn(
        `still waiting for ${formatCount(waiting.length, "file")}, such as ${waiting[0].key}; status shows what is stuck`,
      );
  }
}

async function fetchResults(
  client: Client,
  sent: readonly SentFile[],
): Promise<{ results: UploadResult[]; searchable: boolean }> {
  // If several files have the same key, the first file's `earlier` is used. That of a later file may already include
  // receipts of this command's own uploads.
  const byKey = groupBy(
    sent.filter(({ known }) => !known),
    ({ key }) => key,
  );
  const all = [...byKey].map(([key, [{ earlier }]]) => ({ key, earlier }));
  const receipts = new Map<string, Receipt[]>();
  let searchable = true;
  for (let from = 0; from < all.length; from += MAX_KEYS_PER_REQUEST) {
    const uploads = all.slice(from, from + MAX_KEYS_PER_REQUEST);
    const outcomes = await client.post<UploadOutcomes>("/api/uploads/outcomes", { uploads });
    for (const [index, { key }] of uploads.entries()) receipts.set(key, outcomes.receipts[index]);
    searchable &&= outcomes.searchable;
  }
  const results = sent.map((file) => (file.known ? file : { ...file, receipt: receipts.get(file.key)?.shift() }));
  return { results, searchable };
}

export function describeSkipped(key: string, { upload, outcome }: Receipt): string {
  return `${"skipped".padEnd(10)} ${printable(key)}: these bytes were already ingested at ${upload.time.slice(0, 16)}Z, and are ${outcome}`;
}

/**
 * Prints the result of each file and a summary. Returns the exit status, which is 1 if any file is held, refused or
 * still waiting. `shouldPrint` selects the receipts that are printed.
 */
export function reportResults(
  results: readonly UploadResult[],
  shouldPrint: (receipt: Receipt) => boolean = () => true,
): number {
  const tally = { published: 0, superseded: 0, withdrawn: 0, held: 0, refused: 0, skipped: 0, waiting: 0 };
  for (const { key, receipt, known } of results) {
    tally[receipt?.outcome ?? (known ? "skipped" : "waiting")]++;
    if (known) printLine(describeSkipped(key, known));
    else if (!receipt) printLine(`${"waiting".padEnd(10)} ${printable(key)}: no receipt yet; see status`);
    else if (shouldPrint(receipt)) printLine(describeReceipt(receipt));
  }
  const numbers = Object.entries(tally).flatMap(([word, number]) => (number > 0 ? `${number} ${word}` : []));
  const hint = tally.skipped > 0 ? " (use --again to send skipped files anyway)" : "";
  printLine(`\n${formatCount(results.length, "file")}: ${numbers.join(", ")}${hint}`);
  const hasFailures = tally.held + tally.refused + tally.waiting > 0;
  // A script that sends a held or refused file again must not mistake the skip for a success.
  const hasSkippedFailures = results.some(({ known }) => known && needsDecision(known));
  return hasFailures || hasSkippedFailures ? 1 : 0;
}

/** Returns whether an upload is held or refused, and the operator has not dismissed it. */
function needsDecision(receipt: Receipt): boolean {
  return (receipt.outcome === "held" || receipt.outcome === "refused") && reviewListsOf(receipt).length > 0;
}
