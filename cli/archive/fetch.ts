import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import pMap from "p-map";
import { checksumsOfFile, type Store } from "../../core/archive/bucket/store.ts";
import { FileError } from "../../core/rinex/errors.ts";
import { uniqueSuffix } from "../../core/rinex/output/unique-suffix.ts";
import { ProgressBar } from "../terminal/progress.ts";

export interface Wanted {
  key: string;
  /** Below the folder. */
  path: string;
  size: number;
  sha256?: string;
}

/** Downloads into a folder. A file gets its name only once its checksum is right, and one that is right already stays. */
export async function fetchInto(
  store: Store,
  wanted: readonly Wanted[],
  folder: string,
): Promise<{ fetched: number; failures: string[] }> {
  const total = wanted.reduce((sum, { size }) => sum + size, 0);
  const result = { fetched: 0, failures: [] as string[] };
  const bar = new ProgressBar();
  let done = 0;
  const advance = (bytes: number): void => {
    done += bytes;
    bar.update(done / total);
  };
  const fetch = async ({ key, path: relative, size, sha256 }: Wanted): Promise<void> => {
    const path = resolve(folder, relative);
    if (!path.startsWith(resolve(folder) + sep) && resolve(folder) !== sep)
      throw new FileError(relative, "the name leads out of the folder");
    if (sha256 && existsSync(path) && (await sha256Of(path)) === sha256) return advance(size);
    mkdirSync(dirname(path), { recursive: true });
    const unfinished = `${path}.${uniqueSuffix()}.part`;
    try {
      const found = await store.download(key, unfinished, undefined, advance);
      if (!found) result.failures.push(`${relative}: is no longer in the archive`);
      else if (sha256 && found.sha256 !== sha256)
        result.failures.push(`${relative}: its checksum is not the index's; it may just have been replaced`);
      else {
        renameSync(unfinished, path);
        result.fetched++;
      }
    } finally {
      rmSync(unfinished, { force: true });
    }
  };
  await pMap(wanted, fetch, { concurrency: 6 }).finally(() => bar.stop());
  return result;
}

export async function sha256Of(path: string): Promise<string> {
  return (await checksumsOfFile(path)).sha256;
}
