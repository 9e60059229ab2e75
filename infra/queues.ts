import { GetQueueAttributesCommand, type SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import { type Queueing, queueing, sqsClient } from "../functions/queueing.ts";
import type { Deployment } from "./deployment.ts";

const DEAD_LETTERS = ["uploadsDeadLetters", "bulkDeadLetters", "indexDeadLetters"] as const;

/** An archive's queues, as an operator sees them. */
export class Queues {
  readonly client: SQSClient;
  readonly queueing: Queueing;
  private readonly deployment: Deployment;

  constructor(deployment: Deployment) {
    this.client = sqsClient(deployment);
    this.deployment = deployment;
    const { dropBucket, uploadsQueue, bulkQueue = uploadsQueue, indexQueue } = deployment;
    this.queueing = queueing(this.client, dropBucket, { read: [uploadsQueue, bulkQueue, indexQueue], bulk: bulkQueue });
  }

  /** Messages that wait or are being worked on. */
  async length(queue: keyof Deployment & `${string}${"Queue" | "DeadLetters"}`): Promise<number> {
    const url = this.deployment[queue];
    if (!url) return 0;
    const { ApproximateNumberOfMessages: waiting, ApproximateNumberOfMessagesNotVisible: inHand } =
      await this.attributes(url);
    return Number(waiting) + Number(inHand);
  }

  async uploadsWaiting(): Promise<number> {
    return (await this.length("uploadsQueue")) + (await this.length("bulkQueue"));
  }

  async deadLetters(): Promise<number> {
    return (await Promise.all(DEAD_LETTERS.map((queue) => this.length(queue)))).reduce((sum, length) => sum + length);
  }

  /** Sends the dead letters back to their queues, and gives how many there were. */
  async redrive(): Promise<number> {
    let total = 0;
    for (const queue of DEAD_LETTERS.flatMap((name) => this.deployment[name] ?? [])) {
      const { ApproximateNumberOfMessages, QueueArn } = await this.attributes(queue);
      if (Number(ApproximateNumberOfMessages) > 0)
        await this.client.send(new StartMessageMoveTaskCommand({ SourceArn: QueueArn }));
      total += Number(ApproximateNumberOfMessages);
    }
    return total;
  }

  private async attributes(QueueUrl: string): Promise<Record<string, string>> {
    return (
      (await this.client.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }))).Attributes ?? {}
    );
  }
}
