// The Lambda function that sends new entries of the event log to the SNS topic and the webhook.

import type { Archive } from "../core/archive/runtime/archive.ts";
import { deliverEvents, type Topic } from "../core/archive/watch/deliver.ts";
import { type Handler, lambdaHandler, requireEnv } from "./deployed.ts";
import { createS3EventHandler } from "./messages.ts";
import { deployedQueueClient, type QueueClient } from "./queue-client.ts";
import { createSnsTopic } from "./topic.ts";

/** A message only signals that the event log has grown, so one call of `deliverEvents` serves a whole batch. */
export const create = (archive: Archive, queues: QueueClient, topic?: Topic): Handler =>
  createS3EventHandler(archive, queues, () => deliverEvents(archive, topic), { batches: "whole" });

export const handler = /* @__PURE__ */ lambdaHandler((archive) =>
  create(archive, deployedQueueClient(), createSnsTopic({}, requireEnv("CHANGES_TOPIC"))),
);
