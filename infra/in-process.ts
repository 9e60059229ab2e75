// When it does not use a server, a command calls the API in its own process. The links that the API returns then
// identify an object instead of a server, and the command reads or writes that object itself.

import type { LinkSigner } from "../core/archive/bucket/bucket.ts";
import type { Store } from "../core/archive/bucket/store.ts";
import type { Api } from "../functions/api/app.ts";

/** The domain `.invalid` is reserved, so this origin can never reach a real host. */
export const IN_PROCESS_ORIGIN = "http://in-process.invalid";

export interface InProcessArchive {
  api: Api;
  /** All stores that a link can refer to. */
  stores: readonly Store[];
  close(): Promise<void>;
}

export const signInProcess: LinkSigner = async ({ bucket, key }) =>
  `${IN_PROCESS_ORIGIN}/?${new URLSearchParams({ bucket, key })}`;

/** Returns the store and key that a link from `signInProcess` refers to. */
export function resolveInProcessLink(link: string, stores: readonly Store[]): { store: Store; key: string } {
  const { searchParams } = new URL(link);
  const store = stores.find(({ bucket }) => bucket === searchParams.get("bucket"));
  const key = searchParams.get("key");
  if (!store || key === null) throw new Error(`${link} is not a link that this process has created`);
  return { store, key };
}
