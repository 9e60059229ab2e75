// The keys and the settings of stations are JSON documents that are stored like the other configuration files (see
// config.ts): the settings name the version that is in force, and every version is kept.
//
// That makes access control fail safely. If such a document is lost, the settings still refer to it, so a reader gets
// an error, and never an empty document in which no station is restricted.

import type * as z from "zod";
import { decodeDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import type { Attribution, Revised } from "./audit.ts";
import {
  type ConfigFiles,
  configVersionKey,
  readConfigVersion,
  readSettings,
  reviseSettings,
  storeVersion,
} from "./config.ts";

export interface ConfigDocument<Document> {
  /** The key of the readable copy, which is also the document's key in `Settings.files`. */
  key: string;
  schema: z.ZodType<Document>;
  /** The content before the first change. */
  empty: Document;
}

/** The version of each document that was read last. A version never changes, so it need not be read again. */
const lastRead = new WeakMap<object, Map<string, { sha256: string; document: unknown }>>();

/** Reads the version that `files` lists. The result is shared, and must not be changed. */
export async function readConfigDocument<Document>(
  store: Store,
  files: ConfigFiles,
  { key, schema, empty }: ConfigDocument<Document>,
): Promise<Document> {
  const sha256 = files[key];
  if (sha256 === undefined) return empty;
  const cache = lastRead.get(store.identity) ?? new Map<string, { sha256: string; document: unknown }>();
  lastRead.set(store.identity, cache);
  let cached = cache.get(key);
  if (cached?.sha256 !== sha256) {
    const bytes = await readConfigVersion(store, sha256);
    cached = { sha256, document: await decodeDocument(configVersionKey(sha256), bytes, schema) };
    cache.set(key, cached);
  }
  return (await store.filterDocument(key, cached.document as Document)) ?? empty;
}

/** Stores a version of a document without putting it in force, and returns its checksum. */
export function storeDocumentVersion(store: Store, document: unknown): Promise<string> {
  return storeVersion(store, Buffer.from(`${JSON.stringify(document, null, 2)}\n`));
}

/** Stores a new version of a document, puts it in force, and records the change in the audit log. */
export async function reviseConfigDocument<Document>(
  store: Store,
  definition: ConfigDocument<Document>,
  attribution: Attribution,
  revise: (current: Document) => Revised<Document>,
): Promise<Document> {
  const { files } = await reviseSettings(store, attribution, async (settings) => {
    const { document, change } = revise(await readConfigDocument(store, settings.files, definition));
    const sha256 = await storeDocumentVersion(store, document);
    return { ...change, fields: { files: { ...settings.files, [definition.key]: sha256 } } };
  });
  await updateCopy(store, definition.key, files[definition.key]);
  return readConfigDocument(store, files, definition);
}

/**
 * Writes the readable copy, or removes it if no version is in force. If another change was made meanwhile, its copy may
 * be overwritten, and is written again.
 */
export async function updateCopy(store: Store, key: string, sha256: string | undefined): Promise<void> {
  if (sha256 !== undefined) await store.write(key, await readConfigVersion(store, sha256));
  else if (await store.head(key)) await store.remove(key);
  const current = (await readSettings(store)).files[key];
  if (current !== sha256) await updateCopy(store, key, current);
}
