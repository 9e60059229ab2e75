import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** Gives a maker of empty folders, all removed after the test file. */
export function temporaryFolders() {
  const root = mkdtempSync(join(tmpdir(), "rinex-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, "case-"));
}
