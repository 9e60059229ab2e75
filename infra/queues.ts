import { GetQueueAttributesCommand, type SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import type { Backlog } from "../core/archive/operate/status.ts";
import { backlogOf, lengthOf } from "../functions/backlog.ts";
import { type Queueing, queueing, sqsClient } from "../functions/queueing.ts";
import { BACKLOG, type Deployment } from "./deployment.ts";

type QueueName = keyof Deployment & `${string}${"Queue" | "DeadLetters"}`;

/** An archive's queues, as an operator sees them. */
export class Queues {
  readonly client: SQSClient;
  readonly queueing: Queueing;
  private readonly deployment: Deployment;

  constructor(deployment: Deployment) {
    this.client = sqsClient(deployment);
    this.deployment = deployment;
    const { dropBucket, uploadsQueue, bulkQueue = uploadsQueue, indexQueue, changesQueue = indexQueue } = deployment;
    this.queueing = queueing(this.client, dropBucket, {
      read: [uploadsQueue, bulkQueue, indexQueue, changesQueue],
      bulk: bulkQueue,
    });
  }

  length(...queues: QueueName[]): Promise<number> {
    return lengthOf(this.client, this.urls(queues));
  }

  uploadsWaiting(): Promise<number> {
    return this.length(...BACKLOG.waiting);
  }

  backlog(): Promise<Backlog> {
    return backlogOf(this.client, { waiting: this.urls(BACKLOG.waiting), deadLetters: this.urls(BACKLOG.deadLetters) });
  }

  /** Sends the dead letters back to their queues, and gives how many there were. */
  async redrive(): Promise<number> {
    let total = 0;
    for (const queue of this.urls(BACKLOG.deadLetters)) {
      const { ApproximateNumberOfMessages, QueueArn } = await this.attributes(queue);
      if (Number(ApproximateNumberOfMessages) > 0)
        await this.client.send(new StartMessageMoveTaskCommand({ SourceArn: QueueArn }));
      total += Number(ApproximateNumberOfMessages);
    }
    return total;
  }

  private urls(queues: readonly QueueName[]): string[] {
    return queues.flatMap((name) => this.deployment[name] ?? []);
  }

  private async attributes(QueueUrl: string): Promise<Record<string, string>> {
    return (
      (await this.client.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }))).Attributes ?? {}
    );
  }
}
