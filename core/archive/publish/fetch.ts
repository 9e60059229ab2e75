import type { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource, type Source } from "../../rinex/input/source.ts";
import { TransientError } from "../bucket/errors.ts";
import { productKey } from "../bucket/keys.ts";
import { mapUntilAllEnd } from "../bucket/map-until-all-end.ts";
import type { Store } from "../bucket/store.ts";
import { readRecord } from "./publish.ts";

/**
 * Downloads products to the scratch folder. An entry of the result is undefined if the product is missing or has
 * another checksum.
 */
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
  // Even after an error, all downloads must end before the scratch folder is removed.
  return mapUntilAllEnd(wanted, fetch, { concurrency: 8 });
}

/**
 * Downloads all of the products. Returns undefined if a product has been replaced or removed meanwhile. Throws if the
 * index still lists a product that cannot be downloaded.
 */
export async function fetchCurrentProducts(
  store: Store,
  wanted: ReadonlyArray<{ name: string; sha256: string }>,
  scratch: Scratch,
): Promise<Source[] | undefined> {
  const fetched = await fetchProducts(store, wanted, scratch);
  const lacking = wanted[fetched.indexOf(undefined)];
  if (!lacking) return fetched as Source[];
  if ((await readRecord({ store }, lacking.name))?.sha256 !== lacking.sha256) return undefined;
  throw new TransientError(`${lacking.name} is missing, or is not the file that the index describes`);
}
