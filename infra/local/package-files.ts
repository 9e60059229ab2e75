// Locates the console and the worker script. The console is always read from `dist`. The worker script is the
// TypeScript file if this code runs from the source tree, and otherwise a bundle in `dist`.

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
export const PREVIEW_WORKER_FILE = import.meta.filename.endsWith(".ts")
  ? join(import.meta.dirname, "preview-worker.ts")
  : join(DIST, "rnx-archive-preview.js");
