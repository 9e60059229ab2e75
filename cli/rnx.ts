import { main } from "./rnx/main.ts";
import { limitYoungHeap } from "./rnx/young-heap.ts";

limitYoungHeap();
void main(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});
