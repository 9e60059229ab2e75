import { readdirSync, statSync } from "node:fs";
import built from "./built.cjs";

/** Node's type definitions do not include WebAssembly, which is only in the browser's. */
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

/** The exports of kernels/index.ts. Each function is documented in its source file in kernels/. */
export interface Kernels {
  readNamedRows(length: number, first: number, rows: number, stride: number): number;
  readWrappedRows(length: number, first: number, cells: number, stride: number, perLine: number): number;
  expandRows(length: number, first: number, rows: number, stride: number, blankClearsFlags: boolean): number;
  expandLine(length: number, row: number, stride: number, blankClearsFlags: boolean): number;
  printNamedRows(rows: number, stride: number): number;
  printWrappedRows(rows: number, stride: number, perLine: number): number;
  compactRows(rows: number, stride: number, blankClearsFlags: boolean): number;
}

const PAGE_BYTES = 64 * 1024;

let compiled: object | undefined;

/**
 * Instantiates the kernels with a new memory of at least `bytes`, which cannot grow. `constants` has the values that
 * the kernels import with `declare const`, grouped by the name of the declaring file.
 */
export function instantiate(bytes: number, constants: object): { kernels: Kernels; buffer: ArrayBuffer } {
  compiled ??= compile();
  const memory = allocate(Math.ceil(bytes / PAGE_BYTES));
  return {
    kernels: new WebAssembly.Instance(compiled, { ...constants, env: { memory } }).exports,
    buffer: memory.buffer,
  };
}

function allocate(pages: number): { buffer: ArrayBuffer } {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (cause) {
    // V8 reserves gigabytes of address space around each WebAssembly memory, so that it need not check every access.
    const remedy = "under `ulimit -v`, set NODE_OPTIONS=--disable-wasm-trap-handler";
    throw new Error(`cannot allocate memory for the WebAssembly kernels; ${remedy}`, { cause });
  }
}

function compile(): object {
  if (!built) throw new Error("the kernels have not been built; run `npm run build`");
  const runsFromSource = import.meta.url?.endsWith("/kernels/module.ts");
  if (runsFromSource && isStale()) throw new Error("the kernels are older than their source; run `npm run build`");
  return new WebAssembly.Module(Buffer.from(built, "base64"));
}

/** Returns whether a file in kernels/ has changed since the last build. */
function isStale(): boolean {
  const sources = new URL("../../../kernels/", import.meta.url);
  const modifiedAt = (name: string, base: URL | string): number => statSync(new URL(name, base)).mtimeMs;
  return readdirSync(sources).some((name) => modifiedAt(name, sources) > modifiedAt("built.json", import.meta.url));
}
