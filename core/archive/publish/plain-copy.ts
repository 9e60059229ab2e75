import { Findings } from "../../rinex/findings.ts";
import { decompress } from "../../rinex/input/decompress.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { createDraft, fileTarget, type Options, writeChunks } from "../../toolbox/index.ts";
import { TransientError } from "../bucket/errors.ts";
import { parseProductName, stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { CacheEntry } from "../documents/cache.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { fetchProducts } from "./fetch.ts";

/** Returns the cache entry for a product as plain RINEX text, without gzip and Hatanaka compression. */
export function plainCopyEntry(store: Store, { name, sha256, version }: IndexRecord): CacheEntry {
  const make = async (scratch: Scratch): Promise<{ name: string; path: string }> => {
    const [source] = await fetchProducts(store, [{ name, sha256 }], scratch);
    if (!source) throw new TransientError(`${name} is being replaced, or is lost, which rnx-archive check would show`);
    const path = scratch.newPath();
    if (!parseProductName(name).compact) {
      await writeChunks(decompress(source.open(), name), await fileTarget(path));
    } else {
      const options: Options = { version: version < 4 ? version : "keep", keepEmpty: true, stampTime: "last-epoch" };
      const drafted = await createDraft([source], options, { scratch, findings: new Findings() });
      await drafted.write(async () => ({ compact: false, target: await fileTarget(path) }));
    }
    return { name: `${stemOf(name)}.rnx`, path };
  };
  return { kind: "plain", inputs: [name, sha256], make };
}
