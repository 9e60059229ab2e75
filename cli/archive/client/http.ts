// The HTTP transport, for an archive that is served or deployed. The token is sent only to the API, and never with an
// upload or download link. A failed request is retried in two cases:
//
// 1. The archive responds that it is busy. It has then done nothing, so any request is retried, for up to 10 minutes.
// 2. There is a transient network or server error. The request may have been carried out, so only an idempotent request
//    is retried, up to three times.

import { createReadStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { type Checksums, checksumsOfStream } from "../../../core/archive/bucket/store.ts";
import { FileError, UsageError } from "../../../core/rinex/errors.ts";
import { USER_HEADER } from "../../../functions/api/authentication.ts";
import type { Transport } from "./transport.ts";
import { systemUser } from "./user.ts";

export const TOKEN_VARIABLE = "RNX_ARCHIVE_TOKEN";

/** After a transient error, an idempotent request is retried once after each of these delays. */
const RETRY_DELAYS_MILLISECONDS = [200, 1000, 4000];
/** A request to a busy archive is retried for this long. */
const BUSY_TIMEOUT_MILLISECONDS = 600_000;
const MAX_RETRY_AFTER_SECONDS = 60;
/** The network errors that are worth a retry. A wrong address or a bad certificate is not among them. */
const TRANSIENT_ERROR_CODES =
  /^(ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|UND_ERR_(SOCKET|\w+_TIMEOUT|RES_CONTENT_LENGTH\w+))$/;
/** The POST routes to which a request can safely be sent twice. */
const IDEMPOTENT_POSTS = ["/api/uploads", "/api/uploads/outcomes", "/api/cut", "/api/reindex", "/api/recover"];

const CAUSES_BY_ERROR_CODE: Readonly<Record<string, string>> = {
  ECONNREFUSED: "no server is listening there",
  ENOTFOUND: "there is no host of that name",
  ERR_SSL_WRONG_VERSION_NUMBER: "it does not support TLS; try http://",
  ERR_SSL_PACKET_LENGTH_TOO_LONG: "it does not support TLS; try http://",
};

/** The archive did not respond: the connection failed, or a proxy in front of it reported a server error. */
export class UnreachableError extends Error {}

export interface Endpoint {
  /** The origin that the requests go to. */
  origin: string;
  /** The origin in the archive's links, if it differs from `origin`. Such links are rewritten to use `origin`. */
  publicOrigin?: string;
  token?: string;
}

/** Parses the value of `--url`. A password in the URL is used as the token, as it is with curl. */
export function parseEndpoint(text: string): Endpoint {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new UsageError("this is not an address such as https://gnss.example.org", { option: "url" });
  if (url.pathname !== "/" || url.search)
    throw new UsageError(`give the archive's address without a path: ${url.origin}`, { option: "url" });
  return { origin: url.origin, token: decodeURIComponent(url.password) || tokenInEnvironment() };
}

export function tokenInEnvironment(): string | undefined {
  return process.env[TOKEN_VARIABLE]?.trim() || undefined;
}

export function httpTransport({ origin, publicOrigin = origin, token }: Endpoint): Transport {
  const toReachableLink = (link: string): string =>
    link.startsWith(`${publicOrigin}/`) ? origin + link.slice(publicOrigin.length) : link;
  // Only an archive on this machine can be without a token, and only that one needs to be told who its user is.
  const namesUser = !token && /^(127\.0\.0\.1|localhost)$/.test(new URL(origin).hostname);
  return {
    address: origin,

    async request(path, body) {
      const headers = {
        // Basic authentication is used because a password may contain any character, and a bearer token may not.
        ...(token && { Authorization: `Basic ${Buffer.from(`any:${token}`).toString("base64")}` }),
        ...(body && namesUser && { [USER_HEADER]: encodeURIComponent(await systemUser()) }),
        ...(body && { "Content-Type": "application/json" }),
      };
      const init = { method: body ? "POST" : "GET", headers, body, redirect: "manual" } as const;
      const isIdempotent = !body || IDEMPOTENT_POSTS.includes(path);
      return sendWithRetries(origin, () => fetch(origin + path, init), isIdempotent);
    },

    async download(publicLink, path, onBytes) {
      const link = toReachableLink(publicLink);
      const host = new URL(link).origin;
      let reportedBytes = 0;
      let checksums: Checksums | undefined;
      const reportBytes = (bytes: number): void => {
        reportedBytes += bytes;
        onBytes?.(bytes);
      };
      // The body is read within the attempt, so that an interrupted download is retried too.
      const attempt = async (): Promise<Response> => {
        // A retry starts from the beginning, so the progress of the failed attempt is subtracted.
        reportBytes(-reportedBytes);
        const response = await fetch(link, { redirect: "error" });
        if (response.ok && response.body)
          checksums = await checksumsOfStream(response.body, (chunks) => writeFile(path, chunks), reportBytes);
        return response;
      };
      const response = await sendWithRetries(host, attempt, true);
      if (response.ok || response.status === 404) return checksums;
      throw new Error(`${host} refused a download: ${await describeErrorResponse(response)}`);
    },

    async upload(publicLink, { path, size, md5 }) {
      const link = toReachableLink(publicLink);
      const host = new URL(link).origin;
      const attempt = (): Promise<Response> =>
        fetch(link, {
          method: "PUT",
          headers: { "Content-Length": String(size), "Content-MD5": md5 },
          // `openAsBlob` would be simpler, but it reports a wrong size for files of 4 GiB or more.
          body: size === 0 ? null : createReadStream(path, { end: size - 1 }),
          duplex: "half",
          // With any other redirect mode, `fetch` would buffer the whole body in order to send it again.
          redirect: "error",
        });
      const response = await sendWithRetries(host, attempt, true);
      if (!response.ok)
        throw new FileError(path, `${host} did not accept the upload: ${await describeErrorResponse(response)}`);
      await response.body?.cancel();
    },
  };
}

/**
 * Calls `attempt` until there is no reason to retry, by the rules at the top of this file. Returns the last response.
 */
async function sendWithRetries(
  host: string,
  attempt: () => Promise<Response>,
  isIdempotent: boolean,
): Promise<Response> {
  const deadline = Date.now() + BUSY_TIMEOUT_MILLISECONDS;
  const retryDelays = isIdempotent ? [...RETRY_DELAYS_MILLISECONDS] : [];
  for (;;) {
    const response = await attempt().catch((error) => {
      const { code = "", message } = networkCauseOf(error);
      if (retryDelays.length > 0 && TRANSIENT_ERROR_CODES.test(code)) return undefined;
      throw new UnreachableError(`${host} could not be reached: ${CAUSES_BY_ERROR_CODE[code] ?? (message || code)}`);
    });
    const busySeconds = response && retryAfterSecondsOf(response);
    const isTransientError = !response || [500, 502, 503, 504].includes(response.status);
    let delay: number | undefined;
    if (busySeconds !== undefined && Date.now() < deadline) delay = 1000 * busySeconds;
    else if (isTransientError) delay = retryDelays.shift();
    if (response && !delay) return response;
    const text = await response?.text().catch(() => "");
    if (busySeconds !== undefined) reportBusyOnce(host, text);
    await sleep(delay ?? 0);
  }
}

/** Returns the network error behind a failed `fetch`. Rethrows any other error. */
function networkCauseOf(error: unknown): NodeJS.ErrnoException {
  if (error instanceof TypeError && error.cause instanceof Error) return error.cause;
  throw error;
}

/**
 * Returns the seconds to wait before a retry, or undefined if the response does not mean "busy for a while". AWS Lambda sends the
 * status 429 without a Retry-After header, and the wait is then 2 seconds. A random fraction of a second is added, so
 * that rejected clients do not all retry at once.
 */
function retryAfterSecondsOf({ status, headers }: Response): number | undefined {
  const seconds = Number(headers.get("retry-after") ?? (status === 429 ? 2 : NaN));
  if ((status !== 429 && status !== 503) || !(seconds >= 0 && 1000 * seconds < BUSY_TIMEOUT_MILLISECONDS))
    return undefined;
  return Math.min(MAX_RETRY_AFTER_SECONDS, seconds) + Math.random();
}

let hasReportedBusy = false;

function reportBusyOnce(host: string, answer = ""): void {
  const cause = /^{"error":"([ -~]*?); try again/.exec(answer)?.[1];
  const minutes = BUSY_TIMEOUT_MILLISECONDS / 60_000;
  if (!hasReportedBusy)
    process.stderr.write(
      `rnx-archive: ${host} is busy${cause ? ` (${cause})` : ""}; retrying for up to ${minutes} minutes\n`,
    );
  hasReportedBusy = true;
}

/** Returns the message in S3's XML error. For anything else, such as a proxy's error page, returns the status. */
async function describeErrorResponse(response: Response): Promise<string> {
  const reason = /<Message>([^<]*)<\/Message>/.exec(await response.text())?.[1];
  return reason?.replaceAll("&apos;", "'") ?? `${response.status} ${response.statusText}`;
}
