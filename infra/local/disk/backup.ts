// A copy of a data folder as it was at one moment, also while it is served. Files are never changed in place, so one with
// the size and time of its copy is the same.
import { existsSync, readdirSync, readFileSync, realpathSync, renameSync, rmSync, type Stats, statSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import pMap from "p-map";
import { FileError } from "../../../core/rinex/errors.ts";
import { hasCode, ifThere, makeFolder, syncFolder, writeSynced } from "./durable.ts";
import { ARCHIVE, DROP } from "./layout.ts";
import { LOCKS, lockFolder } from "./lock.ts";
import { UNFINISHED_BACKUP } from "./open.ts";

const KEPT = ["layout.json", DROP, ARCHIVE, "odd", "names", "events"];
/** Says which folder a copy is of. */
const MARK = "backup-of";
const SAME_MILLISECONDS = 0.005;

export interface BackedUp {
  copied: number;
  /** For how long the archive's writes had to wait. */
  pausedMilliseconds: number;
}

/** Copies what differs while the archive works, and then once more while its writes wait. */
export async function backUp(folder: string, target: string): Promise<BackedUp> {
  const source = realpathSync(folder);
  if ((resolve(target) + sep).startsWith(source + sep))
    throw new FileError(target, "a backup cannot lie inside its archive");
  const isOwn = ifThere(() => readFileSync(join(target, MARK), "utf8")) === source;
  if (!isOwn && ifThere(() => readdirSync(target))?.some((name) => name !== "lost+found"))
    throw new FileError(target, `this is neither empty nor a backup of ${folder}, and would be overwritten`);
  makeFolder(resolve(target));
  await writeSynced(join(target, MARK), Buffer.from(source));

  return holding(lockFolder(target), target, async () => {
    await writeSynced(join(target, UNFINISHED_BACKUP), new Uint8Array());
    await syncFolder(target);
    const early = await mirror(source, target, KEPT);
    const start = performance.now();
    const late = await holding(lockFolder(source, LOCKS.pause), folder, () => mirror(source, target, KEPT));
    const pausedMilliseconds = performance.now() - start;
    rmSync(join(target, UNFINISHED_BACKUP));
    await syncFolder(target);
    return { copied: early + late, pausedMilliseconds };
  });
}

async function holding<Result>(
  lock: ReturnType<typeof lockFolder>,
  folder: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if ("holder" in lock) throw new FileError(folder, `process ${lock.holder.pid} is using it`);
  return work().finally(lock.release);
}

/** Gives how many files it copied. */
async function mirror(from: string, to: string, only?: readonly string[]): Promise<number> {
  const names = only ?? new Set([from, to].flatMap((folder) => ifThere(() => readdirSync(folder)) ?? []));
  const [folders, files]: [string[], Array<[string, Stats]>] = [[], []];
  let removed = false;
  for (const name of names) {
    const [own, copy] = [from, to].map((folder) => statSync(join(folder, name), { throwIfNoEntry: false }));
    if (copy && own?.isDirectory() !== copy.isDirectory()) {
      rmSync(join(to, name), { recursive: true });
      removed = true;
    }
    if (own?.isDirectory()) folders.push(name);
    else if (own && !isSame(own, copy)) files.push([name, own]);
  }
  await pMap(
    files,
    ([name, stats], index) => copyFile(join(from, name), join(to, name), join(to, `.copying-${index}`), stats),
    { concurrency: 8 },
  );
  if (removed || files.length > 0) await syncFolder(to);
  let copied = files.length;
  for (const name of folders) {
    makeFolder(resolve(to, name));
    copied += await mirror(join(from, name), join(to, name));
  }
  return copied;
}

function isSame(own: Stats, copy: Stats | undefined): boolean {
  return own.size === copy?.size && Math.abs(own.mtimeMs - copy.mtimeMs) < SAME_MILLISECONDS;
}

/** One that was replaced since it was looked at gets the older time, and so is copied again. */
async function copyFile(path: string, target: string, draft: string, { mtimeMs }: Stats): Promise<void> {
  try {
    await writeSynced(draft, { path }, mtimeMs);
    renameSync(draft, target);
  } catch (error) {
    rmSync(draft, { force: true });
    if (!hasCode(error, "ENOENT") || existsSync(path)) throw error;
  }
}
