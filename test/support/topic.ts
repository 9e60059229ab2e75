import { CreateTopicCommand, SNSClient, SubscribeCommand } from "@aws-sdk/client-sns";
import { CreateQueueCommand, GetQueueAttributesCommand, ReceiveMessageCommand } from "@aws-sdk/client-sqs";
import { buildApp } from "fauxqs";
import { onTestFinished } from "vitest";
import { clientConfig } from "../../functions/connect.ts";
import { createSqsClient } from "../../functions/queue-client.ts";

/** Creates a topic on a local SNS server, and a queue that is subscribed to it with this filter. */
export async function subscribe(filter) {
  const server = buildApp({ logger: false });
  const addresses = { region: "us-east-1", endpoint: await server.listen({ host: "127.0.0.1", port: 0 }) };
  const sns = new SNSClient(clientConfig(addresses));
  const sqs = createSqsClient(addresses);
  onTestFinished(() => {
    for (const client of [sns, sqs]) client.destroy();
    return server.close();
  });
  const { TopicArn } = await sns.send(new CreateTopicCommand({ Name: "changes" }));
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: "chain" }));
  const { Attributes } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["QueueArn"] }));
  await sns.send(
    new SubscribeCommand({
      TopicArn,
      Protocol: "sqs",
      Endpoint: Attributes.QueueArn,
      Attributes: { RawMessageDelivery: "true", FilterPolicy: JSON.stringify(filter) },
    }),
  );
  async function received() {
    const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    return Messages.length === 0 ? [] : [...Messages.map(({ Body }) => JSON.parse(Body)), ...(await received())];
  }
  return { ...addresses, topic: TopicArn, received };
}
