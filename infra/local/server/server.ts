// This folder is the HTTP server of a local archive. This file checks each request and routes it, either to the S3
// endpoint (`s3.ts`) or to the API and the console (`api.ts`). Without public access, only loopback requests are
// accepted (`request-checks.ts`). With it, S3 requests need a signature (`signature.ts`), and the API checks the token.

import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { TOKEN_KEY_NAME } from "../../../core/archive/documents/api-keys.ts";
import { type AccessLogEntry, maskTarget } from "../../../functions/api/access-log.ts";
import type { Api } from "../../../functions/api/app.ts";
import type { Disk } from "../disk/disk.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET } from "../disk/layout.ts";
import { forwardToApi } from "./api.ts";
import { clientAddressOf, isForwarded, parseAddress, requireLoopbackOrigin } from "./request-checks.ts";
import { S3Endpoint } from "./s3.ts";
import { S3Error } from "./s3-error.ts";
import { sendS3Error } from "./send-error.ts";
import { verifySignature } from "./signature.ts";

/** The settings for serving other machines. Requests then need the token, or a signature that is made with it. */
export interface PublicAccess {
  /** The origin under which users reach the archive. */
  url: string;
  token: string;
  /** The address to listen on. The default is the loopback address. */
  listen?: string;
}

export interface ServerBackend {
  disk: Disk;
  api: Api;
  /** Receives each error that the client did not cause. Returns a message for the client if the disk is the cause. */
  onError(error: unknown): string | undefined;
  logAccess?(entry: AccessLogEntry): void;
  /** Whether the archive has keys or hidden data, which a server without a token cannot protect. */
  usesAccessControl?(): Promise<boolean>;
}

export interface Server {
  /** The URL at which the server can be reached from this machine. */
  endpoint: string;
  /** Ends the downloads of cached files, and resolves when those files are closed. */
  endCacheDownloads(): Promise<void>;
  close(): Promise<void>;
}

/**
 * A request has no total time limit, since a large upload over a poor link takes long. Only slow headers and idle
 * connections time out.
 */
const TIMEOUTS = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 75_000 };
const IDLE_TIMEOUT_MILLISECONDS = 600_000;

/** Serves S3 and the API on one port. */
export async function startServer(
  port: number,
  publicAccess: PublicAccess | undefined,
  backend: ServerBackend,
): Promise<Server> {
  const s3 = new S3Endpoint(backend.disk);

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { headers, url = "/" } = request;
    if (!publicAccess) requireLoopbackOrigin(request);
    if (!publicAccess && isForwarded(request) && (await backend.usesAccessControl?.()))
      throw new S3Error(
        403,
        "AccessDenied",
        "this archive has keys or hidden data, so behind a proxy it needs serve --public-url",
      );
    // The URL is appended to the origin later. If it did not start with a slash, it could change the host.
    if (!url.startsWith("/") || /^(CONNECT|TRACE|TRACK)$/.test(request.method ?? ""))
      throw new S3Error(400, "InvalidRequest", "this server is not a proxy");
    const address = parseAddress(url);
    const isForS3 =
      address.bucket === DROP_BUCKET || address.bucket === ARCHIVE_BUCKET || "x-amz-content-sha256" in headers;
    if (!isForS3) return forwardToApi(backend.api, publicAccess?.url ?? `http://${headers.host}`, request, response);

    if (publicAccess) admitToS3(request, response, publicAccess);
    const query = new URLSearchParams(url.split("?").slice(1).join("?"));
    return s3.handleRequest({ request, response, address, query });
  }

  /** Verifies the signature of an S3 request, and logs the request when it ends. The API logs its own requests. */
  function admitToS3(request: IncomingMessage, response: ServerResponse, { url: origin, token }: PublicAccess): void {
    const { method = "", url = "/", headers } = request;
    const entry = {
      address: clientAddressOf(request),
      caller: "anonymous",
      method,
      target: maskTarget(url.split("?")[0], token),
    };
    response.once("close", () => backend.logAccess?.({ ...entry, status: response.statusCode }));
    verifySignature(request, token, [new URL(origin).host, headers.host ?? ""]);
    // The request to the API that has made a link is in the log under the name of its key.
    entry.caller = url.includes("X-Amz-Signature=") ? "signed:link" : TOKEN_KEY_NAME;
  }

  function toS3Error(error: unknown): S3Error {
    if (error instanceof S3Error) return error;
    const diskErrorMessage = backend.onError(error);
    return diskErrorMessage
      ? new S3Error(507, "InsufficientStorage", diskErrorMessage)
      : new S3Error(500, "InternalError", "the archive could not answer");
  }

  async function answerWithError(request: IncomingMessage, response: ServerResponse, error: unknown): Promise<void> {
    if (response.headersSent || request.socket.destroyed) response.destroy();
    else await sendS3Error(request, response, toS3Error(error));
  }

  const server = createServer(TIMEOUTS, (request, response) =>
    route(request, response).catch((error) => answerWithError(request, response, error)),
  );
  server.setTimeout(IDLE_TIMEOUT_MILLISECONDS);
  await once(server.listen(port, publicAccess?.listen ?? "127.0.0.1"), "listening");
  const bound = server.address() as AddressInfo;
  return {
    endpoint: `http://${reachableHostOf(bound)}:${bound.port}`,
    endCacheDownloads: () => s3.endCacheDownloads(),
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Returns the host part of a URL that reaches a listening socket from this machine. */
function reachableHostOf({ address, family }: AddressInfo): string {
  const listensEverywhere = /^(0\.0\.0\.0|::)$/.test(address);
  if (listensEverywhere) return "127.0.0.1";
  return family === "IPv6" ? `[${address}]` : address;
}
