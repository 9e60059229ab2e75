import type { HttpAnswer, HttpEvent } from "../../events/http.ts";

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
export async function toAnswer(response: Response): Promise<HttpAnswer> {
  const headers = Object.fromEntries([...response.headers].filter(([name]) => name !== "set-cookie"));
  return {
    statusCode: response.status,
    headers,
    cookies: response.headers.getSetCookie(),
    body: await response.text(),
  };
}
