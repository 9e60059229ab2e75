import { QUEUE_DELIVERY } from "../deployment.ts";

const RETENTION_SECONDS = 14 * 86_400;

/**
 * A queue's visibility timeout is its function's timeout plus this margin. The margin is short because, after a timeout
 * or a crash, a message is delivered again only when its visibility timeout ends.
 *
 * AWS recommends six times the function's timeout, so that Lambda has time to retry a throttled batch. Here a throttled
 * batch returns to the queue instead, which costs it only one of its many attempts.
 */
const VISIBILITY_MARGIN_SECONDS = 120;

/** A queue with its dead-letter queue. */
export interface EventQueue {
  queue: sst.aws.Queue;
  deadLetters: sst.aws.Queue;
}

export interface EventQueueSpec {
  /** The S3 event types that the queue receives, optionally only for the keys under a prefix. */
  sources: Array<{ events: string[]; prefix?: string }>;
  /** The timeout of the function that reads the queue. */
  seconds: number;
}

/** Creates a queue with its dead-letter queue. `seconds` is the timeout of the function that reads the queue. */
export function createQueue(name: string, seconds: number): EventQueue {
  const transform = { queue: { messageRetentionSeconds: RETENTION_SECONDS } };
  const deadLetters = new sst.aws.Queue(`${name}DeadLetters`, { transform });
  const queue = new sst.aws.Queue(name, {
    visibilityTimeout: `${seconds + VISIBILITY_MARGIN_SECONDS} seconds`,
    dlq: { queue: deadLetters.arn, retry: QUEUE_DELIVERY.attempts },
    transform,
  });
  return { queue, deadLetters };
}

/**
 * Creates the queues for one bucket's events. No other bucket can send to them. A bucket can have only one notification
 * configuration, so one configuration lists all the queues. That configuration is named after the first queue.
 */
export function createEventQueues<Name extends string>(
  bucket: sst.aws.Bucket,
  specs: Record<Name, EventQueueSpec>,
): Record<Name, EventQueue> {
  const created = Object.entries<EventQueueSpec>(specs).map(([name, { sources, seconds }]) => {
    const queues = createQueue(name, seconds);
    const policy = allowBucketToSend(name, bucket, queues.queue);
    const targets = sources.map(({ events, prefix }) => ({ queueArn: queues.queue.arn, events, filterPrefix: prefix }));
    return { name, queues, policy, targets };
  });
  new aws.s3.BucketNotification(
    `${created[0].name}Notification`,
    { bucket: bucket.name, queues: created.flatMap(({ targets }) => targets) },
    { dependsOn: created.map(({ policy }) => policy) },
  );
  return Object.fromEntries(created.map(({ name, queues }) => [name, queues])) as Record<Name, EventQueue>;
}

function allowBucketToSend(name: string, bucket: sst.aws.Bucket, queue: sst.aws.Queue): aws.sqs.QueuePolicy {
  const condition = {
    ArnEquals: { "aws:SourceArn": bucket.arn },
    StringEquals: { "aws:SourceAccount": aws.getCallerIdentityOutput().accountId },
  };
  const statement = {
    Effect: "Allow",
    Principal: { Service: "s3.amazonaws.com" },
    Action: "sqs:SendMessage",
    Resource: queue.arn,
    Condition: condition,
  };
  return new aws.sqs.QueuePolicy(`${name}Policy`, {
    queueUrl: queue.url,
    policy: $jsonStringify({ Version: "2012-10-17", Statement: [statement] }),
  });
}

/** Makes Lambda invoke a function with batches of a queue's messages. */
export function connectConsumer(
  name: string,
  { queue }: EventQueue,
  consumer: sst.aws.Function,
  delivery: { batch: number; concurrency: number; windowSeconds?: number },
): void {
  new aws.lambda.EventSourceMapping(`${name}Mapping`, {
    eventSourceArn: queue.arn,
    functionName: consumer.arn,
    batchSize: delivery.batch,
    maximumBatchingWindowInSeconds: delivery.windowSeconds ?? 0,
    functionResponseTypes: ["ReportBatchItemFailures"],
    scalingConfig: { maximumConcurrency: delivery.concurrency },
  });
}
