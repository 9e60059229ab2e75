import type { SQSBatchResponse } from "aws-lambda";
import pMap from "p-map";
import * as z from "zod";
import { describeIssues } from "../core/archive/bucket/json.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../core/archive/runtime/error-log-entry.ts";
import type { QueueMessage } from "../events/object-change.ts";
import { findFirstKey, type ObjectChange, queueEvent, s3Event } from "../events/object-change.ts";
import type { Handler } from "./deployed.ts";
import type { QueueClient } from "./queue-client.ts";

/** With less time left than this, the rest of a batch goes back to the queue and does not share a timeout. */
const MIN_REMAINING_MILLISECONDS = 30_000;
const MAX_RETRY_DELAY_SECONDS = 900;

/** Has a message delivered again after so many seconds. It is no fault. */
export class NotYetDueError extends Error {
  readonly seconds: number;

  constructor(key: string, seconds: number) {
    super(`${key} is due in ${seconds} s`);
    this.seconds = seconds;
  }
}

/** `attempt` counts deliveries, and is absent where there may be no other. */
type ChangeProcessor = (changes: ObjectChange[], attempt?: number) => Promise<void>;

/**
 * A handler for S3 events, direct or through a queue. Of a batch only the messages that fail are delivered again: after
 * seconds at first, and then ever later. A batch is tried one message at a time, or in one piece: then it is
 * `halved` where it fails, or fails `whole`.
 */
export function createS3EventHandler(
  { observe }: Archive,
  queues: QueueClient,
  processChanges: ChangeProcessor,
  { batches }: { batches?: "halved" | "whole" } = {},
): Handler<SQSBatchResponse> {
  return async (event, context) => {
    const queued = queueEvent.safeParse(event);
    if (!queued.success) {
      await processChanges(s3Event.parse(event));
      return { batchItemFailures: [] };
    }
    const requestedDelays = new Map<QueueMessage, number>();
    const processBatch = async (batch: readonly QueueMessage[]): Promise<readonly QueueMessage[]> => {
      if ((context?.getRemainingTimeInMillis() ?? Infinity) < MIN_REMAINING_MILLISECONDS) return batch;
      const [{ body, messageId, attributes }] = batch;
      try {
        await processChanges(
          batch.flatMap((message) => s3Event.parse(JSON.parse(message.body))),
          attributes.ApproximateReceiveCount,
        );
        return [];
      } catch (error) {
        if (error instanceof NotYetDueError) {
          for (const message of batch) requestedDelays.set(message, error.seconds);
          return batch;
        }
        const half = batch.length >> 1;
        if (half > 0 && batches === "halved")
          return [...(await processBatch(batch.slice(0, half))), ...(await processBatch(batch.slice(half)))];
        const logEntry = toErrorLogEntry(findFirstKey(body) ?? messageId, error);
        observe(
          error instanceof z.ZodError ? { ...logEntry, detail: `not an S3 event: ${describeIssues(error)}` } : logEntry,
        );
        return batch;
      }
    };
    const messages = queued.data.Records;
    const failed: QueueMessage[] = [];
    for (const batch of batches ? [messages] : messages.map((message) => [message]))
      failed.push(...(await processBatch(batch)));

    const retryDelayOf = (message: QueueMessage): number =>
      Math.min(
        MAX_RETRY_DELAY_SECONDS,
        requestedDelays.get(message) ?? 2 ** (message.attributes.ApproximateReceiveCount ?? 1),
      );
    const scheduleRetry = (message: QueueMessage): Promise<void> =>
      queues
        .retryAfter(message, retryDelayOf(message))
        .catch((error) =>
          observe({ what: "fault", key: message.messageId, detail: `its retry will be late: ${error}` }),
        );
    await pMap(failed, scheduleRetry, { concurrency: 25 });
    return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  };
}
