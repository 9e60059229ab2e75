import type { Context } from "hono";
import { TransientError } from "../../core/archive/bucket/errors.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import type { ApiCall } from "./route.ts";

/**
 * Responds with a redirect to a signed link to an object, because a response from Lambda itself is limited to 6 MB.
 * With `name`, a browser saves the file under that name.
 *
 * A link is signed for GET only, so this function answers HEAD requests itself. It also handles `If-Modified-Since`.
 */
export async function respondWithDownload(
  { archive, context }: ApiCall,
  key: string,
  { name, from: store = archive.store }: { name?: string; from?: Store } = {},
): Promise<Response> {
  const disposition = name === undefined ? undefined : formatAttachmentHeader(name);
  const readMetadata = async (): Promise<FileMetadata> => {
    const object = await store.head(key);
    if (!object) throw new TransientError(`${key} is being replaced or is lost; rnx-archive check reports lost files`);
    return { modified: object.modified, size: object.size, disposition };
  };
  const response = await respondFromMetadata(context, key, readMetadata);
  return response ?? context.redirect(await store.downloadLink(key, disposition));
}

interface FileMetadata {
  modified: Date;
  /** It is unknown for a file that is made on request and is not in the cache. */
  size?: number;
  disposition?: string;
}

/** Answers a HEAD request, or a request for a file that has not been modified. Returns undefined for any other. */
export async function respondFromMetadata(
  context: Context,
  name: string,
  readMetadata: () => Promise<FileMetadata>,
): Promise<Response | undefined> {
  const isHead = context.req.method === "HEAD";
  const ifModifiedSince = Date.parse(context.req.header("if-modified-since") ?? "");
  if (!isHead && Number.isNaN(ifModifiedSince)) return undefined;
  const { modified, size, disposition } = await readMetadata();
  const lastModified = modified.toUTCString();
  if (Date.parse(lastModified) <= ifModifiedSince) return context.body(null, 304, { "Last-Modified": lastModified });
  if (!isHead) return undefined;
  return context.body(null, 200, {
    "Content-Type": name.endsWith(".gz") ? "application/gzip" : "application/octet-stream",
    ...(size !== undefined && { "Content-Length": String(size) }),
    "Last-Modified": lastModified,
    ...(disposition && { "Content-Disposition": disposition }),
  });
}

/**
 * Returns a `Content-Disposition` value (RFC 6266). It always has the ASCII `filename`, because curl reads no other
 * form.
 */
export function formatAttachmentHeader(name: string): string {
  const asciiName = name.replace(/[^\w .,+=@()-]/gu, "_");
  const encodedName = encodeURIComponent(name).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16)}`,
  );
  return `attachment; filename="${asciiName}"${asciiName === name ? "" : `; filename*=UTF-8''${encodedName}`}`;
}
