// The host provides the services that a function uses on one machine: objects, workflows, queues, links and the log.
// Each service is a plain method, so a call can be forwarded from a worker thread to the main thread.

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

/** Calls a method of the host on behalf of the function `name`. */
export type HostCaller = (name: FunctionName, method: keyof Host, args: unknown[]) => unknown;

/** Returns a host for the function `name` that forwards every method call to `callHost`. */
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
  // On AWS, each sweep logs an outage again to keep an alarm active. A local archive has no alarms and sweeps every
  // minute, so it logs an outage only once.
  const observe: Archive["observe"] = (entry) => {
    if (entry.what !== "silence" || !entry.isRepeat) host.observe(entry);
  };
  const drop = new Store(folderBucket(host, DROP_BUCKET, sign));
  const store = new Store(folderBucket(host, ARCHIVE_BUCKET, sign));
  return { drop, store, startWorkflow, workflowState, observe };
}

/** Returns the queue client for a handler. `retryAfter` does nothing, because local queues have a fixed retry delay. */
export function createQueueingOnHost({ sendToBulk }: Host): QueueClient {
  return { sendToBulk, retryAfter: async () => {} };
}
