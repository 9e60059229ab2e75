// The entry point of `rnx`. The build bundles it, and `launch.ts` loads the bundle.

import { main } from "./rnx/main.ts";
import { limitYoungHeap } from "./rnx/young-heap.ts";

limitYoungHeap();
void main(process.argv.slice(2)).then((code) => {
  // `process.exit` would be a little faster, but it can deadlock. It waits for Node's background compiler threads,
  // which may be waiting for a garbage collection (nodejs/node#54918).
  process.exitCode = code;
});
