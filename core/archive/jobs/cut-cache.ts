import { VERSION } from "../../toolbox/index.ts";
import type { Store } from "../bucket/store.ts";
import type { Row } from "../catalog/row.ts";
import { cached } from "../documents/cache.ts";
import { planCut, writeCut } from "./cut.ts";
import { type CutNotes, cutNotesSchema } from "./cut-files.ts";
import type { CutRequest } from "./cut-request.ts";

/** Returns a cut in the cache. */
export async function cachedCut(store: Store, asked: CutRequest): Promise<CutNotes & { key: string }> {
  const plan = await planCut(store, asked);
  const { rows, companions, ...terms } = plan;
  const sums = (files: readonly Row[] = []): string[] => files.map(({ name, sha256 }) => name + sha256);
  return cached(store, {
    kind: "cuts",
    inputs: [VERSION, terms, sums(rows), sums(companions?.navigation), companions?.siteLog],
    notes: cutNotesSchema,
    make: (scratch) => writeCut(store, plan, scratch),
  });
}
