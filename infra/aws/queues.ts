import { QUEUE_DELIVERY } from "../deployment.ts";

const RETENTION_SECONDS = 14 * 86_400;

/**
 * A message whose function timed out or crashed comes back only when its visibility timeout ends, so that is just this
 * much longer than the function may run. AWS advises six times the function's timeout, which leaves Lambda time to try
 * a throttled batch again. Here such a batch goes back to its queue, which costs it one of its many attempts.
 */
const VISIBILITY_MARGIN_SECONDS = 120;

export interface EventQueue {
  queue: sst.aws.Queue;
  deadLetters: sst.aws.Queue;
}

export interface EventQueueSpec {
  /** Which events it gets, for which keys. */
  sources: Array<{ events: string[]; prefix?: string }>;
  /** The timeout of the function that reads the queue. */
  seconds: number;
}

/** `seconds` is the timeout of the function that reads it. */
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

/** Queues of one bucket's events, which no other bucket can write to. A bucket has one notification, named after the first. */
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
