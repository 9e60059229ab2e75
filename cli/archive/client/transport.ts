import type { Checksums } from "../../../core/archive/bucket/store.ts";
import { IN_PROCESS_ORIGIN, type InProcessArchive, resolveInProcessLink } from "../../../infra/in-process.ts";

/** A file to upload. `md5` is in base64, and lets the receiver verify the bytes. */
export interface OutgoingFile {
  path: string;
  size: number;
  md5: string;
}

/** The connection from a command to the API, and to the objects that the API's links refer to. */
export interface Transport {
  /** The name of the archive in messages. */
  address: string;
  /** Sends a POST if there is a body, and otherwise a GET. It does not follow redirects. */
  request(path: string, body?: string): Promise<Response>;
  /** Saves an object to `path`, and returns its checksums. Returns undefined if the object does not exist. */
  download(link: string, path: string, onBytes?: (count: number) => void): Promise<Checksums | undefined>;
  upload(link: string, file: OutgoingFile): Promise<void>;
}

/** Returns a transport that calls the API as a function, and reads and writes the stores directly. */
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
