import type { Checksums } from "../../../core/archive/bucket/store.ts";
import { USER_HEADER } from "../../../functions/api/authentication.ts";
import { IN_PROCESS_ORIGIN, type InProcessArchive, resolveInProcessLink } from "../../../infra/in-process.ts";
import { systemUser, type UserSource } from "./user.ts";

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
export function inProcessTransport(
  { api, stores }: InProcessArchive,
  address: string,
  user: UserSource = systemUser,
): Transport {
  let userName: Promise<string> | undefined;
  return {
    address,
    async request(path, body) {
      if (!body) return api(new Request(IN_PROCESS_ORIGIN + path));
      userName ??= user();
      const headers = { [USER_HEADER]: encodeURIComponent(await userName) };
      return api(new Request(IN_PROCESS_ORIGIN + path, { method: "POST", headers, body }));
    },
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
