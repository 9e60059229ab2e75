// Compiles kernels/ to WebAssembly if a source has changed. The binary is stored as base64 in a JSON file, which every
// bundler can include without a plugin.

import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

const OUTPUT_PATH = "core/rinex/kernels/built.json";
const FLAGS = "-O3 --runtime stub --enable simd --importMemory --noExportMemory --use abort= --textFile kernels.wast";

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const sources = [...readdirSync("kernels").map((name) => `kernels/${name}`), "scripts/build-kernels.js"];

/**
 * Inlines everything, because a call would cost more than most of these functions. The decorator is added here because
 * it is not valid TypeScript on a function.
 */
const addInlineDecorators = (source) => source.replace(/^(export )?(function|const) /gm, "@inline $&");

/** Rewrites a splat of a constant as a `v128.const`, because a splat cannot initialise a global. */
function expandSplat(vector) {
  const [, shape, lanes, lane] = /(i\d+x(\d+))\.splat\s+\(i32\.const ([^)]+)/.exec(vector) ?? [];
  return shape ? `(v128.const ${shape}${` ${lane}`.repeat(lanes)})` : vector;
}

/**
 * Moves the constant vectors in the WebAssembly text into mutable globals. V8 rebuilds a constant vector at each use
 * with up to four instructions, while loading a global takes one.
 */
function moveVectorsToGlobals(text) {
  const constant = /\(v128\.const [^)]+\)|\(i\w+\.splat\s+\(i32\.const [^)]+\)\s*\)/g;
  const vectors = [...new Set(text.match(constant))];
  const variables = vectors
    .map((vector, index) => `(global $vector${index} (mut v128) ${expandSplat(vector)})`)
    .join("\n");
  return text
    .replace(constant, (vector) => `(global.get $vector${vectors.indexOf(vector)})`)
    .replace(/\)\s*$/, () => `${variables})`);
}

async function compile() {
  const { main } = await import("assemblyscript/asc");
  const { default: binaryen } = await import("assemblyscript/binaryen");
  let text;
  const { error } = await main(["kernels/index.ts", ...FLAGS.split(" ")], {
    stderr: process.stderr,
    readFile: (name, folder) =>
      modifiedAt(resolve(folder, name)) ? addInlineDecorators(readFileSync(resolve(folder, name), "utf8")) : null,
    writeFile(_, written) {
      text = written;
    },
  });
  if (error) throw error;
  return binaryen.parseText(moveVectorsToGlobals(text)).emitBinary();
}

if (sources.some((source) => modifiedAt(source) >= modifiedAt(OUTPUT_PATH))) {
  const binary = await compile();
  if (!WebAssembly.validate(binary)) throw new Error("the kernels do not compile to valid WebAssembly");
  writeFileSync(OUTPUT_PATH, `"${Buffer.from(binary).toString("base64")}"\n`);
}
