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
  const ifModifiedSince = Date.parse(context.req.header("if-modified-since") ?? "");
  if (context.req.method === "HEAD" || !Number.isNaN(ifModifiedSince)) {
    const object = await store.head(key);
    if (!object) throw new TransientError(`${key} is being replaced or is lost; rnx-archive check reports lost files`);
    const modified = object.modified.toUTCString();
    if (Date.parse(modified) <= ifModifiedSince) return context.body(null, 304, { "Last-Modified": modified });
    if (context.req.method === "HEAD") {
      return context.body(null, 200, {
        "Content-Type": key.endsWith(".gz") ? "application/gzip" : "application/octet-stream",
        "Content-Length": String(object.size),
        "Last-Modified": modified,
        ...(disposition && { "Content-Disposition": disposition }),
      });
    }
  }
  return context.redirect(await store.downloadLink(key, disposition));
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
