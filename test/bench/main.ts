// The entry point of `npm run bench [-- PART…]`. docs/performance.md describes the method and the results.

import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { CORPUS } from "../support/corpus.ts";
import { access } from "./access.ts";
import { catalog } from "./catalog.ts";
import { coldImport } from "./cold-import.ts";
import { cut } from "./cut.ts";
import { opening, parquet } from "./data-out.ts";
import { hatanaka, ingestAndSplice, manyFiles, navigationDay, wholeProcess } from "./day.ts";
import { highRateDay } from "./high-rate.ts";
import { benchmarkDay } from "./inputs.ts";
import { missingPeers } from "./measure.ts";
import { backfill, network, stationDay } from "./network.ts";
import { largeUpload, manyHours, manyObjects } from "./one-machine.ts";
import { busyReaders } from "./readers.ts";
import { sky } from "./sky.ts";
import { watching } from "./watching.ts";

const PARTS = {
  process: wholeProcess,
  hatanaka,
  files: manyFiles,
  ingest: ingestAndSplice,
  navigation: navigationDay,
  sky,
  "1hz": highRateDay,
  open: opening,
  parquet,
  import: coldImport,
  network,
  backfill,
  "station-day": stationDay,
  catalog,
  access,
  watching,
  run: manyHours,
  objects: manyObjects,
  upload: largeUpload,
  cut,
  readers: busyReaders,
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = wanted.find((name) => !(name in PARTS));
if (unknown) throw new Error(`there is no part "${unknown}"; the parts are ${Object.keys(PARTS).join(", ")}`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}; ${CORPUS ? "real" : "simulated"} data\n`);
const root = mkdtempSync(join(tmpdir(), "rinex-bench-"));
try {
  const day = await benchmarkDay(root);
  for (const name of wanted) {
    const folder = join(root, name);
    mkdirSync(folder);
    await PARTS[name]((file) => join(folder, file), day);
    rmSync(folder, { recursive: true });
  }
} finally {
  rmSync(root, { recursive: true });
}
if (missingPeers.size > 0) console.log(`\nNot found on PATH: ${[...missingPeers].join(", ")}`);
