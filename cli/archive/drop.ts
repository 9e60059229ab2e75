import { statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { glob } from "tinyglobby";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { readReceipts, receiptIdsFor } from "../../core/archive/documents/receipts.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { FileError } from "../../core/rinex/errors.ts";
import { ProgressBar } from "../terminal/progress.ts";
import { count, describeReceipt, printable, say } from "./print.ts";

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
    const inside = stats.isDirectory() ? (await glob("**", { cwd: path })).sort() : undefined;
    files.push(
      ...(inside?.map((relative) => ({ path: join(path, relative), key: `${name}/${relative}` })) ?? [
        { path, key: name },
      ]),
    );
  }
  return files;
}

/** Uploads in the order given, since the later of two files with one name wins. The result reads their receipts. */
export async function drop(
  { drop, store }: Archive,
  files: readonly LocalFile[],
): Promise<() => Promise<Array<Receipt | LocalFile>>> {
  const earlier = new Map<string, Set<string>>();
  const bar = new ProgressBar();
  try {
    for (const [index, { path, key }] of files.entries()) {
      if (!earlier.has(key)) earlier.set(key, new Set(await receiptIdsFor(store, key)));
      await drop.upload(key, path);
      bar.update((index + 1) / files.length);
    }
  } finally {
    bar.stop();
  }
  return async () => {
    const receipts = new Map<string, Receipt[]>();
    for (const [key, known] of earlier)
      receipts.set(
        key,
        await readReceipts(
          store,
          (await receiptIdsFor(store, key)).filter((id) => !known.has(id)),
        ),
      );
    return files.map((file) => receipts.get(file.key)?.shift() ?? file);
  };
}

export async function awaitReceipts(
  read: () => Promise<Array<Receipt | LocalFile>>,
  seconds: number,
): Promise<Array<Receipt | LocalFile>> {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(500)) {
    const outcomes = await read();
    if (Date.now() > deadline || outcomes.every((outcome) => "outcome" in outcome)) return outcomes;
  }
}

/** Prints what became of each file, and gives the exit status. */
export function report(
  outcomes: ReadonlyArray<Receipt | LocalFile>,
  shown: (receipt: Receipt) => boolean = () => true,
): number {
  const tally = { published: 0, superseded: 0, withdrawn: 0, held: 0, refused: 0, waiting: 0 };
  for (const outcome of outcomes) {
    tally["outcome" in outcome ? outcome.outcome : "waiting"]++;
    if (!("outcome" in outcome)) say(`${"waiting".padEnd(10)} ${printable(outcome.key)}: no receipt yet; see status`);
    else if (shown(outcome)) say(describeReceipt(outcome));
  }
  say(
    `\n${count(outcomes.length, "file")}: ${Object.entries(tally)
      .filter(([, number]) => number > 0)
      .map(([word, number]) => `${number} ${word}`)
      .join(", ")}`,
  );
  return tally.held + tally.refused + tally.waiting > 0 ? 1 : 0;
}
