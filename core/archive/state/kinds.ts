// The table of every kind of object in the archive bucket. `check`, repair, the lifecycle rules and the IAM grants are
// derived from it, and docs/storage.md repeats it. A test fails if the archive writes a key that the table does not
// list.

import { CACHE_KINDS } from "./cache-kinds.ts";
import { DERIVED_KINDS } from "./derived-kinds.ts";
import { buildKeyPattern } from "./key-pattern.ts";
import { SOURCE_KINDS } from "./source-kinds.ts";

export const KINDS = { ...SOURCE_KINDS, ...DERIVED_KINDS, ...CACHE_KINDS } as const;

export type KindName = keyof typeof KINDS;
export const KIND_NAMES = Object.keys(KINDS) as KindName[];

const PATTERNS = KIND_NAMES.map((name) => ({ name, pattern: buildKeyPattern(KINDS[name]) }));

/** Returns the kind of object that is stored under a key, or undefined for a key that the archive would not write. */
export function kindOf(key: string): KindName | undefined {
  return PATTERNS.find(({ pattern }) => pattern.test(key))?.name;
}
