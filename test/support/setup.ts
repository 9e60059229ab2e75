import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { join, resolve } from "node:path";

/**
 * Returns a teardown function that reports the skipped tests. With REQUIRE_STACK_TESTS set, as in CI, it throws
 * instead.
 */
export function skipOrFail(tests, cause) {
  if (process.env.REQUIRE_STACK_TESTS) throw new Error(`REQUIRE_STACK_TESTS is set, but ${tests} cannot run: ${cause}`);
  return () => console.warn(`SKIPPED: ${tests}, because ${cause}\n`);
}

/** The tests inherit this environment. A profile or an endpoint of the user's could otherwise lead a client to AWS. */
function forgetAwsSettings() {
  for (const name of Object.keys(process.env)) {
    if (name.startsWith("AWS_")) delete process.env[name];
  }
  process.env.AWS_CONFIG_FILE = devNull;
  process.env.AWS_SHARED_CREDENTIALS_FILE = devNull;
  process.env.AWS_EC2_METADATA_DISABLED = "true";
}

/** The tests start hundreds of Node processes, which inherit this environment. */
function speedUpProcesses() {
  process.env.NODE_COMPILE_CACHE = resolve("node_modules/.cache/compiled");
  // Node reads these certificates at every start, and no test uses TLS.
  delete process.env.NODE_EXTRA_CA_CERTS;
}

/** Evaluates the stack once, for the tests of the stack and for all that check handlers against its policies. */
export default function setup({ provide }) {
  forgetAwsSettings();
  speedUpProcesses();
  if (!existsSync(".sst/platform/config.d.ts")) {
    provide("stackFolder", "");
    return skipOrFail(
      "the tests of the stack, the checks of its IAM policies and the acceptance suite",
      "the stack cannot be evaluated without .sst/platform, which `npm test` lays out on Linux only.",
    );
  }
  const folder = mkdtempSync(join(tmpdir(), "rinex-stack-"));
  execFileSync(process.execPath, ["scripts/sst-offline/evaluate.js", "production", folder], { timeout: 120_000 });
  provide("stackFolder", folder);
  return () => rmSync(folder, { recursive: true });
}
