import { setMaxListeners } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Returns what all parts of the harness share: a temporary folder, their failures, and their clean-up. */
export function createHarness() {
  const folder = mkdtempSync(join(tmpdir(), "rinex-services-"));
  const failed = new AbortController();
  const closing = new AbortController();
  setMaxListeners(0, failed.signal, closing.signal);
  const cleanUps = [];
  const failures = [];

  function fail(error) {
    if (closing.signal.aborted) return;
    failures.push(error);
    failed.abort(error);
  }

  return {
    folder,
    /** Is aborted at the first failure, with that as its reason. */
    signal: failed.signal,
    /** Is aborted when the harness starts to close. Errors after that are ignored. */
    closing: closing.signal,
    fail,
    deny(callerName, action, resource) {
      fail(new Error(`Access denied: ${callerName} may not ${action} on ${resource}`));
    },
    /** Returns the messages of the failures so far, each once, and forgets them. */
    takeFailures() {
      return [...new Set(failures.splice(0).map(({ message }) => message))];
    },
    onClose(cleanUp) {
      cleanUps.push(cleanUp);
    },
    async close() {
      closing.abort();
      await Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp()));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
