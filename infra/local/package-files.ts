// Locates the console and the worker script. Their paths depend on whether this code runs from the source tree or from
// a bundle in `dist`.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

function packageRoot(folder: string): string {
  return existsSync(join(folder, "package.json")) || folder === dirname(folder) ? folder : packageRoot(dirname(folder));
}

const DIST = join(packageRoot(import.meta.dirname), "dist");
export const CONSOLE_FOLDER = join(DIST, "console");
export const WORKER_FILE = import.meta.filename.endsWith(".ts")
  ? join(import.meta.dirname, "worker.ts")
  : join(DIST, "rnx-archive-worker.js");
