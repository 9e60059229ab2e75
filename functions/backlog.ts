// The queues as an operator sees them: how full they are, and their dead letters.
import { GetQueueAttributesCommand, type SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import type { MaintenanceQueues } from "../core/archive/operate/maintain.ts";
import type { Backlog } from "../core/archive/operate/status.ts";
import { required } from "./deployed.ts";
import { deployedQueueing, sqsClient } from "./queueing.ts";

async function attributesOf(sqs: SQSClient, QueueUrl: string): Promise<Record<string, string | undefined>> {
  return (await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }))).Attributes ?? {};
}

/** Returns how many messages of these queues wait or are being worked on. */
export async function lengthOf(sqs: SQSClient, urls: readonly string[]): Promise<number> {
  const count = async (url: string): Promise<number> => {
    const attributes = await attributesOf(sqs, url);
    return Number(attributes.ApproximateNumberOfMessages) + Number(attributes.ApproximateNumberOfMessagesNotVisible);
  };
  const lengths = await Promise.all(urls.map(count));
  return lengths.reduce((sum, length) => sum + length, 0);
}

/** Sends the dead letters in these queues back to where they came from, and returns how many there were. */
export async function redrive(sqs: SQSClient, urls: readonly string[]): Promise<number> {
  let total = 0;
  for (const url of urls) {
    const attributes = await attributesOf(sqs, url);
    const letters = Number(attributes.ApproximateNumberOfMessages);
    if (letters > 0) await sqs.send(new StartMessageMoveTaskCommand({ SourceArn: attributes.QueueArn }));
    total += letters;
  }
  return total;
}

const urlsIn = (variable: string): string[] => required(variable).split(" ");

export function deployedBacklog(): () => Promise<Backlog> {
  const sqs = sqsClient({});
  return async () => ({
    waiting: await lengthOf(sqs, urlsIn("UPLOAD_QUEUES")),
    deadLetters: await lengthOf(sqs, urlsIn("DEAD_LETTER_QUEUES")),
  });
}

export function deployedMaintenanceQueues(): MaintenanceQueues {
  const sqs = sqsClient({});
  return { sendToBulk: deployedQueueing().sendToBulk, redrive: () => redrive(sqs, urlsIn("DEAD_LETTER_QUEUES")) };
}
