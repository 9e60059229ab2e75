import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import * as z from "zod";
import { convertOnRead } from "../migrations/on-read.ts";
import { DocumentError, isContentMismatch, isLostDocument, TransientError } from "./errors.ts";
import type { Store, WriteCondition } from "./store.ts";

/** The format that is written. A change to any stored document raises it, and adds an archive to `test/promises/`. */
export const CURRENT_FORMAT = 4 as const;
/** Every stored document has it. A document of an earlier format keeps its number, and is converted when it is read. */
export const schemaVersion = z.literal([1, 2, 3, CURRENT_FORMAT]);

const MAX_CONFLICT_ATTEMPTS = 30;

/** Repeats a read, decide and conditional write until `attempt` no longer loses to another writer. */
export async function retryOnConflict<Result>(
  key: string,
  attempt: (round: number) => Promise<Result | "conflict">,
): Promise<Result> {
  for (let round = 0; round < MAX_CONFLICT_ATTEMPTS; round++) {
    const result = await attempt(round);
    if (result !== "conflict") return result;
    await sleep(Math.random() * Math.min(500, 2 ** round));
  }
  throw new TransientError(`${key}: lost to other writers ${MAX_CONFLICT_ATTEMPTS} times`);
}

export async function readDocument<Document>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
): Promise<Document | undefined> {
  return (await readWithEtag(store, key, schema))?.document;
}

export interface WithEtag<Document> {
  document: Document;
  etag: string;
}

export async function readWithEtag<Document>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
): Promise<WithEtag<Document> | undefined> {
  // Bytes can also be changed on the way, so they count as damaged only when a second reading fails too.
  const object = await store
    .read(key)
    .catch((error) => (isContentMismatch(error) ? store.read(key) : Promise.reject(error)))
    .catch((error) =>
      Promise.reject(
        isContentMismatch(error) ? new DocumentError(key, "damaged", "its bytes fail their checksum") : error,
      ),
    );
  return object && { document: await decodeDocument(key, object.bytes, schema), etag: object.etag };
}

/** Reads a document that every archive has. Its absence is an error, so that no default takes its place in silence. */
export async function readRequired<Document>(
  store: Store,
  key: string,
  schema: z.ZodType<Document>,
): Promise<WithEtag<Document>> {
  const stored = await readWithEtag(store, key, schema);
  if (!stored) throw new DocumentError(key, "missing", "it is missing");
  return stored;
}

async function decodeDocument<Document>(key: string, bytes: Buffer, schema: z.ZodType<Document>): Promise<Document> {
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

/** One line, as Athena needs it; packed if the key ends in `.gz`. */
export async function writeDocument(
  store: Store,
  key: string,
  document: object,
  condition?: WriteCondition,
): Promise<boolean> {
  const line = `${JSON.stringify(document)}\n`;
  return store.write(key, key.endsWith(".gz") ? await promisify(gzip)(line, { level: 3 }) : line, condition);
}

/** Applies `change` to the current document, which may be absent, and gives the outcome. Undefined leaves it as it is. */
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

/** Does what `updateDocument` does, for a document that every archive has. */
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

/** Does what `updateDocument` does, but takes a damaged document for an absent one, which `change` may replace. */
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
    // Another writer may have replaced the damaged document before its ETag was asked for.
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

/** Returns the number for a document's next write. A document that was lost starts again above all that it had. */
export function nextRevision(current: number | undefined): number {
  return current ? current + 1 : Date.now();
}

export function describeIssues({ issues }: z.ZodError): string {
  return issues
    .slice(0, 5)
    .map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message))
    .join("; ");
}
