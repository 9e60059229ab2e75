// Uploads local files to an archive, and waits for their receipts. `put`, `run` and `demo` use it.

import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Caller } from "../../core/archive/access/caller.ts";
import { type Checksums, checksumsOfStream } from "../../core/archive/bucket/store.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { groupBy } from "../../core/toolbox/index.ts";
import { ApiError } from "../../functions/api/errors.ts";
import { MAX_KEYS_PER_REQUEST, type UploadLink, type UploadOutcomes } from "../../functions/api/uploads.ts";
import { type ProgressState, withProgress } from "../terminal/task-progress.ts";
import { findChecksumMismatch } from "./checksum-lists.ts";
import type { Client } from "./client/client.ts";
import type { OutgoingFile } from "./client/transport.ts";
import { type FileResult, resultOfReceipt, resultOfSkipped } from "./import-report.ts";
import type { LocalFile } from "./survey.ts";

const POLL_MILLISECONDS = 500;
/** A command stops waiting for another process if no receipt has arrived for this long. */
const STALL_MILLISECONDS = 1_800_000;
/** The share of a file's time that its transfer is assumed to take, if the command also waits for its ingest. */
const TRANSFER_SHARE = 0.1;

/** `earlier` lists the receipts that the file's key had before this upload, so that the new one can be recognised. */
type SentFile = LocalFile & Pick<UploadLink, "earlier">;

export interface UploadOptions {
  /** Whether to send a file even if the archive has already ingested the same bytes under the same name. */
  again?: boolean;
  /** Whether to wait for the receipts. It is implied if this process runs the archive. */
  wait?: boolean;
  /** Runs after ingest, and before the results are read. `readState` describes its progress. */
  finish?: { run(): Promise<void>; readState(): ProgressState };
}

async function hashFile(path: string): Promise<Checksums & { md5: string }> {
  const md5 = createHash("md5");
  const checksums = await checksumsOfStream(createReadStream(path), async (chunks) => {
    for await (const chunk of chunks) md5.update(chunk);
  });
  return { ...checksums, md5: md5.digest("base64") };
}

/**
 * Verifies a file, and asks the archive for a link to send it to, which changes nothing. Returns the file's result
 * instead if it is not to be sent.
 */
export async function requestUpload(
  client: Client | undefined,
  { path, key, checksums }: LocalFile,
  { again }: Pick<UploadOptions, "again">,
): Promise<FileResult | { link?: UploadLink; outgoing: OutgoingFile }> {
  const mismatch = await findChecksumMismatch(path, checksums);
  if (mismatch) return { path, key, outcome: "corrupt", reason: mismatch };
  const { size, sha256, md5 } = await hashFile(path);
  try {
    const link = await client?.post<UploadLink>("/api/uploads", { key, sha256: again ? undefined : sha256 });
    return link?.known ? { path, key, ...resultOfSkipped(link.known) } : { link, outgoing: { path, size, md5 } };
  } catch (error) {
    if (!client || !(await isAboutFile(client, error))) throw error;
    return { path, key, outcome: "rejected", reason: (error as Error).message };
  }
}

/** Whether the archive has refused the file's name, or the station that the name states. */
async function isAboutFile(client: Client, error: unknown): Promise<boolean> {
  if (error instanceof UsageError) return error.option === "key";
  if (!(error instanceof ApiError && error.body.code === "forbidden")) return false;
  // Any other role is forbidden to upload at all, which must stop the command.
  return (await client.get<Caller>("/api/session")).role === "sender";
}

/**
 * Uploads files one after the other, and returns their results in the same order. The order matters: if two equally
 * good files have the same name, the archive publishes the later one.
 */
export async function uploadFiles(
  client: Client,
  files: readonly LocalFile[],
  options: UploadOptions = {},
): Promise<FileResult[]> {
  const waits = Boolean(options.wait) || client.runner === "this process";
  const progress = new UploadProgress(client, files, waits);
  const entries: Array<FileResult | SentFile> = [];
  async function send(): Promise<void> {
    for (const file of files) {
      const answer = await requestUpload(client, file, options);
      if ("outcome" in answer) {
        entries.push(answer);
        progress.addUnsent(file);
        continue;
      }
      const { url, earlier } = answer.link as UploadLink;
      await client.transport.upload(url, answer.outgoing);
      entries.push({ ...file, earlier });
      progress.addSent({ ...file, earlier });
    }
  }
  await withProgress(progress.readState, () => (waits ? progress.followIngest(send) : send()));
  if (!waits)
    return entries.map((entry) =>
      "outcome" in entry ? entry : { path: entry.path, key: entry.key, outcome: "dropped" },
    );

  const readFinalState = (): ProgressState => options.finish?.readState() ?? { text: "updating the index" };
  return withProgress(readFinalState, async () => {
    await client.waitForOwnWork();
    await options.finish?.run();
    const isStalled = client.runner === "this process" || progress.isStalled;
    return awaitResults(client, entries, isStalled ? 0 : STALL_MILLISECONDS);
  });
}

