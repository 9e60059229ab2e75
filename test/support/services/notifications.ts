// Passes the events that MinIO posts to its webhooks on to the queues, in the form that S3 gives them.
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import { isAllowed, parsePolicy } from "./policies.ts";

export function notifiedQueues(stack) {
  const arns = stack.notifications.flatMap(({ queues }) => queues.map(({ queueArn }) => queueArn));
  return stack.queues.filter(({ arn }) => arns.includes(arn));
}

function admitsBucket(stack, queue, bucket) {
  const statements = stack.queuePolicies
    .filter(({ queueUrl }) => queueUrl === queue.url)
    .flatMap(({ policy }) => parsePolicy(policy))
    .filter(({ Principal }) => Principal.Service === "s3.amazonaws.com");
  const context = { "aws:SourceArn": `arn:aws:s3:::${bucket}`, "aws:SourceAccount": stack.account };
  return isAllowed(statements, "sqs:SendMessage", queue.arn, context);
}

/** Does what S3 does when a notification is set up: it checks the queue's policy, and sends a test event. */
export async function sendTestEvents(harness, stack, sqs) {
  for (const { bucket, queues } of stack.notifications) {
    for (const queueArn of new Set(queues.map((target) => target.queueArn))) {
      const queue = stack.queues.find(({ arn }) => arn === queueArn);
      if (!admitsBucket(stack, queue, bucket)) harness.deny(`the bucket ${bucket}`, "sqs:SendMessage", queueArn);
      const event = { Service: "Amazon S3", Event: "s3:TestEvent", Time: new Date().toISOString(), Bucket: bucket };
      await sqs.send(new SendMessageCommand({ QueueUrl: queue.url, MessageBody: JSON.stringify(event) }));
    }
  }
}

export function createRelay(stack, sqs) {
  return async ({ method, url, body }) => {
    if (method !== "POST") return { status: 200 };
    const queue = stack.queues.find(({ logicalName }) => url === `/${logicalName}`);
    const Records = JSON.parse(body).Records.map((record) => ({
      ...record,
      eventSource: "aws:s3",
      eventName: record.eventName.replace(/^s3:/, ""),
    }));
    await sqs.send(new SendMessageCommand({ QueueUrl: queue.url, MessageBody: JSON.stringify({ Records }) }));
    return { status: 200 };
  };
}
