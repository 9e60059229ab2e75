import { GetQueueAttributesCommand, SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import { clientConfig } from "../functions/connect.ts";
import type { Deployment } from "./deployment.ts";

/** An archive's queues, as an operator sees them. */
export class Queues {
  readonly client: SQSClient;
  private readonly deployment: Deployment;

  constructor(deployment: Deployment) {
    this.client = new SQSClient({ ...clientConfig(deployment), useQueueUrlAsEndpoint: false });
    this.deployment = deployment;
  }

  /** Messages that wait or are being worked on. */
  async length(queue: "uploadsQueue" | "indexQueue" | "uploadsDeadLetters" | "indexDeadLetters"): Promise<number> {
    const { ApproximateNumberOfMessages: waiting, ApproximateNumberOfMessagesNotVisible: inHand } =
      await this.attributes(this.deployment[queue]);
    return Number(waiting) + Number(inHand);
  }

  /** Sends the dead letters back to their queues, and gives how many there were. */
  async redrive(): Promise<number> {
    let total = 0;
    for (const queue of [this.deployment.uploadsDeadLetters, this.deployment.indexDeadLetters]) {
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
