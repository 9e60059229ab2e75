import { join } from "node:path";
import { gzipSync } from "node:zlib";
import pMap from "p-map";
import { expect, it } from "vitest";
import { filled, RNX, start } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { bytes } from "../support/samples.ts";
import { sampledCount } from "../support/sampling.ts";

const folder = temporaryFolders();
const RUNS = sampledCount(18);
/** A run takes a few seconds at most. This limit only ensures that a run that hangs does not outlive the test. */
const KILL_MILLISECONDS = 60_000;
/** These flags make a background thread wait for a garbage collection often, as Node's compilers do occasionally. */
const FLAGS = ["--stress-concurrent-allocation", "--max-old-space-size=128"];

it("rnx exits while a background thread waits for a garbage collection", async () => {
  // This input is refused just after many buffers have been allocated, when a collection is due.
  const header = bytes(`\x1f\x8b\x08\x08\0\0\0\0\0\0${"a".repeat(60_000)}\0`);
  const member = Buffer.concat([header, gzipSync("").subarray(10)]);
  const path = join(filled(folder(), { input: Buffer.alloc(200 * member.length, member) }), "input");
  const run = async () => {
    const { child, ended } = start(process.execPath, [...FLAGS, RNX, "-finp", path]);
    const timer = setTimeout(() => child.kill("SIGKILL"), KILL_MILLISECONDS);
    const { status, stderr } = await ended;
    clearTimeout(timer);
    return [status, stderr];
  };
  const outcomes = await pMap(Array(RUNS).keys(), run, { concurrency: 6 });
  expect(outcomes).toEqual(Array(RUNS).fill([1, expect.stringContaining("over the limit")]));
});
