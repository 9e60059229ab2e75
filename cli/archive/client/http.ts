// Reaches an archive that is served or deployed. The token goes to the API alone, and never with a link.

import { createReadStream } from "node:fs";
import { writeFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { type Checksums, checksumsOfStream } from "../../../core/archive/bucket/store.ts";
import { FileError, UsageError } from "../../../core/rinex/errors.ts";
import type { Transport } from "./transport.ts";

export const TOKEN_VARIABLE = "RNX_ARCHIVE_TOKEN";

/** After a fault that may pass, a request that is safe to repeat is sent again after each of these pauses. */
const RETRY_DELAYS_MILLISECONDS = [200, 1000, 4000];
/** An archive that says that it is busy is asked again for this long. */
const BUSY_TIMEOUT_MILLISECONDS = 600_000;
const MAX_RETRY_AFTER_SECONDS = 60;
/** A wrong address or certificate does not pass. */
const TRANSIENT_ERROR_CODES =
  /^(ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|UND_ERR_(SOCKET|\w+_TIMEOUT|RES_CONTENT_LENGTH\w+))$/;
/** Sending one of these twice does no harm. */
const IDEMPOTENT_POSTS = ["/api/uploads", "/api/uploads/outcomes", "/api/cut", "/api/reindex", "/api/recover"];

const CAUSES_BY_ERROR_CODE: Readonly<Record<string, string>> = {
  ECONNREFUSED: "nothing listens there",
  ENOTFOUND: "there is no host of that name",
  ERR_SSL_WRONG_VERSION_NUMBER: "it does not speak TLS; try http://",
  ERR_SSL_PACKET_LENGTH_TOO_LONG: "it does not speak TLS; try http://",
};

/** Neither the archive nor a proxy in its name has answered. */
export class UnreachableError extends Error {}

export interface Endpoint {
  /** The origin that the requests go to. */
  origin: string;
  /** The origin of the archive's own links, if that is another. They are then sent to `origin` too. */
  publicOrigin?: string;
  token?: string;
}

/** Reads what a user gave as `--url`. A password in it stands for the token, as it does for curl. */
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
  return {
    address: origin,

    request(path, body) {
      const headers = {
        // Unlike a bearer token, a password may have any characters.
        ...(token && { Authorization: `Basic ${Buffer.from(`any:${token}`).toString("base64")}` }),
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
      // The body is read within the attempt, so that a download that breaks off is tried again too.
      const attempt = async (): Promise<Response> => {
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
          // `openAsBlob` would be simpler, but it gives a wrong size from 4 GiB on.
          body: size === 0 ? null : createReadStream(path, { end: size - 1 }),
          duplex: "half",
          // With any other, fetch would keep all of the body in memory, to send it again.
          redirect: "error",
        });
      const response = await sendWithRetries(host, attempt, true);
      if (!response.ok) throw new FileError(path, `${host} did not take it: ${await describeErrorResponse(response)}`);
      await response.body?.cancel();
    },
  };
}

/** Returns the first answer that is final. A busy archive has done nothing yet, so then any request is sent again. */
async function sendWithRetries(
  host: string,
  attempt: () => Promise<Response>,
  isIdempotent: boolean,
): Promise<Response> {
  const deadline = Date.now() + BUSY_TIMEOUT_MILLISECONDS;
  const pauses = isIdempotent ? [...RETRY_DELAYS_MILLISECONDS] : [];
  for (;;) {
    const response = await attempt().catch((error) => {
      const { code = "", message } = networkCauseOf(error);
      if (pauses.length > 0 && TRANSIENT_ERROR_CODES.test(code)) return undefined;
      throw new UnreachableError(`${host} could not be reached: ${CAUSES_BY_ERROR_CODE[code] ?? (message || code)}`);
    });
    const busySeconds = response && retryAfterSecondsOf(response);
    const isFault = !response || [500, 502, 503, 504].includes(response.status);
    const pause = busySeconds !== undefined && Date.now() < deadline ? 1000 * busySeconds : isFault && pauses.shift();
    if (response && !pause) return response;
    const text = await response?.text().catch(() => "");
    if (busySeconds !== undefined) reportBusyOnce(host, text);
    await sleep(pause || 0);
  }
}

/** Returns the cause of a failed `fetch`, and throws any other error again. */
function networkCauseOf(error: unknown): NodeJS.ErrnoException {
  if (error instanceof TypeError && error.cause instanceof Error) return error.cause;
  throw error;
}

/** Lambda answers 429 without saying for how long. Callers that were turned away together come back apart. */
function retryAfterSecondsOf({ status, headers }: Response): number | undefined {
  const seconds = Number(headers.get("retry-after") ?? (status === 429 ? 2 : NaN));
  if ((status !== 429 && status !== 503) || !(seconds >= 0)) return undefined;
  return Math.min(MAX_RETRY_AFTER_SECONDS, seconds) + Math.random();
}

let hasReportedBusy = false;

function reportBusyOnce(host: string, answer = ""): void {
  const cause = /^{"error":"([ -~]*?); try again/.exec(answer)?.[1];
  const minutes = BUSY_TIMEOUT_MILLISECONDS / 60_000;
  if (!hasReportedBusy)
    process.stderr.write(
      `rnx-archive: ${host} is busy${cause ? ` (${cause})` : ""}; asking again for up to ${minutes} minutes\n`,
    );
  hasReportedBusy = true;
}

/** S3 gives its reason in XML. A proxy gives a page, of which only the status is of use. */
async function describeErrorResponse(response: Response): Promise<string> {
  const reason = /<Message>([^<]*)<\/Message>/.exec(await response.text())?.[1];
  return reason?.replaceAll("&apos;", "'") ?? `${response.status} ${response.statusText}`;
}
