// The operator's access to the SQS queues: counting their messages, and sending dead letters back.

import { GetQueueAttributesCommand, type SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import type { MaintenanceQueues } from "../core/archive/operate/maintain.ts";
import type { Backlog } from "../core/archive/operate/status.ts";
import { requireEnv } from "./deployed.ts";
import { createSqsClient, deployedQueueClient } from "./queue-client.ts";

async function readQueueAttributes(sqs: SQSClient, QueueUrl: string): Promise<Record<string, string | undefined>> {
  return (await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }))).Attributes ?? {};
}

/** Returns the approximate number of messages in these queues, both waiting and in progress. */
export async function countMessages(sqs: SQSClient, urls: readonly string[]): Promise<number> {
  const count = async (url: string): Promise<number> => {
    const attributes = await readQueueAttributes(sqs, url);
    return Number(attributes.ApproximateNumberOfMessages) + Number(attributes.ApproximateNumberOfMessagesNotVisible);
  };
  const lengths = await Promise.all(urls.map(count));
  return lengths.reduce((sum, length) => sum + length, 0);
}

/** Starts to move the messages of these dead-letter queues back to their source queues, and returns their number. */
export async function redrive(sqs: SQSClient, urls: readonly string[]): Promise<number> {
  let total = 0;
  for (const url of urls) {
    const attributes = await readQueueAttributes(sqs, url);
    const deadLetters = Number(attributes.ApproximateNumberOfMessages);
    if (deadLetters > 0) await sqs.send(new StartMessageMoveTaskCommand({ SourceArn: attributes.QueueArn }));
    total += deadLetters;
  }
  return total;
}

const queueUrlsFromEnv = (variable: string): string[] => requireEnv(variable).split(" ");

/** Returns a function that counts the waiting uploads and the dead letters in the queues that the environment names. */
export function deployedBacklog(): () => Promise<Backlog> {
  const sqs = createSqsClient({});
  return async () => ({
    waiting: await countMessages(sqs, queueUrlsFromEnv("UPLOAD_QUEUES")),
    deadLetters: await countMessages(sqs, queueUrlsFromEnv("DEAD_LETTER_QUEUES")),
  });
}

export function deployedMaintenanceQueues(): MaintenanceQueues {
  const sqs = createSqsClient({});
  return {
    sendToBulk: deployedQueueClient().sendToBulk,
    redrive: () => redrive(sqs, queueUrlsFromEnv("DEAD_LETTER_QUEUES")),
  };
}
