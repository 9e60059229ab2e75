import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Evaluates the stack once, for the tests of the stack and for all that hold handlers to its policies. */
export default function setup({ provide }) {
  const folder = existsSync(".sst/platform/config.d.ts") ? mkdtempSync(join(tmpdir(), "rinex-stack-")) : "";
  if (folder)
    execFileSync(process.execPath, ["scripts/sst-offline/evaluate.js", "production", folder], { timeout: 120_000 });
  provide("stackFolder", folder);
  return () => folder && rmSync(folder, { recursive: true });
}
