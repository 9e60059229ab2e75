import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { S3Error } from "./s3-error.ts";

/**
 * Throws unless a request uses a loopback host name and does not come from another web origin. An archive without
 * `--public-url` has no token, so this check is what protects it from web pages that the operator visits.
 */
export function requireLoopbackOrigin({ headers }: IncomingMessage): void {
  const denied = (message: string): S3Error => new S3Error(403, "AccessDenied", message);
  const loopback = /^(127\.0\.0\.1|localhost):(\d+)$/.exec(headers.host ?? "");
  if (!loopback) throw denied("only 127.0.0.1 and localhost are served; serve --public-url opens it to others");
  const ownOrigins = [`http://127.0.0.1:${loopback[2]}`, `http://localhost:${loopback[2]}`];
  // A browser requests images and scripts without an Origin header, so `Sec-Fetch-Site` is checked instead. Navigation
  // to a document, such as a download, is allowed, because the operator chose to follow that link.
  const isFromOtherSite = headers["sec-fetch-site"] === "cross-site" || headers["sec-fetch-site"] === "same-site";
  const isEmbeddedByOtherSite = isFromOtherSite && headers["sec-fetch-dest"] !== "document";
  const isForbidden = headers.origin === undefined ? isEmbeddedByOtherSite : !ownOrigins.includes(headers.origin);
  if (isForbidden) throw denied("requests from other web origins are refused");
}

/** Whether a proxy says that it has forwarded a request. */
export function isForwarded({ headers }: IncomingMessage): boolean {
  return ["forwarded", "x-forwarded-for", "x-real-ip"].some((name) => name in headers);
}

/** Splits a path into bucket and key. `URL` is not used, because it would change a key with dots or backslashes. */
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

/**
 * Returns the IP address of the client. Only a reverse proxy on this machine is trusted to name it. Such a proxy adds
 * the address to the end of `X-Forwarded-For`, whose other entries the client may have invented.
 */
export function clientAddressOf({ socket, headers }: IncomingMessage): string {
  const peer = (socket.remoteAddress ?? "").replace(/^::ffff:/, "");
  const forwarded =
    String(headers["x-forwarded-for"] ?? "")
      .split(",")
      .at(-1)
      ?.trim() ?? "";
  return (peer === "::1" || peer.startsWith("127.")) && isIP(forwarded) ? forwarded : peer;
}
