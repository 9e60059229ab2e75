// All that a function reaches on one machine, as calls that can cross from a thread.
import type { LinkSigner } from "../../core/archive/bucket/bucket.ts";
import { Store } from "../../core/archive/bucket/store.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import type { QueueClient } from "../../functions/queue-client.ts";
import type { FunctionName } from "../deployment.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET } from "./disk/layout.ts";
import { folderBucket, type ObjectStorage } from "./folder-bucket.ts";

export type Host = ObjectStorage &
  Omit<Archive, "drop" | "store"> &
  Pick<QueueClient, "sendToBulk"> & { sign: LinkSigner };

/** Calls a method of the host that a function has. */
export type HostCaller = (name: FunctionName, method: keyof Host, args: unknown[]) => unknown;

export function createHostProxy(callHost: HostCaller, name: FunctionName): Host {
  return new Proxy({} as Host, {
    get:
      (_, method: keyof Host) =>
      (...args: unknown[]) =>
        callHost(name, method, args),
  });
}

export function createArchiveOnHost(host: Host): Archive {
  const { startWorkflow, workflowState, sign } = host;
  // One machine sweeps each minute and has no alarm to keep ringing, so it logs an outage once.
  const observe: Archive["observe"] = (entry) => {
    if (entry.what !== "silence" || !entry.isRepeat) host.observe(entry);
  };
  const [drop, store] = [DROP_BUCKET, ARCHIVE_BUCKET].map((bucket) => new Store(folderBucket(host, bucket, sign)));
  return { drop, store, startWorkflow, workflowState, observe };
}

/** The local queues set their own pauses. */
export function createQueueingOnHost({ sendToBulk }: Host): QueueClient {
  return { sendToBulk, retryAfter: async () => {} };
}
