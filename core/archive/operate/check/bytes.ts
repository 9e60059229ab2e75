import { randomInt } from "node:crypto";
import pMap from "p-map";
import type { Checksums } from "../../bucket/store.ts";
import type { KindName } from "../../state/kinds.ts";
import type { Inventory } from "./inventory.ts";

/** Which objects are read whole: so many of each kind by chance, and these for certain. */
export interface ChecksumSample {
  size: number;
  suspects: ReadonlySet<string>;
}

export interface ByteComparison {
  missing: string[];
  wrong: string[];
  /** Those that nothing accounts for. */
  unknown: string[];
  verified: number;
}

/** Compares the objects of a kind with what should be there: all by their size, and a sample by their checksum. */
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
