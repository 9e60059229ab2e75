// Compiles kernels/ into a JSON file, which every bundler takes along as it is.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

const BUILT = "core/rinex/kernels/built.json";
const FLAGS = "-O3 --runtime stub --enable simd --importMemory --noExportMemory --use abort= --outFile kernels.wasm";

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = [...readdirSync("kernels").map((name) => `kernels/${name}`), "scripts/build-kernels.js"];

/** A call costs more than most of these functions. Written in the source, the decorator would not be TypeScript. */
const inlined = (source) => source.replace(/^(export )?(function|const) /gm, "@inline $&");

if (sources.some((source) => changed(source) >= changed(BUILT))) {
  const { main } = await import("assemblyscript/asc");
  const { error } = await main(["kernels/index.ts", ...FLAGS.split(" ")], {
    stderr: process.stderr,
    readFile: (name, folder) =>
      changed(resolve(folder, name)) ? inlined(readFileSync(resolve(folder, name), "utf8")) : null,
    writeFile: (_, binary) => writeFileSync(BUILT, `"${Buffer.from(binary).toString("base64")}"\n`),
  });
  if (error) throw error;
}
