// Stands in for Lambda's poller of an event source mapping. It reads the queue with the function's permissions.
import { DeleteMessageCommand, ReceiveMessageCommand } from "@aws-sdk/client-sqs";

/** Lambda refuses to create a mapping whose function lacks one of these. */
const NEEDED_ACTIONS = ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"];
const LONG_POLL_SECONDS = 20;
const MAX_MESSAGES_PER_RECEIVE = 10;

function toRecord(queue, region, message) {
  return {
    messageId: message.MessageId,
    receiptHandle: message.ReceiptHandle,
    body: message.Body,
    attributes: message.Attributes,
    messageAttributes: {},
    md5OfBody: message.MD5OfBody,
    eventSource: "aws:sqs",
    eventSourceARN: queue.arn,
    awsRegion: region,
  };
}

export function startPoller(harness, authorise, { mapping, queue, target, sqs, region }) {
  async function receive(count, seconds) {
    const command = new ReceiveMessageCommand({
      QueueUrl: queue.url,
      MaxNumberOfMessages: Math.min(count, MAX_MESSAGES_PER_RECEIVE),
      WaitTimeSeconds: Math.min(seconds, LONG_POLL_SECONDS),
      MessageSystemAttributeNames: ["All"],
    });
    const { Messages = [] } = await sqs.send(command, { abortSignal: harness.closing });
    return Messages;
  }

  /** Waits for a message, and then for more until the batch is full or its window has passed. */
  async function collectBatch() {
    const batch = [];
    while (batch.length === 0) batch.push(...(await receive(mapping.batchSize, LONG_POLL_SECONDS)));
    const windowEnd = Date.now() + 1000 * (mapping.maximumBatchingWindowInSeconds ?? 0);
    while (batch.length < mapping.batchSize && Date.now() < windowEnd) {
      batch.push(...(await receive(mapping.batchSize - batch.length, Math.ceil((windowEnd - Date.now()) / 1000))));
    }
    return batch;
  }

  /** A message that has failed stays in the queue, and comes again when its visibility timeout ends. */
  async function deliver(batch) {
    const Records = batch.map((message) => toRecord(queue, region, message));
    const { failed, payload } = await target.invoke(JSON.stringify({ Records }));
    if (failed) return;
    const reportsFailures = mapping.functionResponseTypes?.includes("ReportBatchItemFailures");
    const failures = reportsFailures ? (JSON.parse(payload)?.batchItemFailures ?? []) : [];
    for (const { MessageId, ReceiptHandle } of batch) {
      if (failures.some(({ itemIdentifier }) => itemIdentifier === MessageId)) continue;
      await sqs.send(new DeleteMessageCommand({ QueueUrl: queue.url, ReceiptHandle }));
    }
  }

  async function poll() {
    const deliveries = new Set();
    while (!harness.closing.aborted) {
      if (deliveries.size >= (mapping.scalingConfig?.maximumConcurrency ?? Infinity)) await Promise.race(deliveries);
      const delivery = deliver(await collectBatch())
        .catch(harness.fail)
        .finally(() => deliveries.delete(delivery));
      deliveries.add(delivery);
    }
  }

  if (NEEDED_ACTIONS.every((action) => authorise(target.caller, action, queue.arn))) poll().catch(harness.fail);
}
