import { ChangeMessageVisibilityCommand, SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { Upload } from "../core/archive/documents/receipt.ts";
import { type Message, notificationOf } from "../events/object-change.ts";
import { clientConfig, type Whereabouts } from "./connect.ts";
import { required } from "./deployed.ts";

/** What a handler does with its queues, beyond being called by them. */
export interface Queueing {
  /** Without this, a message that failed stays hidden for longer than the function's timeout. */
  retryAfter(message: Message, seconds: number): Promise<void>;
  sendToBulk(upload: Upload): Promise<void>;
}

export function sqsClient(where: Whereabouts): SQSClient {
  return new SQSClient({ ...clientConfig(where), useQueueUrlAsEndpoint: false });
}

export function queueing(
  sqs: SQSClient,
  dropBucket: string,
  urls: { read: readonly string[]; bulk?: string },
): Queueing {
  return {
    async retryAfter({ eventSourceARN, receiptHandle }, VisibilityTimeout) {
      const QueueUrl = urls.read.find((url) => url.split("/").at(-1) === eventSourceARN.split(":").at(-1));
      await sqs.send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle: receiptHandle, VisibilityTimeout }));
    },
    async sendToBulk(upload) {
      const MessageBody = JSON.stringify(notificationOf(dropBucket, upload, { bulk: true }));
      await sqs.send(new SendMessageCommand({ QueueUrl: urls.bulk, MessageBody }));
    },
  };
}

export function deployedQueueing(): Queueing {
  const { QUEUES = "", BULK_QUEUE } = process.env;
  return queueing(sqsClient({}), required("DROP_BUCKET"), { read: QUEUES.split(" "), bulk: BULK_QUEUE });
}
