import type { IncomingMessage } from "node:http";
import { S3Error } from "./s3-error.ts";

/**
 * An archive that serves no network has no password. What keeps out a web page that the operator happens to visit is
 * that a request must come by a loopback name, and from no other origin.
 */
export function requireLoopbackOrigin({ headers }: IncomingMessage): void {
  const denied = (message: string): S3Error => new S3Error(403, "AccessDenied", message);
  const loopback = /^(127\.0\.0\.1|localhost):(\d+)$/.exec(headers.host ?? "");
  if (!loopback) throw denied("only 127.0.0.1 and localhost are served; serve --public-url opens it to others");
  const ownOrigins = [`http://127.0.0.1:${loopback[2]}`, `http://localhost:${loopback[2]}`];
  // Images and scripts are fetched without an Origin. Following a link, as to a download, is the operator's own act.
  const isFromOtherSite = headers["sec-fetch-site"] === "cross-site" || headers["sec-fetch-site"] === "same-site";
  if (
    headers.origin === undefined
      ? isFromOtherSite && headers["sec-fetch-dest"] !== "document"
      : !ownOrigins.includes(headers.origin)
  )
    throw denied("requests from other web origins are refused");
}

/** The first folder of a path, and the rest. A URL's parser would change a key that has dots or backslashes. */
export function parseAddress(path: string): { bucket: string; key: string } {
  const invalid = (message: string): S3Error => new S3Error(400, "InvalidRequest", message);
  let decoded: string;
  try {
    decoded = decodeURIComponent(path.split("?")[0]);
  } catch {
    throw invalid("the path is not properly encoded");
  }
  if (decoded.split(/[/\\]/).includes("..")) throw invalid("a key may not have .. in it");
  const [bucket, ...key] = decoded.replace(/^\//, "").split("/");
  return { bucket, key: key.join("/") };
}
