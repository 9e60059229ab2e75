// What the lifecycle rules of the deployed buckets do.
import type { Store } from "../../core/archive/bucket/store.ts";
import { EXPIRING_DAYS } from "../deployment.ts";

export async function expire(store: Store): Promise<void> {
  for (const [prefix, days] of Object.entries(EXPIRING_DAYS))
    for await (const { key, modified } of store.list(prefix))
      if (Date.now() - modified.getTime() > days * 86_400_000) await store.remove(key);
}
