// Reads and writes JSON documents, and implements the conditional update. S3 is the archive's only database, and many
// functions write to it at the same time without locks. So a document is changed in these steps:
//
// 1. Read the document and its ETag.
// 2. Compute the new document from the old one.
// 3. Write it on the condition that the ETag is unchanged, or that the key still does not exist.
// 4. If the condition fails, another writer was faster. Wait for a short random time, and go back to step 1.
//
// No writer can overwrite a change that it has not seen. A write is atomic, so a crash leaves either the old or the new
// document. Step 2 can run several times, so it must be safe to repeat. There are no transactions: a change that
// involves several documents needs a safe order of writes, which the file that makes the change describes.

import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import * as z from "zod";
import { convertOnRead } from "../migrations/on-read.ts";
import { DocumentError, isContentMismatch, isLostDocument, TransientError } from "./errors.ts";
import type { Store, WriteCondition } from "./store.ts";

/**
 * The format version that this release writes. Any change to a stored format must raise it, and add an archive to
 * `test/promises/`.
 */
export const CURRENT_FORMAT = 4 as const;
/**
 * The field with the format version, which every stored document has. A document of an earlier format keeps its number,
 * and is converted when it is read.
 */
export const schemaVersion = z.literal([1, 2, 3, CURRENT_FORMAT]);

const MAX_CONFLICT_ATTEMPTS = 30;

/**
 * Calls `attempt` until it returns something other than "conflict", with a random, growing pause between calls. `round`
 * counts from 0. `key` is used only in the error that is thrown after too many conflicts.
 */
export async function retryOnConflict<Result>(
  key: string,
  attempt: (round: number) => Promise<Result | "conflict">,
): Promise<Result> {
  for (let round = 0; round < MAX_CONFLICT_ATTEMPTS; round++) {
    const result = await attempt(round);
    if (result !== "conflict") return result;
    await sleep(Math.random() * Math.min(500, 2 ** round));
  }
  throw new TransientError(`${key}: the update conflicted with other writers ${MAX_CONFLICT_ATTEMPTS} times`);
}

/** Returns undefined if the key does not exist. Throws a `DocumentError` if the document cannot be used. */
export async function readDocument<Document>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
): Promise<Document | undefined> {
  return (await readWithEtag(store, key, schema))?.document;
}

/** A document and its ETag. Pass this object as the `WriteCondition` of the next write to the same key. */
export interface WithEtag<Document> {
  document: Document;
  etag: string;
}

/** Works like `readDocument`, and also returns the ETag. */
export async function readWithEtag<Document>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
): Promise<WithEtag<Document> | undefined> {
  // Bytes can also be corrupted in transit, so the document counts as damaged only if a second read fails too.
  const object = await store
    .read(key)
    .catch((error) => (isContentMismatch(error) ? store.read(key) : Promise.reject(error)))
    .catch((error) =>
      Promise.reject(
        isContentMismatch(error) ? new DocumentError(key, "damaged", "its bytes fail their checksum") : error,
      ),
    );
  const document = object && (await store.filterDocument(key, await decodeDocument(key, object.bytes, schema)));
  return object && document !== undefined ? { document, etag: object.etag } : undefined;
}

/** Reads a document that every archive must have. Throws if it is missing, so that no default replaces it unnoticed. */
export async function readRequired<Document>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
): Promise<WithEtag<Document>> {
  const stored = await readWithEtag(store, key, schema);
  if (!stored) throw new DocumentError(key, "missing", "it is missing");
  return stored;
}

/** Parses and validates the bytes of a document. Throws a `DocumentError` if they cannot be used. */
export async function decodeDocument<Document>(
  key: string,
  bytes: Buffer,
  schema: z.ZodType<Document>,
): Promise<Document> {
  let format = 0;
  try {
    const stored = JSON.parse(String(key.endsWith(".gz") ? await promisify(gunzip)(bytes) : bytes));
    format = stored?.schemaVersion;
    return schema.parse(format < CURRENT_FORMAT ? convertOnRead(key, stored) : stored);
  } catch (error) {
    if (format > CURRENT_FORMAT)
      throw new DocumentError(key, "later-format", `a later release stored it in format ${format}; use that release`);
    const detail = error instanceof z.ZodError ? describeIssues(error) : (error as Error).message;
    throw new DocumentError(key, "damaged", detail);
  }
}

/**
 * Writes a document as one line of JSON, which Athena requires, and compresses it if the key ends in `.gz`. Returns
 * false on a conflict.
 */
export async function writeDocument(
  store: Store,
  key: string,
  document: object,
  condition?: WriteCondition,
): Promise<boolean> {
  const line = `${JSON.stringify(document)}\n`;
  return store.write(key, key.endsWith(".gz") ? await promisify(gzip)(line, { level: 3 }) : line, condition);
}

/**
 * Updates a document conditionally, and returns the document that is stored afterwards. `change` receives undefined if
 * the key does not exist, and returns undefined to write nothing.
 */
export function updateDocument<Document extends object>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
  change: (current: Document | undefined) => Document | undefined | Promise<Document | undefined>,
): Promise<Document | undefined> {
  return retryOnConflict(key, async () => {
    const current = await readWithEtag(store, key, schema);
    const changed = await change(current?.document);
    if (!changed) return current?.document;
    return (await writeDocument(store, key, changed, current ?? "absent")) ? changed : "conflict";
  });
}

/** Works like `updateDocument`, but throws if the document is missing. */
export function updateRequired<Document extends object>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
  change: (current: Document) => Document | undefined | Promise<Document | undefined>,
): Promise<Document> {
  return retryOnConflict(key, async () => {
    const current = await readRequired(store, key, schema);
    const changed = await change(current.document);
    if (!changed) return current.document;
    return (await writeDocument(store, key, changed, current)) ? changed : "conflict";
  });
}

/** Works like `updateDocument`, but treats a damaged document as absent, so that `change` can replace it. */
export function updateOrReplace<Document extends object>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
  change: (current: Document | undefined, damaged: boolean) => Document | undefined | Promise<Document | undefined>,
): Promise<Document | undefined> {
  return retryOnConflict(key, async (): Promise<Document | undefined | "conflict"> => {
    const current = await catchLostDocument(readWithEtag(store, key, schema), "damaged" as const);
    const damaged = current === "damaged";
    const condition = damaged ? await store.head(key) : current;
    // Another writer may have replaced the damaged document before `head` ran. The ETag would then be of a valid one.
    if (damaged && (await catchLostDocument(readWithEtag(store, key, schema), undefined))) return "conflict";
    const document = damaged ? undefined : current?.document;
    const changed = await change(document, damaged);
    if (!changed) return document;
    return (await writeDocument(store, key, changed, condition ?? "absent")) ? changed : "conflict";
  });
}

/** Returns `fallback` if the work fails because a document is damaged or missing. */
export function catchLostDocument<Result, Fallback>(
  work: Promise<Result>,
  fallback: Fallback,
  report?: (error: DocumentError) => void,
): Promise<Result | Fallback> {
  return work.catch((error) => {
    if (!isLostDocument(error)) throw error;
    report?.(error);
    return fallback;
  });
}

/**
 * Returns the revision for a document's next write. A new document starts at the current time in milliseconds, so a
 * document that is recreated after a loss has a higher revision than it ever had before.
 */
export function nextRevision(current: number | undefined): number {
  return current ? current + 1 : Date.now();
}

/** Describes the first five validation errors in one line. */
export function describeIssues({ issues }: z.ZodError): string {
  return issues
    .slice(0, 5)
    .map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message))
    .join("; ");
}
