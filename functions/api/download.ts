import { TransientError } from "../../core/archive/bucket/errors.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import type { ApiCall } from "./route.ts";

/**
 * Hands out an object, by a redirect to a signed link: an answer of Lambda's own may have 6 MB. With a `name`, a browser
 * saves it as that. A link is signed for GET alone, so HEAD is answered here, and so is `If-Modified-Since`.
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
    if (!object) throw new TransientError(`${key} is being replaced, or is lost, which rnx-archive check would show`);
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

/** RFC 6266. The plain form is for curl, which reads no other. */
function formatAttachmentHeader(name: string): string {
  const asciiName = name.replace(/[^\w .,+=@()-]/gu, "_");
  const encodedName = encodeURIComponent(name).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16)}`,
  );
  return `attachment; filename="${asciiName}"${asciiName === name ? "" : `; filename*=UTF-8''${encodedName}`}`;
}
