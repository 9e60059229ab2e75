// A queue in memory that delivers messages to a handler, as SQS and Lambda do together. For each batch:
//
// 1. The delivery count of each upload is recorded on the disk, so that a crash of the process also counts.
// 2. The handler is called.
// 3. A message that succeeded is acknowledged, which removes its event from the disk. A message that failed is
//    delivered again after a delay. When its attempts are used up, it becomes a dead letter.
//
// The event stays on the disk until it is acknowledged, even for a dead letter. After a crash or a stop, the next start
// sends it to the queue again. Such a message can therefore be delivered more than once, but is never lost. The
// exception is a message from `sendToBulk`, which has no event on the disk and exists only in memory.

import { setTimeout as sleep } from "node:timers/promises";
import type { SQSBatchResponse } from "aws-lambda";
import type { Handler } from "../../../functions/deployed.ts";
import { QUEUE_DELIVERY } from "../../deployment.ts";

/** The delay is fixed, without the handler's backoff, because on one machine an error ends quickly or not at all. */
const RETRY_MILLISECONDS = 1000;

/** The part of a message that is stored on the disk, and so survives the process. */
export interface DurableMessage {
  /** How often the message was delivered before this process started. */
  deliveries: number;
  recordDelivery(count: number): void;
  /** Removes the message from the disk after it has been processed. */
  acknowledge(): Promise<void>;
}

interface Message {
  body: string;
  /** How many deliveries have failed. */
  attempts: number;
  durable?: DurableMessage;
}

/** The handler of a queue and the settings for its deliveries, like an event source mapping in Lambda. */
export interface QueueConsumer {
  handler: Handler;
  batchSize: number;
  /** Returns how many batches may be in progress at this moment. */
  maxConcurrentBatches(): number;
  /** Returns whether a batch that has waited for `milliseconds` should wait longer for more messages. */
  shouldWaitForMore?(milliseconds: number): boolean;
  /** Returns whether failures currently have an outside cause, such as a full disk. They then use up no attempts. */
  isFailureExternal(): boolean;
}

export class Queue {
  readonly deadLetters: Message[] = [];
  private readonly waiting: Message[] = [];
  private readonly inFlight = new Set<Promise<void>>();
  private unfinished = 0;
  private consumer?: QueueConsumer;

  /** The number of messages that are waiting, in progress, or due for a retry. Dead letters are not counted. */
  get length(): number {
    return this.unfinished;
  }

  send(body: string, durable?: DurableMessage): void {
    this.unfinished++;
    // After a restart, at most half of the attempts count as used. A former dead letter is thus tried again, but its
    // handler can still see that it has failed before.
    this.add({ body, durable, attempts: Math.min(durable?.deliveries ?? 0, QUEUE_DELIVERY.attempts / 2) });
  }

  /** Sends the dead letters back to the queue with all their attempts, and returns how many there were. */
  redrive(): number {
    const letters = this.deadLetters.splice(0);
    for (const { body, durable } of letters) this.send(body, durable && { ...durable, deliveries: 0 });
    return letters.length;
  }

  start(consumer: QueueConsumer): void {
    this.consumer = consumer;
    this.startDeliveries();
  }

  /** Stops delivering, and waits for the batches that are in progress. */
  async stop(): Promise<void> {
    this.consumer = undefined;
    await Promise.all(this.inFlight);
  }

  private add(message: Message): void {
    this.waiting.push(message);
    this.startDeliveries();
  }

  private startDeliveries(): void {
    const { consumer } = this;
    while (consumer && this.waiting.length > 0 && this.inFlight.size < consumer.maxConcurrentBatches()) {
      const delivery: Promise<void> = this.deliver(consumer).finally(() => {
        this.inFlight.delete(delivery);
        this.startDeliveries();
      });
      this.inFlight.add(delivery);
    }
  }

  private async deliver({ handler, batchSize, shouldWaitForMore, isFailureExternal }: QueueConsumer): Promise<void> {
    const messages = this.waiting.splice(0, 1);
    const startedAt = performance.now();
    while (this.consumer && shouldWaitForMore?.(performance.now() - startedAt)) await sleep(10);
    messages.push(...this.waiting.splice(0, batchSize - 1));
    const Records = messages.map(({ body, attempts }, index) => ({
      eventSource: "aws:sqs",
      messageId: String(index),
      body,
      attributes: { ApproximateReceiveCount: String(attempts + 1) },
    }));
    for (const { durable, attempts } of messages) durable?.recordDelivery(attempts + 1);
    // If the handler throws, there is no response, and all messages of the batch have failed.
    const response = (await handler({ Records }).catch(() => undefined)) as SQSBatchResponse | undefined;
    const failed = response && new Set(response.batchItemFailures.map(({ itemIdentifier }) => Number(itemIdentifier)));
    for (const [index, message] of messages.entries()) {
      if (failed && !failed.has(index)) {
        // If the event cannot be removed from the disk, it is raised again at the next start, which is harmless.
        await message.durable?.acknowledge().catch(() => {});
        this.unfinished--;
      } else if (isFailureExternal() || ++message.attempts < QUEUE_DELIVERY.attempts) {
        setTimeout(() => this.add(message), RETRY_MILLISECONDS).unref();
      } else {
        this.deadLetters.push(message);
        this.unfinished--;
      }
    }
  }
}
