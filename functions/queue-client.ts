import { ChangeMessageVisibilityCommand, SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { Upload } from "../core/archive/documents/receipt.ts";
import { buildS3Notification, type QueueMessage } from "../events/object-change.ts";
import { type ClientOptions, clientConfig } from "./connect.ts";
import { requireEnv } from "./deployed.ts";

/** The calls that a handler makes to its queues. Receiving and deleting messages is left to Lambda. */
export interface QueueClient {
  /**
   * Sets when a failed message is delivered again. Without this call, the message stays hidden for the queue's
   * visibility timeout, which is longer than the function's timeout.
   */
  retryAfter(message: QueueMessage, seconds: number): Promise<void>;
  /** Sends a notification of the upload to the bulk queue. */
  sendToBulk(upload: Upload): Promise<void>;
}

export function createSqsClient(options: ClientOptions): SQSClient {
  return new SQSClient({ ...clientConfig(options), useQueueUrlAsEndpoint: false });
}

/** `urls.read` lists the queues that invoke the function. `urls.bulk` is needed only for `sendToBulk`. */
export function createQueueClient(
  sqs: SQSClient,
  dropBucket: string,
  urls: { read: readonly string[]; bulk?: string },
): QueueClient {
  return {
    async retryAfter({ eventSourceARN, receiptHandle }, VisibilityTimeout) {
      // A message names its queue by ARN, but the call needs the URL. Both end with the name of the queue.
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
