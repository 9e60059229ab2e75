import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Api } from "../../../functions/api/app.ts";
import type { Disk } from "../disk/disk.ts";
import { ARCHIVE, DROP } from "../disk/layout.ts";
import { answerByApi } from "./api.ts";
import { addressIn, admitOnlyOwn } from "./gate.ts";
import { Refusal } from "./refusal.ts";
import { S3 } from "./s3.ts";
import { sendRefusal } from "./send-refusal.ts";
import { verify } from "./signature.ts";

/** For an archive that serves a network. Every request then needs the token, or a signature made with it. */
export interface Public {
  /** The origin under which users reach it. */
  url: string;
  token: string;
  /** The address to listen on, if not loopback. */
  listen?: string;
}

export interface Served {
  disk: Disk;
  api: Api;
  /** Is told of an error that is not the request's fault. Gives what to answer with, if the disk is the cause. */
  failed(error: unknown): string | undefined;
}

export interface Server {
  /** Where it listens. */
  endpoint: string;
  /** Ends the downloads of cached files, and resolves when those files are closed. */
  endCacheDownloads(): Promise<void>;
  close(): Promise<void>;
}

/** A request may take long, as a large upload over a poor link does, but may not stand still. */
const TIMEOUTS = { requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 75_000 };
const IDLE_MILLISECONDS = 600_000;

/** Serves S3 and the API on one port. */
export async function startServer(port: number, open: Public | undefined, served: Served): Promise<Server> {
  const s3 = new S3(served.disk);

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { headers, url = "/" } = request;
    if (!open) admitOnlyOwn(request);
    // Anything else would be joined to the origin, and could change its host.
    if (!url.startsWith("/") || /^(CONNECT|TRACE|TRACK)$/.test(request.method ?? ""))
      throw new Refusal(400, "InvalidRequest", "this server is no proxy");
    const address = addressIn(url);
    const isForS3 = address.bucket === DROP || address.bucket === ARCHIVE || "x-amz-content-sha256" in headers;
    if (!isForS3) return answerByApi(served.api, open?.url ?? `http://${headers.host}`, request, response);

    if (open) verify(request, open.token, [new URL(open.url).host, headers.host ?? ""]);
    const query = new URLSearchParams(url.split("?").slice(1).join("?"));
    return s3.answer({ request, response, address, query });
  }

  function asRefusal(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    const diskFault = served.failed(error);
    return diskFault
      ? new Refusal(507, "InsufficientStorage", diskFault)
      : new Refusal(500, "InternalError", "the archive could not answer");
  }

  async function refuse(request: IncomingMessage, response: ServerResponse, error: unknown): Promise<void> {
    if (response.headersSent || request.socket.destroyed) response.destroy();
    else await sendRefusal(request, response, asRefusal(error));
  }

  const server = createServer(TIMEOUTS, (request, response) =>
    route(request, response).catch((error) => refuse(request, response, error)),
  );
  server.setTimeout(IDLE_MILLISECONDS);
  await once(server.listen(port, open?.listen ?? "127.0.0.1"), "listening");
  const bound = server.address() as AddressInfo;
  const host = /^(0\.0\.0\.0|::)$/.test(bound.address)
    ? "127.0.0.1"
    : bound.family === "IPv6"
      ? `[${bound.address}]`
      : bound.address;
  return {
    endpoint: `http://${host}:${bound.port}`,
    endCacheDownloads: () => s3.endCacheDownloads(),
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
