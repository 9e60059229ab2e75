import { randomInt } from "node:crypto";
import pMap from "p-map";
import type { Checksums } from "../../bucket/store.ts";
import type { KindName } from "../../state/kinds.ts";
import type { Inventory } from "./inventory.ts";

/** Selects the objects whose checksums are verified: `size` random objects of each kind, and all keys in `suspects`. */
export interface ChecksumSample {
  size: number;
  suspects: ReadonlySet<string>;
}

export interface ByteComparison {
  /** The keys that are expected, but are not stored. */
  missing: string[];
  /** The keys whose objects have the wrong size or checksum. */
  wrong: string[];
  /** The keys that are stored, but are not expected. */
  unknown: string[];
  /** The number of checksums that were verified. */
  verified: number;
}

/**
 * Compares the stored objects of a kind with the expected objects: all by their size, and a sample by their checksum.
 */
export async function compareBytes(
  inventory: Inventory,
  kind: KindName,
  expected: ReadonlyMap<string, Checksums>,
  sample: ChecksumSample,
): Promise<ByteComparison> {
  const missing = new Set(expected.keys());
  const wrong: string[] = [];
  const unknown: string[] = [];
  const withRightSize: string[] = [];
  for await (const { key, size } of inventory.list(kind)) {
    if (!missing.delete(key)) unknown.push(key);
    else if (size === expected.get(key)?.size) withRightSize.push(key);
    else wrong.push(key);
  }
  const chosen = new Set(withRightSize.filter((key) => sample.suspects.has(key)));
  // The sample is drawn without replacement: the last key takes the place of each key that is drawn.
  for (let drawn = 0; drawn < sample.size && withRightSize.length > 0; drawn++) {
    const index = randomInt(withRightSize.length);
    chosen.add(withRightSize[index]);
    withRightSize[index] = withRightSize[withRightSize.length - 1];
    withRightSize.pop();
  }
  const verify = async (key: string): Promise<void> => {
    if ((await inventory.store.checksums(key))?.sha256 !== expected.get(key)?.sha256) wrong.push(key);
  };
  await pMap(chosen, verify, { concurrency: 8 });
  return { missing: [...missing], wrong, unknown, verified: chosen.size };
}