/** Counts the files that have been sent and ingested. */
class UploadProgress {
  private readonly client: Client;
  private readonly waits: boolean;
  private readonly total: number;
  private totalWeight: number;
  private sent = 0;
  private sentWeight = 0;
  private ingestedWeight = 0;
  /** The files that were sent and have no receipt yet, oldest first. */
  private readonly pending = new Set<SentFile>();
  private lastChange = Date.now();

  constructor(client: Client, files: readonly LocalFile[], waits: boolean) {
    this.client = client;
    this.waits = waits;
    this.total = files.length;
    this.totalWeight = files.reduce((sum, { weight }) => sum + weight, 0);
  }

  /** A file that is not sent takes almost no time, so counting it as done would make the estimate too short. */
  addUnsent({ weight }: LocalFile): void {
    this.sent++;
    this.totalWeight -= weight;
  }

  addSent(file: SentFile): void {
    this.sent++;
    this.sentWeight += file.weight;
    this.pending.add(file);
    this.lastChange = Date.now();
  }

  get isStalled(): boolean {
    return Date.now() - this.lastChange > STALL_MILLISECONDS;
  }

  readonly readState = (): ProgressState => {
    const share = this.waits ? TRANSFER_SHARE : 1;
    const fraction = (share * this.sentWeight + (1 - share) * this.ingestedWeight) / Math.max(1, this.totalWeight);
    const ingested = this.waits ? `, ${this.sent - this.pending.size} ingested` : "";
    return { fraction, text: `${this.sent} of ${this.total} files sent${ingested}` };
  };

  /** Runs `send`, and polls for receipts until all have arrived, or until no more can be expected. */
  async followIngest(send: () => Promise<void>): Promise<void> {
    const stop = new AbortController();
    let isSent = false;
    const sending = (async () => {
      await send();
      isSent = true;
      if (this.client.runner !== "this process") return;
      await this.client.waitForOwnWork();
      stop.abort();
    })();
    // The error itself is thrown by the last line.
    sending.catch(() => stop.abort());
    while (!stop.signal.aborted && !(isSent && (this.pending.size === 0 || this.isStalled))) {
      await sleep(POLL_MILLISECONDS, undefined, { signal: stop.signal }).catch(() => {});
      // While files are being sent, a failed poll only delays the display.
      if (!stop.signal.aborted) await this.poll().catch((error) => (isSent ? Promise.reject(error) : undefined));
    }
    if (!isSent || stop.signal.aborted) await sending;
  }

  /** Files are ingested roughly in order, so the search ends at the first batch in which nothing has a receipt. */
  private async poll(): Promise<void> {
    const pending = [...this.pending];
    for (let from = 0; from < pending.length; from += MAX_KEYS_PER_REQUEST) {
      const batch = pending.slice(from, from + MAX_KEYS_PER_REQUEST);
      const { receipts } = await fetchOutcomes(this.client, batch);
      const ingested = batch.filter((_, index) => receipts[index].length > 0);
      if (ingested.length === 0) return;
      for (const file of ingested) {
        this.pending.delete(file);
        this.ingestedWeight += file.weight;
      }
      this.lastChange = Date.now();
    }
  }
}

function fetchOutcomes(client: Client, files: readonly SentFile[]): Promise<UploadOutcomes> {
  return client.post("/api/uploads/outcomes", { uploads: files.map(({ key, earlier }) => ({ key, earlier })) });
}

/**
 * Waits until every file has a receipt and its published products can be found by a search, or until the timeout.
 * Returns the results so far. All receipts are read again, because a later file may have superseded an earlier one.
 */
async function awaitResults(
  client: Client,
  entries: ReadonlyArray<FileResult | SentFile>,
  timeoutMilliseconds: number,
): Promise<FileResult[]> {
  // If several files have the same key, the first file's `earlier` is used. That of a later file may already include
  // receipts of this command's own uploads.
  const sent = entries.filter((entry): entry is SentFile => !("outcome" in entry));
  const firstOfEachKey = [...groupBy(sent, ({ key }) => key).values()].map(([first]) => first);
  for (const deadline = Date.now() + timeoutMilliseconds; ; await sleep(POLL_MILLISECONDS)) {
    const receipts = new Map<string, Receipt[]>();
    let searchable = true;
    for (let from = 0; from < firstOfEachKey.length; from += MAX_KEYS_PER_REQUEST) {
      const batch = firstOfEachKey.slice(from, from + MAX_KEYS_PER_REQUEST);
      const outcomes = await fetchOutcomes(client, batch);
      for (const [index, { key }] of batch.entries()) receipts.set(key, outcomes.receipts[index]);
      searchable &&= outcomes.searchable;
    }
    const results = entries.map((entry): FileResult => {
      if ("outcome" in entry) return entry;
      const { path, key } = entry;
      const receipt = receipts.get(key)?.shift();
      if (!receipt) return { path, key, outcome: "waiting", reason: "no receipt yet; see status" };
      return { path, key, ...resultOfReceipt(receipt) };
    });
    const isComplete = searchable && results.every(({ outcome }) => outcome !== "waiting");
    if (isComplete || Date.now() >= deadline) return results;
  }
}
