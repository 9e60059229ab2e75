import { main } from "./rnx/main.ts";
import { limitYoungHeap } from "./rnx/young-heap.ts";

limitYoungHeap();
void main(process.argv.slice(2)).then((code) => {
  // With nothing left to do. Left to itself, Node would first wait for its compilers and take its heap apart.
  process.once("beforeExit", () => process.exit(code));
});
