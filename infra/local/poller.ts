import { setTimeout as sleep } from "node:timers/promises";
import {
  ChangeMessageVisibilityCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
  type SQSClient,
} from "@aws-sdk/client-sqs";
import type { SQSBatchResponse } from "aws-lambda";
import type { Handler } from "../../functions/deployed.ts";

const PER_REQUEST = 10;

export interface Mapping {
  queue: string;
  handler: Handler;
  batch: number;
  /** How long to let a batch fill. */
  windowMilliseconds(): number;
  done(body: string): void;
}

/** Does what Lambda's event source mapping does, until `stop` is signalled. */
export async function poll(
  sqs: SQSClient,
  { queue: QueueUrl, handler, batch, windowMilliseconds, done }: Mapping,
  stop: AbortSignal,
): Promise<void> {
  const receive = async (most: number, WaitTimeSeconds: number): Promise<Message[]> => {
    const command = new ReceiveMessageCommand({
      QueueUrl,
      MaxNumberOfMessages: Math.min(PER_REQUEST, most),
      WaitTimeSeconds,
      MessageSystemAttributeNames: ["ApproximateReceiveCount"],
    });
    return (await sqs.send(command, { abortSignal: stop })).Messages ?? [];
  };

  async function deliver(): Promise<void> {
    const messages = await receive(batch, 20);
    if (messages.length === 0) return;
    for (const since = Date.now(); Date.now() - since < windowMilliseconds(); ) await sleep(20);
    while (messages.length < batch) {
      const more = await receive(batch - messages.length, 0);
      if (more.length === 0) break;
      messages.push(...more);
    }

    const Records = messages.map(({ MessageId, ReceiptHandle, Attributes, Body }) => ({
      eventSource: "aws:sqs",
      eventSourceARN: `arn:aws:sqs:local:local:${QueueUrl.split("/").at(-1)}`,
      messageId: MessageId,
      receiptHandle: ReceiptHandle,
      attributes: Attributes,
      body: Body,
    }));
    const answer = (await handler({ Records }).catch(() => undefined)) as SQSBatchResponse | undefined;
    const failed = ({ MessageId }: Message): boolean =>
      answer?.batchItemFailures.some(({ itemIdentifier }) => itemIdentifier === MessageId) ?? true;
    // The handler asks for ever longer pauses, but on one machine a fault passes quickly or not at all.
    for (const { ReceiptHandle } of messages.filter(failed))
      await sqs.send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle, VisibilityTimeout: 1 }));
    const finished = messages.filter((message) => !failed(message));
    for (const { Body = "" } of finished) done(Body);
    for (let from = 0; from < finished.length; from += PER_REQUEST) {
      const Entries = finished
        .slice(from, from + PER_REQUEST)
        .map(({ ReceiptHandle }, index) => ({ Id: String(index), ReceiptHandle }));
      await sqs.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }));
    }
  }

  try {
    while (!stop.aborted) await deliver();
  } catch (error) {
    if (!stop.aborted) throw error;
  }
}
