import { setTimeout as sleep } from "node:timers/promises";
import type { SQSBatchResponse } from "aws-lambda";
import type { Handler } from "../../../functions/deployed.ts";
import { QUEUE_DELIVERY } from "../../deployment.ts";

/** The handler asks for ever longer pauses, but on one machine a fault passes quickly or not at all. */
const RETRY_MILLISECONDS = 1000;

/** What the disk keeps of a message. */
export interface DurableMessage {
  /** How often it was delivered before this process started. */
  deliveries: number;
  noteDelivery(count: number): void;
  done(): Promise<void>;
}

interface Message {
  body: string;
  /** How many deliveries have failed. */
  attempts: number;
  durable?: DurableMessage;
}

/** How a queue is read, as by Lambda's event source mapping. */
export interface QueueConsumer {
  handler: Handler;
  batch: number;
  /** How many batches may be in hand at this moment. */
  atOnce(): number;
  /** Whether to let a batch go on filling after so many milliseconds. */
  shouldWaitForMore?(milliseconds: number): boolean;
  /** Whether a failure now is no fault of the message. */
  isExcused(): boolean;
}

/** It lives in memory. What must outlast the process is the disk's event, and the count of its deliveries. */
export class Queue {
  readonly deadLetters: Message[] = [];
  private readonly waiting: Message[] = [];
  private readonly inFlight = new Set<Promise<void>>();
  private unfinished = 0;
  private consumer?: QueueConsumer;

  /** Those that wait, are being worked on, or will be tried again. */
  get length(): number {
    return this.unfinished;
  }

  send(body: string, durable?: DurableMessage): void {
    this.unfinished++;
    // A dead letter gets more deliveries after a restart, but not so many that it would count as new.
    this.add({ body, durable, attempts: Math.min(durable?.deliveries ?? 0, QUEUE_DELIVERY.attempts / 2) });
  }

  redrive(): number {
    const letters = this.deadLetters.splice(0);
    for (const { body, durable } of letters) this.send(body, durable && { ...durable, deliveries: 0 });
    return letters.length;
  }

  start(reading: QueueConsumer): void {
    this.consumer = reading;
    this.startDeliveries();
  }

  /** Ends once the batches in hand have. */
  async stop(): Promise<void> {
    this.consumer = undefined;
    await Promise.all(this.inFlight);
  }

  private add(message: Message): void {
    this.waiting.push(message);
    this.startDeliveries();
  }

  private startDeliveries(): void {
    for (const { consumer } = this; consumer && this.waiting.length > 0 && this.inFlight.size < consumer.atOnce(); ) {
      const delivery: Promise<void> = this.deliver(consumer).finally(() => {
        this.inFlight.delete(delivery);
        this.startDeliveries();
      });
      this.inFlight.add(delivery);
    }
  }

  private async deliver({ handler, batch, shouldWaitForMore, isExcused }: QueueConsumer): Promise<void> {
    const messages = this.waiting.splice(0, 1);
    for (const since = performance.now(); this.consumer && shouldWaitForMore?.(performance.now() - since); )
      await sleep(10);
    messages.push(...this.waiting.splice(0, batch - 1));
    const Records = messages.map(({ body, attempts }, index) => ({
      ...{ eventSource: "aws:sqs", messageId: String(index), body },
      attributes: { ApproximateReceiveCount: String(attempts + 1) },
    }));
    for (const { durable, attempts } of messages) durable?.noteDelivery(attempts + 1);
    const answer = (await handler({ Records }).catch(() => undefined)) as SQSBatchResponse | undefined;
    const failed = answer && new Set(answer.batchItemFailures.map(({ itemIdentifier }) => Number(itemIdentifier)));
    for (const [index, message] of messages.entries()) {
      if (failed && !failed.has(index)) {
        // An event that cannot be let go of is raised again at the next start.
        await message.durable?.done().catch(() => {});
        this.unfinished--;
      } else if (isExcused() || ++message.attempts < QUEUE_DELIVERY.attempts) {
        setTimeout(() => this.add(message), RETRY_MILLISECONDS).unref();
      } else {
        this.deadLetters.push(message);
        this.unfinished--;
      }
    }
  }
}
