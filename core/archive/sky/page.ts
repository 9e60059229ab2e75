import { withScratch } from "../../rinex/input/scratch.ts";
import { run } from "../../toolbox/index.ts";
import { NotFoundError, PassingFaultError } from "../bucket/errors.ts";
import { PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { IndexRecord } from "../documents/record.ts";
import { fetchCurrent } from "../publish/fetch.ts";

/** The page of `rnx -qc:html` on a file and its orbits. It is made when first asked for, and expires with the cache. */
export async function qualityPage(store: Store, record: IndexRecord): Promise<string> {
  const { name, sha256, orbits } = record;
  if (!orbits || !record.sky)
    throw new NotFoundError(
      `${name} has not been held against orbits; daily observation files are, once their day has any`,
    );
  const key = `${PREFIX.pages}${sha256}-${orbits.sha256}.html`;
  const cached = await store.read(key);
  if (cached) return String(cached.bytes);
  const page = await withScratch(async (scratch) => {
    const sources = await fetchCurrent(store, [record, orbits], scratch);
    if (!sources) throw new PassingFaultError(`${name} is about to be held against newer orbits`);
    const [input, navigation] = sources.map((source) => ({ name: source.name, data: source.open() }));
    const { outputs } = await run({ input, navigation, version: "keep", report: "quality", qualityFormat: "html" });
    return String(outputs[0].data);
  });
  await store.write(key, page);
  return page;
}
