#!/usr/bin/env node
// The installed `rnx` command, which loads the bundled program with a bytecode cache. Compiling the bundle takes longer
// than checking an hour of data, so V8's bytecode is saved in a file next to it, as Python does. If the user cannot
// write to that folder, the program runs without a cache.
//
// The cache is written under a temporary name and then renamed, so a concurrent call or a crash never leaves a partial
// cache file.

import { accessSync, constants, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { uniqueSuffix } from "../core/rinex/output/unique-suffix.ts";

/**
 * The path of the bundle, which the build inserts. The name contains a hash of the content, because V8 would accept
 * cached bytecode for any source text of the same length.
 */
declare const PROGRAM: string;

const programPath = join(__dirname, PROGRAM);
const cachePath = `${programPath}.${process.versions.v8}.${process.arch}.cache`;
const cachedData = ignoringErrors(() => readFileSync(cachePath));
const script = new Script(readFileSync(programPath, "utf8"), { filename: programPath, cachedData });

// V8 compiles a function only when it first runs. So the cache is saved at the end of a successful call with input
// files (`-finp`), when the functions that process data have been compiled.
if ((!cachedData || script.cachedDataRejected) && process.argv.includes("-finp")) {
  process.once("exit", (code) => code === 0 && ignoringErrors(saveBytecode));
}
// A script that was loaded from bytecode cannot use `import()`, so it receives a function that does.
script.runInThisContext()(require, (name: string) => import(name), pathToFileURL(programPath).href);

function saveBytecode(): void {
  accessSync(dirname(cachePath), constants.W_OK);
  const temporaryPath = `${cachePath}.${uniqueSuffix()}`;
  try {
    writeFileSync(temporaryPath, script.createCachedData(), { flush: true });
    renameSync(temporaryPath, cachePath);
  } finally {
    rmSync(temporaryPath, { force: true });
  }
}

function ignoringErrors<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
