// The hot loops, in AssemblyScript. core/rinex/kernels/calls.ts is their one caller; docs/developing.md has the rules.
export { compactRows } from "./compact";
export { expandLine, expandRows } from "./expand";
export { printNamedRows, printWrappedRows } from "./print";
export { readNamedRows, readWrappedRows } from "./read";
