import type { HttpEvent, HttpResult } from "../../events/http.ts";

/** `Request` would resolve such a path without a word, and another would be answered than was asked for. */
export function refuseParentSegments({ rawPath }: HttpEvent): Response | undefined {
  const hasParentSegment = rawPath.split(/[/\\]|%2f|%5c/i).some((segment) => /^(\.|%2e){2}$/i.test(segment));
  return hasParentSegment ? Response.json({ error: "a path may not have .. in it" }, { status: 400 }) : undefined;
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

/** Every answer is text: files are fetched from S3, by signed links. */
export async function toHttpResult(response: Response): Promise<HttpResult> {
  const headers = Object.fromEntries([...response.headers].filter(([name]) => name !== "set-cookie"));
  return {
    statusCode: response.status,
    headers,
    cookies: response.headers.getSetCookie(),
    body: await response.text(),
  };
}
