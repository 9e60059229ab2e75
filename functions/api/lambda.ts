// Converts between the events of a Lambda function URL and the standard `Request` and `Response`.

import type { HttpEvent, HttpResult } from "../../events/http.ts";
import type { ErrorBody } from "./errors.ts";

/**
 * Returns an error response if the path has a `..` segment, and otherwise undefined. `Request` would silently resolve
 * the segment, and the API would then answer for a different path than the client sent.
 */
export function refuseParentSegments({ rawPath }: HttpEvent): Response | undefined {
  const hasParentSegment = rawPath.split(/[/\\]|%2f|%5c/i).some((segment) => /^(\.|%2e){2}$/i.test(segment));
  return hasParentSegment
    ? Response.json({ error: "a path must not contain a .. segment", code: "bad-request" } satisfies ErrorBody, {
        status: 400,
      })
    : undefined;
}

export function toRequest({
  rawPath,
  rawQueryString,
  headers,
  cookies,
  body,
  isBase64Encoded,
  requestContext,
}: HttpEvent): Request {
  const { method } = requestContext.http;
  const origin = `${headers["x-forwarded-proto"] === "http" ? "http" : "https"}://${requestContext.domainName}`;
  return new Request(origin + rawPath + (rawQueryString && `?${rawQueryString}`), {
    method,
    headers: { ...headers, ...(cookies && { cookie: cookies.join("; ") }) },
    body:
      body && method !== "GET" && method !== "HEAD"
        ? Buffer.from(body, isBase64Encoded ? "base64" : "utf8")
        : undefined,
  });
}

/** The body is always returned as text. This is enough, because clients fetch files from S3 through signed links. */
export async function toHttpResult(response: Response): Promise<HttpResult> {
  const headers = Object.fromEntries([...response.headers].filter(([name]) => name !== "set-cookie"));
  return {
    statusCode: response.status,
    headers,
    cookies: response.headers.getSetCookie(),
    body: await response.text(),
  };
}
