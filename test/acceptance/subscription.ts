// Creates a temporary queue and subscribes it to the topic of changes, as a user's program would.
import { randomBytes } from "node:crypto";
import { SNSClient, SubscribeCommand, UnsubscribeCommand } from "@aws-sdk/client-sns";
import {
  CreateQueueCommand,
  DeleteQueueCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
  SetQueueAttributesCommand,
  SQSClient,
} from "@aws-sdk/client-sqs";

/** Received messages are not deleted. They stay hidden for this long, and are removed together with the queue. */
const HIDDEN_SECONDS = 3600;

function policyFor(queueArn, topicArn) {
  const statement = {
    Effect: "Allow",
    Principal: { Service: "sns.amazonaws.com" },
    Action: "sqs:SendMessage",
    Resource: queueArn,
    Condition: { ArnEquals: { "aws:SourceArn": topicArn } },
  };
  return JSON.stringify({ Version: "2012-10-17", Statement: [statement] });
}

/**
 * Returns a function that lists all notifications so far. `onClose` registers the clean-up of the queue and the
 * subscription.
 */
export async function subscribeTo(TopicArn, clientConfig, onClose) {
  const sqs = new SQSClient(clientConfig);
  const sns = new SNSClient(clientConfig);
  const QueueName = `rinex-archive-acceptance-${randomBytes(6).toString("hex")}`;
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName }));
  onClose(() => sqs.send(new DeleteQueueCommand({ QueueUrl })));

  const { Attributes } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["QueueArn"] }));
  const Policy = policyFor(Attributes.QueueArn, TopicArn);
  await sqs.send(new SetQueueAttributesCommand({ QueueUrl, Attributes: { Policy } }));
  const { SubscriptionArn } = await sns.send(
    new SubscribeCommand({ TopicArn, Protocol: "sqs", Endpoint: Attributes.QueueArn, ReturnSubscriptionArn: true }),
  );
  onClose(() => sns.send(new UnsubscribeCommand({ SubscriptionArn })));

  const notifications = [];
  return async () => {
    const request = { QueueUrl, MaxNumberOfMessages: 10, WaitTimeSeconds: 1, VisibilityTimeout: HIDDEN_SECONDS };
    while (true) {
      const { Messages = [] } = await sqs.send(new ReceiveMessageCommand(request));
      if (Messages.length === 0) return notifications;
      notifications.push(...Messages.map(({ Body }) => JSON.parse(Body)));
    }
  };
}
