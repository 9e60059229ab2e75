import { GetQueueAttributesCommand, type SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import { lengthOf } from "../functions/backlog.ts";
import type { Whereabouts } from "../functions/connect.ts";
import { queueing, sqsClient } from "../functions/queueing.ts";
import { BACKLOG, type Deployment, type OperatorQueues, type QueueName } from "./deployment.ts";

/** The queues of an archive that runs elsewhere. */
export class Queues implements OperatorQueues {
  readonly client: SQSClient;
  readonly sendToBulk: OperatorQueues["sendToBulk"];
  private readonly deployment: Deployment;

  constructor(deployment: Deployment & Whereabouts) {
    this.client = sqsClient(deployment);
    this.deployment = deployment;
    const { dropBucket, uploadsQueue, bulkQueue = uploadsQueue } = deployment;
    this.sendToBulk = queueing(this.client, dropBucket, { read: [], bulk: bulkQueue }).sendToBulk;
  }

  length(...queues: readonly QueueName[]): Promise<number> {
    return lengthOf(this.client, this.urls(queues));
  }

  async redrive(): Promise<number> {
    let total = 0;
    for (const QueueUrl of this.urls(BACKLOG.deadLetters)) {
      const { Attributes = {} } = await this.client.send(
        new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }),
      );
      const letters = Number(Attributes.ApproximateNumberOfMessages);
      if (letters > 0) await this.client.send(new StartMessageMoveTaskCommand({ SourceArn: Attributes.QueueArn }));
      total += letters;
    }
    return total;
  }

  /** Only a local archive's queue has this attribute. */
  async stoppage(): Promise<string | undefined> {
    const { Attributes } = await this.client.send(
      new GetQueueAttributesCommand({ QueueUrl: this.deployment.uploadsQueue, AttributeNames: ["All"] }),
    );
    return (Attributes as { Stoppage?: string } | undefined)?.Stoppage;
  }

  private urls(queues: readonly QueueName[]): string[] {
    return queues.flatMap((name) => this.deployment[name] ?? []);
  }
}
