import { GetQueueAttributesCommand, type SQSClient } from "@aws-sdk/client-sqs";
import type { Backlog } from "../core/archive/operate/status.ts";
import { required } from "./deployed.ts";
import { sqsClient } from "./queueing.ts";

/** The messages of these queues that wait or are being worked on. */
export async function lengthOf(sqs: SQSClient, urls: readonly string[]): Promise<number> {
  const count = async (QueueUrl: string): Promise<number> => {
    const { Attributes = {} } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }));
    return Number(Attributes.ApproximateNumberOfMessages) + Number(Attributes.ApproximateNumberOfMessagesNotVisible);
  };
  const lengths = await Promise.all(urls.map(count));
  return lengths.reduce((sum, length) => sum + length, 0);
}

export function deployedBacklog(): () => Promise<Backlog> {
  const sqs = sqsClient({});
  const length = (variable: string): Promise<number> => lengthOf(sqs, required(variable).split(" "));
  return async () => ({ waiting: await length("UPLOAD_QUEUES"), deadLetters: await length("DEAD_LETTER_QUEUES") });
}
