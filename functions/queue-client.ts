import { ChangeMessageVisibilityCommand, SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { Upload } from "../core/archive/documents/receipt.ts";
import { buildS3Notification, type QueueMessage } from "../events/object-change.ts";
import { type ClientOptions, clientConfig } from "./connect.ts";
import { requireEnv } from "./deployed.ts";

/** What a handler does with its queues, beyond being called by them. */
export interface QueueClient {
  /** Without this, a message that failed stays hidden for longer than the function's timeout. */
  retryAfter(message: QueueMessage, seconds: number): Promise<void>;
  sendToBulk(upload: Upload): Promise<void>;
}

export function createSqsClient(options: ClientOptions): SQSClient {
  return new SQSClient({ ...clientConfig(options), useQueueUrlAsEndpoint: false });
}

export function createQueueClient(
  sqs: SQSClient,
  dropBucket: string,
  urls: { read: readonly string[]; bulk?: string },
): QueueClient {
  return {
    async retryAfter({ eventSourceARN, receiptHandle }, VisibilityTimeout) {
      const QueueUrl = urls.read.find((url) => url.split("/").at(-1) === eventSourceARN.split(":").at(-1));
      await sqs.send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle: receiptHandle, VisibilityTimeout }));
    },
    async sendToBulk(upload) {
      const MessageBody = JSON.stringify(buildS3Notification(dropBucket, upload, { bulk: true }));
      await sqs.send(new SendMessageCommand({ QueueUrl: urls.bulk, MessageBody }));
    },
  };
}

export function deployedQueueClient(): QueueClient {
  const { QUEUES = "", BULK_QUEUE } = process.env;
  return createQueueClient(createSqsClient({}), requireEnv("DROP_BUCKET"), {
    read: QUEUES.split(" "),
    bulk: BULK_QUEUE,
  });
}
