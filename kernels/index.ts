// The kernels: the hot loops that read and write observation values, in AssemblyScript with 16-byte SIMD vectors.
//
// read.ts and print.ts handle plain RINEX. expand.ts and compact.ts handle compact RINEX, whose state is in arc.ts.
// They all use memory.ts (the areas of the memory), text.ts (characters and lines) and digits.ts (numbers).
//
// Their only caller is core/rinex/kernels/calls.ts, which explains rows and cells. The cells of a row start at index
// `row * stride`, and `length` is the number of bytes of input. docs/developing.md has the rules for changing a kernel.

export { compactRows } from "./compact";
export { expandLine, expandRows } from "./expand";
export { printNamedRows, printWrappedRows } from "./print";
export { readNamedRows, readWrappedRows } from "./read";
