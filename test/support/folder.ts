import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** For simulations that sync thousands of small files, and do not need a disk to do it. */
export const IN_MEMORY = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();

/** Gives a maker of empty folders, all removed after the test file. */
export function temporaryFolders(within = tmpdir()) {
  const root = mkdtempSync(join(within, "rinex-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, "case-"));
}
