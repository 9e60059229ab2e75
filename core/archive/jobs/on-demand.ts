// The files that readers ask for and that the archive makes for them: cuts, plain copies and reports. A request is plain
// data, so that one thread can look into the cache and another can make what is not there.

import type { Scratch } from "../../rinex/input/scratch.ts";
import { VERSION } from "../../toolbox/index.ts";
import type { Store } from "../bucket/store.ts";
import type { Row } from "../catalog/row.ts";
import { addToCache, type CachedFile, type CacheEntry, findInCache } from "../documents/cache.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { qualityPageEntry } from "../orbits/quality-page.ts";
import { plainCopyEntry } from "../publish/plain-copy.ts";
import { type CutPlan, writeCut } from "./cut.ts";
import { cutNotesSchema } from "./cut-files.ts";

export type FileRequest = { kind: "cuts"; plan: CutPlan } | { kind: "plain" | "quality"; record: IndexRecord };

/** `cache` is the archive bucket too, unless the reader must not change that. */
export interface CacheStores {
  store: Store;
  cache: Store;
}

export function findOnDemand({ store, cache }: CacheStores, request: FileRequest): Promise<CachedFile | undefined> {
  return findInCache(cache, entryOf(store, request));
}

/** Makes the file, unless another reader has had it made meanwhile. */
export async function generateOnDemand(
  stores: CacheStores,
  request: FileRequest,
  scratch: Scratch,
): Promise<CachedFile> {
  return (await findOnDemand(stores, request)) ?? addToCache(stores.cache, entryOf(stores.store, request), scratch);
}

/** Returns the size of the packed files that have to be read for a request. */
export function sourceBytesOf(request: FileRequest): number {
  const sources = request.kind === "cuts" ? request.plan.rows : [request.record];
  return sources.reduce((sum, { size }) => sum + size, 0);
}

function entryOf(store: Store, request: FileRequest): CacheEntry {
  if (request.kind === "cuts") return cutEntry(store, request.plan);
  return request.kind === "plain" ? plainCopyEntry(store, request.record) : qualityPageEntry(store, request.record);
}

function cutEntry(store: Store, plan: CutPlan): CacheEntry {
  const { rows, companions, ...parameters } = plan;
  const identify = (files: readonly Row[] = []): string[] => files.map(({ name, sha256 }) => name + sha256);
  return {
    kind: "cuts",
    inputs: [VERSION, parameters, identify(rows), identify(companions?.navigation), companions?.siteLog],
    notes: cutNotesSchema,
    make: (scratch) => writeCut(store, plan, scratch),
  };
}
