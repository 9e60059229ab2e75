// This folder replaces SQS on one machine. This file turns each event of the disk into an S3 notification, and sends it
// to one of four queues: live uploads, bulk uploads, index changes, or changes of the event log. `queue.ts` delivers
// and retries the messages of one queue.

import { isAwaitingRename, isBulk } from "../../../core/archive/bucket/drop-keys.ts";
import { LATEST_PAGE_KEY } from "../../../core/archive/bucket/keys.ts";
import type { Upload } from "../../../core/archive/documents/receipt.ts";
import { secondsLeftToRename } from "../../../core/archive/ingest/temporary.ts";
import { buildS3Notification } from "../../../events/object-change.ts";
import type { OperatorQueues, QueueName } from "../../deployment.ts";
import type { DiskEvent } from "../disk/events.ts";
import { DROP_BUCKET } from "../disk/layout.ts";
import { type DurableMessage, Queue } from "./queue.ts";

export const QUEUE_KINDS = ["uploads", "bulk", "index", "changes"] as const;
export type QueueKind = (typeof QUEUE_KINDS)[number];

/** Returns an earlier time to report as the time of an upload, or undefined to use its real time. */
export type Backdating = (key: string) => Date | undefined;

/** Returns the queue for an event. Unlike on AWS, a bulk upload does not have to pass through the live queue first. */
export function queueKindOf({ bucket, key }: DiskEvent): QueueKind {
  if (bucket !== DROP_BUCKET) return key === LATEST_PAGE_KEY ? "changes" : "index";
  return isBulk(key) && !isAwaitingRename(key) ? "bulk" : "uploads";
}

export class LocalQueues implements OperatorQueues {
  readonly byKind: Readonly<Record<QueueKind, Queue>> = {
    uploads: new Queue(),
    bulk: new Queue(),
    index: new Queue(),
    changes: new Queue(),
  };

  /**
   * Sends an event to its queue. Unlike on AWS, the event of a file with a temporary name is delayed before it is sent,
   * until the time for renaming the file is over.
   */
  raise(event: DiskEvent, durable: DurableMessage, backdate?: Backdating): void {
    const { bucket, key, version, size } = event;
    const time = (backdate?.(key) ?? new Date(Number.parseInt(version, 16) / 1000)).toISOString();
    const kind = queueKindOf(event);
    const bulk = kind === "bulk";
    const object = { key, time, version, sequencer: version };
    const send = (): void =>
      this.byKind[kind].send(JSON.stringify(buildS3Notification(bucket, object, { bulk, size })), durable);
    const seconds = bucket === DROP_BUCKET && isAwaitingRename(key) ? secondsLeftToRename(object) : 0;
    // The event stays on the disk during the delay. If this process ends first, the next start raises it again.
    if (seconds > 0) setTimeout(send, 1000 * seconds).unref();
    else send();
  }

  /** Returns the total number of messages in the named queues. It is the synchronous form of `length`. */
  count(...names: readonly QueueName[]): number {
    const lengthOf = (name: QueueName): number => {
      const queue = this.byKind[name.replace(/Queue$|DeadLetters$/, "") as QueueKind];
      return name.endsWith("Queue") ? queue.length : queue.deadLetters.length;
    };
    return names.reduce((sum, name) => sum + lengthOf(name), 0);
  }

  async length(...names: readonly QueueName[]): Promise<number> {
    return this.count(...names);
  }

  async redrive(): Promise<number> {
    return QUEUE_KINDS.reduce((sum, kind) => sum + this.byKind[kind].redrive(), 0);
  }

  async sendToBulk(upload: Upload): Promise<void> {
    this.byKind.bulk.send(JSON.stringify(buildS3Notification(DROP_BUCKET, upload, { bulk: true })));
  }
}
