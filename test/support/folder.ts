import { existsSync, mkdtempSync, rmSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** The tests on the corpus need the most space. A container may have as little as 64 MB of shared memory. */
const MIN_FREE_MEMORY_BYTES = 4e9;

function hasRoom(path) {
  if (!existsSync(path)) return false;
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize >= MIN_FREE_MEMORY_BYTES;
}

/** The folder for tests of the storage itself, which need a real file system. */
export const ON_DISK = tmpdir();
/** An archive syncs thousands of small files, and most tests do not need a disk for that. */
export const IN_MEMORY = hasRoom("/dev/shm") ? "/dev/shm" : ON_DISK;

/** Returns a function that makes an empty folder. All these folders are removed after the test file. */
export function temporaryFolders(within = IN_MEMORY) {
  const root = mkdtempSync(join(within, "rinex-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, "case-"));
}
