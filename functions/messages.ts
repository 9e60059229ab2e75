// The retry protocol of the functions that receive S3 events through an SQS queue. For each batch:
//
// 1. The messages are processed. If the function is close to its timeout, the remaining messages count as failed.
// 2. Each failed message is given a retry delay. The delay starts at 2 seconds and doubles with each delivery, up to 15
//    minutes. A `NotYetDueError` sets its own delay.
// 3. The handler returns the IDs of the failed messages. Lambda deletes all other messages from the queue.
//
// Nothing is deleted before step 3. After a crash or a timeout, SQS therefore delivers the whole batch again, so the
// processing of a message must be safe to repeat. If step 2 fails, the message is still delivered again, but only after
// the queue's visibility timeout.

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

/** With less time left than this, the rest of a batch is returned to the queue instead of risking a timeout. */
const MIN_REMAINING_MILLISECONDS = 30_000;
const MAX_RETRY_DELAY_SECONDS = 900;

/** Thrown to request that a message is delivered again after `seconds`. It is not logged as an error. */
export class NotYetDueError extends Error {
  readonly seconds: number;

  constructor(key: string, seconds: number) {
    super(`${key} is due in ${seconds} s`);
    this.seconds = seconds;
  }
}

/**
 * `attempt` is the number of this delivery, starting at 1. For a batch, it is that of the first message. It is
 * undefined if there may be no further delivery, as for an event that did not come through a queue.
 */
type ChangeProcessor = (changes: ObjectChange[], attempt?: number) => Promise<void>;

/**
 * Returns a handler for S3 events, which may arrive directly or through a queue. `batches` sets how a queue's batch is
 * processed:
 * - absent: one message at a time;
 * - `"halved"`: all messages in one call. If the call fails, each half is tried separately, down to single messages;
 * - `"whole"`: all messages in one call. If the call fails, all of them are delivered again.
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
    /** Returns the messages that must be delivered again. */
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
    const groups = batches ? [messages] : messages.map((message) => [message]);
    for (const group of groups) failed.push(...(await processBatch(group)));

    const retryDelayOf = (message: QueueMessage): number =>
      Math.min(
        MAX_RETRY_DELAY_SECONDS,
        requestedDelays.get(message) ?? 2 ** (message.attributes.ApproximateReceiveCount ?? 1),
      );
    const scheduleRetry = (message: QueueMessage): Promise<void> =>
      queues.retryAfter(message, retryDelayOf(message)).catch((error) =>
        observe({
          what: "fault",
          key: message.messageId,
          detail: `could not set the message's retry delay, so the retry will be late: ${error}`,
        }),
      );
    await pMap(failed, scheduleRetry, { concurrency: 25 });
    return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  };
}
