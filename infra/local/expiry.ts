import type { Store } from "../../core/archive/bucket/store.ts";
import { KINDS } from "../../core/archive/state/kinds.ts";
import type { ObjectKind } from "../../core/archive/state/object-kind.ts";

/** Removes the objects that are older than their kind's lifetime, as the lifecycle rules of the deployed buckets do. */
export async function removeExpiredObjects(store: Store): Promise<void> {
  const lifetimes = Object.values<ObjectKind>(KINDS).flatMap(({ prefixes, keptDays }) =>
    keptDays === undefined ? [] : prefixes.map((prefix) => [prefix, keptDays] as const),
  );
  for (const [prefix, days] of new Map(lifetimes))
    for await (const { key, modified } of store.list(prefix))
      if (Date.now() - modified.getTime() > days * 86_400_000) await store.remove(key);
}
