import pMap from "p-map";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource, type Source } from "../../rinex/input/source.ts";
import { productKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";

/** Downloads products. One that is gone, or is not the `sha256` asked for, comes back as undefined. */
export function fetchProducts(
  store: Store,
  wanted: ReadonlyArray<{ name: string; sha256?: string }>,
  scratch: Scratch,
): Promise<Array<Source | undefined>> {
  const fetch = async ({ name, sha256 }: (typeof wanted)[number]): Promise<Source | undefined> => {
    const path = scratch.newPath();
    const found = await store.download(productKey(name), path);
    return found && (sha256 ?? found.sha256) === found.sha256 ? fileSource(path, name) : undefined;
  };
  // All must have stopped writing before the scratch folder is removed.
  return pMap(wanted, fetch, { concurrency: 8, stopOnError: false }).catch((error: AggregateError) =>
    Promise.reject(error.errors[0]),
  );
}
