// Stands in for a function URL: it turns a request into an event of payload format 2.0, and the result into an answer.
import { randomUUID } from "node:crypto";
import { jsonAnswer } from "./http.ts";

const TEXT_TYPES = /^(text\/|application\/(json|xml|javascript))/;
/** A function URL is reported to rename these headers of an answer. */
const RENAMED_HEADERS = ["content-length", "date", "server", "www-authenticate"];

function toEvent({ method, url, headers, body }) {
  const [rawPath, ...queryParts] = url.split("?");
  const { cookie, ...otherHeaders } = headers;
  const isBase64Encoded = body.length > 0 && !TEXT_TYPES.test(headers["content-type"] ?? "");
  return {
    version: "2.0",
    routeKey: "$default",
    rawPath,
    rawQueryString: queryParts.join("?"),
    cookies: cookie?.split(/; */),
    headers: { ...otherHeaders, "x-forwarded-for": "127.0.0.1", "x-forwarded-proto": "http" },
    requestContext: {
      domainName: headers.host,
      http: { method, path: rawPath, protocol: "HTTP/1.1", sourceIp: "127.0.0.1", userAgent: headers["user-agent"] },
      requestId: randomUUID(),
      timeEpoch: Date.now(),
    },
    body: body.length > 0 ? body.toString(isBase64Encoded ? "base64" : "utf8") : undefined,
    isBase64Encoded,
  };
}

function toAnswer(method, { statusCode, headers = {}, cookies = [], body = "", isBase64Encoded }) {
  const bytes = Buffer.from(body, isBase64Encoded ? "base64" : "utf8");
  const sent = { "set-cookie": cookies };
  for (const [name, value] of Object.entries(headers)) {
    sent[RENAMED_HEADERS.includes(name.toLowerCase()) ? `x-amzn-remapped-${name}` : name] = value;
  }
  // The archive assumes that the answer to HEAD keeps the function's length. Only a deployed stage can confirm that.
  sent["content-length"] = method === "HEAD" ? (sent["x-amzn-remapped-content-length"] ?? 0) : bytes.length;
  return { status: statusCode, headers: sent, body: bytes };
}

export function createFunctionUrl(target) {
  return async (request) => {
    const { failed, payload } = await target.invoke(JSON.stringify(toEvent(request)));
    return failed
      ? jsonAnswer(502, { Message: "Internal Server Error" })
      : toAnswer(request.method, JSON.parse(payload));
  };
}
