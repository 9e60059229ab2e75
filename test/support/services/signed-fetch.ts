import aws4 from "aws4";

/** Sends a signed request to a service whose SDK client is no dependency of the project. Returns the answer's text. */
export async function signedFetch({ region, endpoint, credentials }, service, { method, path = "/", headers, body }) {
  const url = new URL(path, endpoint);
  const request = { service, region, method, host: url.host, path: url.pathname + url.search, headers, body };
  const signed = aws4.sign(request, credentials);
  const response = await fetch(url, { method, headers: signed.headers, body });
  const text = await response.text();
  if (!response.ok) throw new Error(`${service} answered ${response.status} to ${method} ${path}: ${text}`);
  return text;
}
