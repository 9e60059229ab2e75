import type { Checksums } from "../../../core/archive/bucket/store.ts";
import { IN_PROCESS_ORIGIN, type InProcessArchive, resolveInProcessLink } from "../../../infra/in-process.ts";

/** A file to upload. `md5` is in base64, and lets the receiver verify the bytes. */
export interface OutgoingFile {
  path: string;
  size: number;
  md5: string;
}

/** How a command reaches the API, and the objects that the API's links lead to. */
export interface Transport {
  /** Names the archive in messages. */
  address: string;
  /** Sends a POST if there is a body, and else a GET. It follows no redirect. */
  request(path: string, body?: string): Promise<Response>;
  /** Returns undefined if the object is gone. */
  download(link: string, path: string, onBytes?: (count: number) => void): Promise<Checksums | undefined>;
  upload(link: string, file: OutgoingFile): Promise<void>;
}

export function inProcessTransport({ api, stores }: InProcessArchive, address: string): Transport {
  return {
    address,
    request: (path, body) => api(new Request(IN_PROCESS_ORIGIN + path, { method: body ? "POST" : "GET", body })),
    download(link, path, onBytes) {
      const { store, key } = resolveInProcessLink(link, stores);
      return store.download(key, path, undefined, onBytes);
    },
    async upload(link, { path }) {
      const { store, key } = resolveInProcessLink(link, stores);
      await store.upload(key, path);
    },
  };
}
