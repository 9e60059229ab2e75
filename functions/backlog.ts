// The queues as an operator sees them: how full they are, and their dead letters.
import { GetQueueAttributesCommand, type SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import type { MaintenanceQueues } from "../core/archive/operate/maintain.ts";
import type { Backlog } from "../core/archive/operate/status.ts";
import { requireEnv } from "./deployed.ts";
import { createSqsClient, deployedQueueClient } from "./queue-client.ts";

async function readQueueAttributes(sqs: SQSClient, QueueUrl: string): Promise<Record<string, string | undefined>> {
  return (await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }))).Attributes ?? {};
}

/** Returns how many messages of these queues wait or are being worked on. */
export async function countMessages(sqs: SQSClient, urls: readonly string[]): Promise<number> {
  const count = async (url: string): Promise<number> => {
    const attributes = await readQueueAttributes(sqs, url);
    return Number(attributes.ApproximateNumberOfMessages) + Number(attributes.ApproximateNumberOfMessagesNotVisible);
  };
  const lengths = await Promise.all(urls.map(count));
  return lengths.reduce((sum, length) => sum + length, 0);
}

/** Sends the dead letters in these queues back to where they came from, and returns how many there were. */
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
