import type { IncomingMessage } from "node:http";

/**
 * Why a request is refused, if it is. The local archive has no password, so what keeps out a web page that the
 * operator happens to visit is that it must come by a loopback name, and from no other origin.
 */
export function refusal({
  headers,
  url = "/",
}: IncomingMessage): { status: number; code: string; message: string } | undefined {
  const denied = (message: string): ReturnType<typeof refusal> => ({ status: 403, code: "AccessDenied", message });
  const loopback = /^(127\.0\.0\.1|localhost):(\d+)$/.exec(headers.host ?? "");
  if (!loopback) return denied("only 127.0.0.1 and localhost are served");
  const own = [`http://127.0.0.1:${loopback[2]}`, `http://localhost:${loopback[2]}`];
  if (headers.origin !== undefined && !own.includes(headers.origin))
    return denied("requests from other web origins are refused");
  // Images and scripts are fetched without an Origin. Following a link, as to a download, is the operator's own act.
  const foreign = headers["sec-fetch-site"] === "cross-site" || headers["sec-fetch-site"] === "same-site";
  if (foreign && headers.origin === undefined && headers["sec-fetch-dest"] !== "document")
    return denied("requests from other web origins are refused");

  const invalid = (message: string): ReturnType<typeof refusal> => ({ status: 400, code: "InvalidRequest", message });
  try {
    const paths = [url.split("?")[0], String(headers["x-amz-copy-source"] ?? "")].map(decodeURIComponent);
    if (paths.some((path) => path.split(/[/\\]/).includes(".."))) return invalid("a key may not have .. in it");
  } catch {
    return invalid("the path is not properly encoded");
  }
  return undefined;
}
