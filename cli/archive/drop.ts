import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Checksums, checksumsOfStream } from "../../core/archive/bucket/store.ts";
import { type Receipt, reviewListsOf } from "../../core/archive/documents/receipt.ts";
import { FileError, UsageError } from "../../core/rinex/errors.ts";
import { groupBy } from "../../core/toolbox/index.ts";
import { MAX_KEYS_PER_REQUEST, type UploadLink, type UploadOutcomes } from "../../functions/api/uploads.ts";
import { ProgressBar } from "../terminal/progress.ts";
import type { Client } from "./client/client.ts";
import { filesIn, NOT_UTF8 } from "./files-in.ts";
import { count, describeReceipt, printable, say, warn } from "./print.ts";

const ROUNDS_BETWEEN_NOTICES = 40;

export interface LocalFile {
  path: string;
  key: string;
}

/** Files, and all files in folders but hidden ones. A folder's name and layout are kept in the keys. */
export async function listFiles(paths: readonly string[]): Promise<LocalFile[]> {
  const files: LocalFile[] = [];
  for (const path of paths) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new FileError(path, "no such file or folder");
    const name = basename(resolve(path));
    const inside = stats.isDirectory() ? await filesIn(path) : undefined;
    if (inside?.unusable.length) throw new FileError(join(path, inside.unusable[0]), `${NOT_UTF8}. Nothing was sent`);
    files.push(
      ...(inside?.names.map((relative) => ({ path: join(path, relative), key: `${name}/${relative}` })) ?? [
        { path, key: name },
      ]),
    );
  }
  return files;
}

/** What became of a file: its receipt, that of the earlier upload for which it was skipped, or nothing yet. */
export interface Fate extends LocalFile {
  receipt?: Receipt;
  known?: Receipt;
}

/** `earlier` are the receipts that the file's key had before. */
export type Sent = Fate & Pick<UploadLink, "earlier">;

async function hashFile(path: string): Promise<Checksums & { md5: string }> {
  const md5 = createHash("md5");
  const checksums = await checksumsOfStream(createReadStream(path), async (chunks) => {
    for await (const chunk of chunks) md5.update(chunk);
  });
  return { ...checksums, md5: md5.digest("base64") };
}

/** Uploads in the order given, since the later of two equal files wins. */
export async function drop(
  client: Client,
  files: readonly LocalFile[],
  { again = false }: { again?: boolean } = {},
): Promise<Sent[]> {
  const sent: Sent[] = [];
  const bar = new ProgressBar();
  try {
    for (const file of files) {
      const { path, key } = file;
      const { size, sha256, md5 } = await hashFile(path);
      const { url, earlier, known } = await client
        .post<UploadLink>("/api/uploads", { key, sha256: again ? undefined : sha256 })
        .catch((error) => Promise.reject(isAboutKey(error) ? new FileError(path, error.message) : error));
      if (!known) await client.transport.upload(url, { path, size, md5 });
      bar.update(sent.push({ ...file, earlier, known }) / files.length);
    }
  } finally {
    bar.stop();
  }
  return sent;
}

function isAboutKey(error: unknown): boolean {
  return error instanceof UsageError && error.option === "key";
}

/** Waits for up to so many seconds until each file has its receipt, and a search finds what those say is published. */
export async function awaitReceipts(client: Client, sent: readonly Sent[], seconds: number): Promise<Fate[]> {
  const deadline = Date.now() + seconds * 1000;
  for (let round = 1; ; round++, await sleep(500)) {
    const { fates, searchable } = await readFates(client, sent);
    const waiting = fates.filter(({ receipt, known }) => !receipt && !known);
    if (Date.now() >= deadline || (waiting.length === 0 && searchable)) return fates;
    if (round % ROUNDS_BETWEEN_NOTICES === 0 && waiting.length > 0)
      warn(`still waiting for ${count(waiting.length, "file")}, such as ${waiting[0].key}; status shows what is stuck`);
  }
}

async function readFates(client: Client, sent: readonly Sent[]): Promise<{ fates: Fate[]; searchable: boolean }> {
  // Of several files with one key, the first says which receipts were there before.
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
  const fates = sent.map((file) => (file.known ? file : { ...file, receipt: receipts.get(file.key)?.shift() }));
  return { fates, searchable };
}

export function describeKnown(key: string, { upload, outcome }: Receipt): string {
  return `${"skipped".padEnd(10)} ${printable(key)}: these bytes were already taken in at ${upload.time.slice(0, 16)}Z, and are ${outcome}`;
}

/** Prints what became of each file, and gives the exit status. */
export function report(fates: readonly Fate[], shown: (receipt: Receipt) => boolean = () => true): number {
  const tally = { published: 0, superseded: 0, withdrawn: 0, held: 0, refused: 0, skipped: 0, waiting: 0 };
  for (const { key, receipt, known } of fates) {
    tally[receipt?.outcome ?? (known ? "skipped" : "waiting")]++;
    if (known) say(describeKnown(key, known));
    else if (!receipt) say(`${"waiting".padEnd(10)} ${printable(key)}: no receipt yet; see status`);
    else if (shown(receipt)) say(describeReceipt(receipt));
  }
  const numbers = Object.entries(tally).flatMap(([word, number]) => (number > 0 ? `${number} ${word}` : []));
  say(
    `\n${count(fates.length, "file")}: ${numbers.join(", ")}${tally.skipped > 0 ? " (--again sends them all the same)" : ""}`,
  );
  return tally.held + tally.refused + tally.waiting > 0 || fates.some(({ known }) => known && isStillOpen(known))
    ? 1
    : 0;
}

/** A script that tries a held or refused file again must not take the skip for a success, unless the operator has dismissed it. */
function isStillOpen(receipt: Receipt): boolean {
  return (receipt.outcome === "held" || receipt.outcome === "refused") && reviewListsOf(receipt).length > 0;
}
