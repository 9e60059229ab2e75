// Does one piece of work, and prints its milliseconds and the peak of resident megabytes.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { limitYoungHeap } from "../../cli/rnx/young-heap.ts";
import { run } from "../../core/index.ts";
import { ingest, splice } from "./work.ts";

const [work, input, output] = process.argv.slice(2);
const options = { input, version: "keep", overwrite: true };
// Those two are the command's work, and the others the archive's.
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
// On Linux, maxRSS starts from that of the parent process.
const kilobytes =
  process.platform === "linux"
    ? /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]
    : process.resourceUsage().maxRSS;
console.log(JSON.stringify({ time: performance.now() - start, resident: (kilobytes * 1024) / 1e6 }));
