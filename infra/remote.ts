// A deployed archive, reached with the operator's own AWS credentials. This is all of a command that needs the SDK.

import type { LinkSigner } from "../core/archive/bucket/bucket.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { countMessages, redrive } from "../functions/backlog.ts";
import { connect } from "../functions/connect.ts";
import { createPresigner } from "../functions/links.ts";
import { createQueueClient, createSqsClient } from "../functions/queue-client.ts";
import { BACKLOG_QUEUES, type Deployment, type OperatorQueues, type QueueName } from "./deployment.ts";

/** Without a signer, links are those of S3. */
export function connectToDeployment(
  deployment: Deployment,
  observe: Archive["observe"],
  sign: LinkSigner = createPresigner(deployment),
): { archive: Archive; queues: OperatorQueues; close(): void } {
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
    close() {
      close();
      sqs.destroy();
    },
  };
}
