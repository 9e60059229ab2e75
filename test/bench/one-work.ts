// Runs one operation, and prints its duration in milliseconds and its peak resident memory in MB.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { limitYoungHeap } from "../../cli/rnx/young-heap.ts";
import { run } from "../../core/index.ts";
import { ingest, splice } from "./work.ts";

const [work, input, output] = process.argv.slice(2);
const options = { input, version: "keep", overwrite: true };
// Check and split are measured with the heap limit of `rnx`. Ingest and splice run in the archive, which does not set
// it.
if (work === "check" || work === "split") limitYoungHeap();
const start = performance.now();
await {
  check: () => run({ ...options, output }),
  ingest: () => ingest(input, output, true),
  split: () => run({ ...options, output: join(output, "::RX3::"), split: 900, compression: "crx.gz" }),
  splice: () =>
    splice(
      readdirSync(input).map((name) => join(input, name)),
      output,
    ),
}[work]();
// On Linux, VmHWM is read, because maxRSS starts at the value of the parent process.
const kilobytes =
  process.platform === "linux"
    ? /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]
    : process.resourceUsage().maxRSS;
console.log(JSON.stringify({ time: performance.now() - start, resident: (kilobytes * 1024) / 1e6 }));
