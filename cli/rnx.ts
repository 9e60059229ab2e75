import { main } from "./rnx/main.ts";
import { limitYoungHeap } from "./rnx/young-heap.ts";

limitYoungHeap();
void main(process.argv.slice(2)).then((code) => {
  // `process.exit` would be a little faster, but can hang for ever: it waits for Node's background compilers, which
  // may themselves be waiting for a garbage collection (nodejs/node#54918).
  process.exitCode = code;
});
