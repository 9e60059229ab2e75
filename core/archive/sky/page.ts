import { writeFile } from "node:fs/promises";
import * as z from "zod";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { run } from "../../toolbox/index.ts";
import { NotFoundError, PassingFaultError } from "../bucket/errors.ts";
import type { Store } from "../bucket/store.ts";
import { cached } from "../documents/cache.ts";
import type { IndexRecord } from "../documents/record.ts";
import { fetchCurrent } from "../publish/fetch.ts";

/** The page of `rnx -qc:html` on a file and its orbits. It is made when first asked for, and expires with the cache. */
export async function qualityPage(store: Store, record: IndexRecord): Promise<string> {
  const { name, sha256, orbits } = record;
  if (!orbits || !record.sky)
    throw new NotFoundError(
      `${name} has not been held against orbits; daily observation files are, once their day has any`,
    );
  const make = async (scratch: Scratch): Promise<{ name: string; path: string }> => {
    const sources = await fetchCurrent(store, [record, orbits], scratch);
    if (!sources) throw new PassingFaultError(`${name} is about to be held against newer orbits`);
    const [input, navigation] = sources.map((source) => ({ name: source.name, data: source.open() }));
    const { outputs } = await run({ input, navigation, version: "keep", report: "quality", qualityFormat: "html" });
    const path = scratch.newPath();
    await writeFile(path, outputs[0].data ?? "");
    return { name: "quality.html", path };
  };
  const inputs = [sha256, orbits.sha256];
  const { key } = await cached(store, { kind: "quality", inputs, notes: z.object({ name: z.string() }), make });
  const page = await store.read(key);
  if (!page) throw new PassingFaultError(`the page of ${name} has just expired`);
  return String(page.bytes);
}
