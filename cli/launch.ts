#!/usr/bin/env node
// `rnx` as it is installed. Compiling the program takes longer than checking an hour of data, so this keeps V8's
// bytecode beside it, as Python does. Where that folder is not the user's to write in, it only runs the program.
import { accessSync, constants, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { uniqueSuffix } from "../core/rinex/output/unique-suffix.ts";

/** The build gives its path, which has a hash of its content: V8 would take the bytecode of any text as long. */
declare const PROGRAM: string;

const programPath = join(__dirname, PROGRAM);
const cachePath = `${programPath}.${process.versions.v8}.${process.arch}.cache`;
const cachedData = ignoringErrors(() => readFileSync(cachePath));
const script = new Script(readFileSync(programPath, "utf8"), { filename: programPath, cachedData });

// Only what has run has bytecode, so it is taken at the end of a call that has read data.
if ((!cachedData || script.cachedDataRejected) && process.argv.includes("-finp")) {
  process.once("exit", (code) => code === 0 && ignoringErrors(saveBytecode));
}
// A script that comes from bytecode cannot import by itself.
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
