import { writeFile } from "node:fs/promises";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { run } from "../../toolbox/index.ts";
import { NotFoundError, TransientError } from "../bucket/errors.ts";
import type { Store } from "../bucket/store.ts";
import type { CacheEntry } from "../documents/cache.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { fetchCurrentProducts } from "../publish/fetch.ts";

/** Raise this when the page changes, so that the pages which an earlier build has cached are no longer served. */
const PAGE_REVISION = 2;

/**
 * Returns the cache entry for a file's quality page, which is the output of `rnx -qc:html` for the file and its orbits.
 */
export function qualityPageEntry(store: Store, record: IndexRecord): CacheEntry {
  const { name, sha256, orbits } = record;
  if (!orbits || !record.sky)
    throw new NotFoundError(
      `${name} has not been compared with orbits; only daily observation files are, once their day has navigation data`,
    );
  const make = async (scratch: Scratch): Promise<{ name: string; path: string }> => {
    const sources = await fetchCurrentProducts(store, [record, orbits], scratch);
    if (!sources) throw new TransientError(`${name} is about to be compared with newer orbits`);
    const [input, navigation] = sources.map((source) => ({ name: source.name, data: source.open() }));
    const { outputs } = await run({ input, navigation, version: "keep", report: "quality", qualityFormat: "html" });
    const path = scratch.newPath();
    await writeFile(path, outputs[0].data ?? "");
    return { name: "quality.html", path };
  };
  return { kind: "quality", inputs: [sha256, orbits.sha256, PAGE_REVISION], make };
}
