// Generates and caches the files that readers request: cuts, plain copies, RINEX 2 copies and quality pages. A
// request is plain data, so that one thread can look it up in the cache, and pass it to another that generates the file.

import type { Scratch } from "../../rinex/input/scratch.ts";
import { VERSION } from "../../toolbox/index.ts";
import type { Store } from "../bucket/store.ts";
import type { Row } from "../catalog/row.ts";
import { addToCache, type CachedFile, type CacheEntry, findInCache } from "../documents/cache.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { qualityPageEntry } from "../orbits/quality-page.ts";
import { plainCopyEntry } from "../publish/plain-copy.ts";
import { type Rinex2Form, rinex2CopyEntry } from "../publish/rinex2-copy.ts";
import { type CutPlan, writeCut } from "./cut.ts";
import { cutNotesSchema } from "./cut-files.ts";

export type FileRequest =
  | { kind: "cuts"; plan: CutPlan }
  | { kind: "plain" | "quality"; record: IndexRecord }
  | { kind: "rinex2"; record: IndexRecord; form: Rinex2Form };

/** `store` is the archive bucket. `cache` is the same bucket, unless the reader must not write to the archive. */
export interface CacheStores {
  store: Store;
  cache: Store;
}

/** Returns the cached file for a request, or undefined if it has to be generated. */
export function findOnDemand({ store, cache }: CacheStores, request: FileRequest): Promise<CachedFile | undefined> {
  return findInCache(cache, entryOf(store, request));
}

/** Generates and caches the file, unless another reader's request has cached it in the meantime. */
export async function generateOnDemand(
  stores: CacheStores,
  request: FileRequest,
  scratch: Scratch,
): Promise<CachedFile> {
  return (await findOnDemand(stores, request)) ?? addToCache(stores.cache, entryOf(stores.store, request), scratch);
}

/** Returns the total size of the compressed files that must be read for a request. */
export function sourceBytesOf(request: FileRequest): number {
  const sources = request.kind === "cuts" ? request.plan.rows : [request.record];
  return sources.reduce((sum, { size }) => sum + size, 0);
}

function entryOf(store: Store, request: FileRequest): CacheEntry {
  if (request.kind === "cuts") return cutEntry(store, request.plan);
  if (request.kind === "rinex2") return rinex2CopyEntry(store, request.record, request.form);
  return request.kind === "plain" ? plainCopyEntry(store, request.record) : qualityPageEntry(store, request.record);
}

function cutEntry(store: Store, plan: CutPlan): CacheEntry {
  const { rows, companions, ...parameters } = plan;
  const { navigation, ...texts } = companions ?? {};
  const identify = (files: readonly Row[] = []): string[] => files.map(({ name, sha256 }) => name + sha256);
  return {
    kind: "cuts",
    inputs: [VERSION, parameters, identify(rows), identify(navigation), texts],
    notes: cutNotesSchema,
    make: (scratch) => writeCut(store, plan, scratch),
  };
}
