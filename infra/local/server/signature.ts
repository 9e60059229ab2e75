// Signs links and verifies requests with AWS Signature Version 4. The secret key is the archive's token, and any access
// key is accepted.

import { timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import aws4 from "aws4";
import { LINK_LIFETIME_SECONDS, type LinkSigner } from "../../../core/archive/bucket/bucket.ts";
import { S3Error } from "./s3-error.ts";

const REGION = "us-east-1";
const MAX_CLOCK_SKEW_MILLISECONDS = 15 * 60_000;
const MAX_LINK_SECONDS = 7 * 86_400;

export function createLinkSigner(origin: string, secretAccessKey = "local"): LinkSigner {
  return async ({ method, bucket, key, disposition }) => {
    const query = new URLSearchParams({ "X-Amz-Expires": String(LINK_LIFETIME_SECONDS) });
    if (disposition) query.set("response-content-disposition", disposition);
    const path = `/${bucket}/${key.split("/").map(encodeURIComponent).join("/")}?${query}`;
    const request = { host: new URL(origin).host, path, method, service: "s3", region: REGION, signQuery: true };
    return origin + aws4.sign(request, { accessKeyId: "local", secretAccessKey }).path;
  };
}

/**
 * Throws unless the request was signed with the secret key for one of `hosts`. The hash of the body is verified later,
 * when the body is read.
 */
export function verifySignature(request: IncomingMessage, secretAccessKey: string, hosts: readonly string[]): void {
  const denied = (message: string): S3Error => new S3Error(403, "AccessDenied", message);
  const { method, url = "/", headers } = request;
  const query = new URLSearchParams(url.slice(url.indexOf("?") + 1));
  const signQuery = url.includes("?") && query.has("X-Amz-Signature");
  const field = (name: string): string =>
    (signQuery
      ? query.get(`X-Amz-${name}`)
      : new RegExp(`\\b${name}=([^, ]+)`).exec(headers.authorization ?? "")?.[1]) ?? "";
  const [accessKeyId, , region, service] = field("Credential").split("/");
  if (!service) throw denied("sign the request, with any access key and the archive's token as the secret key");

  const datetime = String((signQuery ? field("Date") : headers["x-amz-date"]) ?? "");
  const age = Date.now() - Date.parse(datetime.replace(/^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)/, "$1-$2-$3:$4:"));
  const lifetime = signQuery
    ? 1000 * Math.min(Number(field("Expires")), MAX_LINK_SECONDS)
    : MAX_CLOCK_SKEW_MILLISECONDS;
  if (!(age > -MAX_CLOCK_SKEW_MILLISECONDS && age < lifetime))
    throw denied("the signature has expired, or the clocks differ");

  // An unsigned `x-amz-` header could turn an upload link into a request that copies any object.
  const signed = field("SignedHeaders").split(";");
  const unsigned = ["host", ...Object.keys(headers).filter((name) => name.startsWith("x-amz-"))].find(
    (name) => !signed.includes(name),
  );
  if (unsigned) throw denied(`the header ${unsigned} is not signed`);

  const isSignedFor = (host: string): boolean => {
    const requestAsSigned = {
      method,
      service,
      region,
      signQuery,
      doNotModifyHeaders: true,
      path: url.replace(/(?<=[?&])X-Amz-Signature=\w*&?/, ""),
      headers: { ...Object.fromEntries(signed.map((name) => [name, String(headers[name] ?? "")])), host },
      extraHeadersToInclude: Object.fromEntries(signed.map((name) => [name, true])),
    };
    const signer = new aws4.RequestSigner(requestAsSigned, { accessKeyId, secretAccessKey });
    Object.assign(signer, { datetime }).prepareRequest();
    const expected = Buffer.from(signer.signature());
    const given = Buffer.from(field("Signature"));
    return expected.length === given.length && timingSafeEqual(expected, given);
  };
  if (!hosts.some(isSignedFor))
    throw new S3Error(403, "SignatureDoesNotMatch", "the signature is wrong; the secret key is the archive's token");
}
