import { MessageChannel } from "node:worker_threads";
import { describe, expect, it, onTestFinished } from "vitest";
import { toErrorLogEntry } from "../../../core/archive/runtime/error-log-entry.ts";
import { asFileError } from "../../../core/rinex/errors.ts";
import { DiskHealth } from "../../../infra/local/disk-health.ts";
import { connectThreads } from "../../../infra/local/thread-calls.ts";

const systemError = (code, syscall = "write") => Object.assign(new Error("it failed"), { code, syscall });

function watchDisk() {
  const health = new DiskHealth(
    async () => {},
    () => {},
  );
  onTestFinished(() => health.stop());
  return health;
}

/** Returns the error as the caller on the other thread gets it. */
function acrossThreads(error) {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  connectThreads(port1, () => Promise.reject(error));
  return connectThreads<() => Promise<unknown>>(port2, () => {})
    .call()
    .catch((caught) => caught);
}

describe("a disk error", () => {
  it.each([
    ["ENOSPC", "is full"],
    ["EDQUOT", "is full"],
    ["EROFS", "is read-only"],
    ["EACCES", "refuses access"],
    ["EPERM", "refuses access"],
  ])("is recognised by the code %s, even when wrapped, sent to another thread and reported", async (code, words) => {
    const wrapped = asFileError(systemError(code), "scratch");
    for (const error of [systemError(code), wrapped, await acrossThreads(wrapped)]) {
      const thrown = watchDisk();
      const reported = watchDisk();
      expect([thrown.recordError(error), reported.recordLoggedError(toErrorLogEntry("key", error))]).toEqual([
        true,
        true,
      ]);
      expect([thrown.message, reported.message]).toEqual(Array(2).fill(expect.stringContaining(words)));
    }
  });

  it.each([
    ["a key that looks like an error code", new Error("in/ENOSPC: x: lost to other writers 30 times")],
    ["a missing file", systemError("ENOENT")],
    ["a connection that is not allowed", systemError("EACCES", "connect")],
  ])("is not confused with %s", async (_, error) => {
    const health = watchDisk();
    expect([health.recordError(error), health.recordError(await acrossThreads(error))]).toEqual([false, false]);
    expect(health.message).toBeUndefined();
  });
});
