// Makes the stack's buckets in MinIO.
import {
  CreateBucketCommand,
  PutBucketLifecycleConfigurationCommand,
  PutBucketNotificationConfigurationCommand,
  PutBucketVersioningCommand,
} from "@aws-sdk/client-s3";

/** MinIO has no colder storage class here, and refuses a rule that only aborts multipart uploads. */
function expiryRulesOf({ rules }) {
  return rules
    .filter(({ expiration, noncurrentVersionExpiration }) => expiration || noncurrentVersionExpiration)
    .map(({ id, status, filter, expiration, noncurrentVersionExpiration }) => ({
      ID: id,
      Status: status,
      Filter: { Prefix: filter.prefix },
      Expiration: expiration && {
        Days: expiration.days,
        ExpiredObjectDeleteMarker: expiration.expiredObjectDeleteMarker,
      },
      NoncurrentVersionExpiration: noncurrentVersionExpiration && {
        NoncurrentDays: noncurrentVersionExpiration.noncurrentDays,
      },
    }));
}

/** MinIO has no SQS target, so each queue is a webhook of the same name. See notifications.ts. */
function webhookTargetsOf(stack, { queues }) {
  return queues.map(({ queueArn, events, filterPrefix, filterSuffix }) => {
    const { logicalName } = stack.queues.find(({ arn }) => arn === queueArn);
    const filters = [
      { Name: "prefix", Value: filterPrefix },
      { Name: "suffix", Value: filterSuffix },
    ];
    return {
      QueueArn: `arn:minio:sqs:${stack.region}:${logicalName}:webhook`,
      Events: events,
      Filter: { Key: { FilterRules: filters.filter(({ Value }) => Value) } },
    };
  });
}

export async function createBuckets(s3, stack) {
  for (const { bucket } of stack.buckets) {
    await s3.send(new CreateBucketCommand({ Bucket: bucket }));
  }
  for (const { bucket, versioningConfiguration } of stack.versionings) {
    const VersioningConfiguration = { Status: versioningConfiguration.status };
    await s3.send(new PutBucketVersioningCommand({ Bucket: bucket, VersioningConfiguration }));
  }
  for (const lifecycle of stack.lifecycles) {
    const Rules = expiryRulesOf(lifecycle);
    if (Rules.length === 0) continue;
    await s3.send(
      new PutBucketLifecycleConfigurationCommand({ Bucket: lifecycle.bucket, LifecycleConfiguration: { Rules } }),
    );
  }
  for (const notification of stack.notifications) {
    const NotificationConfiguration = { QueueConfigurations: webhookTargetsOf(stack, notification) };
    await s3.send(
      new PutBucketNotificationConfigurationCommand({ Bucket: notification.bucket, NotificationConfiguration }),
    );
  }
}
