// Direct access to a deployed archive, with the operator's own AWS credentials. This is the only part of the command
// line that needs the AWS SDK.

import type { LinkSigner } from "../core/archive/bucket/bucket.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { countMessages, redrive } from "../functions/backlog.ts";
import { connect } from "../functions/connect.ts";
import { createPresigner } from "../functions/links.ts";
import { createQueueClient, createSqsClient } from "../functions/queue-client.ts";
import { identifyAwsUser } from "./aws-identity.ts";
import { BACKLOG_QUEUES, type Deployment, type OperatorQueues, type QueueName } from "./deployment.ts";

/** Connects to a stack's buckets and queues. By default, links are presigned S3 URLs. */
export function connectToDeployment(
  deployment: Deployment,
  observe: Archive["observe"],
  sign: LinkSigner = createPresigner(deployment),
): { archive: Archive; queues: OperatorQueues; user(): Promise<string>; close(): void } {
  const { archive, close } = connect(deployment, observe, { sign });
  const sqs = createSqsClient(deployment);
  const urlsOf = (names: readonly QueueName[]): string[] => names.flatMap((name) => deployment[name] ?? []);
  const { dropBucket, uploadsQueue, bulkQueue = uploadsQueue } = deployment;
  return {
    archive,
    queues: {
      length: (...names) => countMessages(sqs, urlsOf(names)),
      redrive: () => redrive(sqs, urlsOf(BACKLOG_QUEUES.deadLetters)),
      sendToBulk: createQueueClient(sqs, dropBucket, { read: [], bulk: bulkQueue }).sendToBulk,
    },
    user: () => identifyAwsUser(deployment),
    close() {
      close();
      sqs.destroy();
    },
  };
}
