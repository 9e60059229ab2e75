import { SNSClient } from "@aws-sdk/client-sns";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { deliver, type Topic } from "../core/archive/watch/deliver.ts";
import { clientConfig } from "./connect.ts";
import { deployed, type Handler, required } from "./deployed.ts";
import { eachMessage } from "./messages.ts";
import { deployedQueueing, type Queueing } from "./queueing.ts";
import { snsTopic } from "./topic.ts";

/** Each message says only that the log has grown, so one delivery serves a batch. */
export const create = (archive: Archive, queues: Queueing, topic?: Topic): Handler =>
  eachMessage(archive, queues, () => deliver(archive, topic), { batches: "whole" });

export const handler = deployed((archive) =>
  create(archive, deployedQueueing(), snsTopic(new SNSClient(clientConfig({})), required("CHANGES_TOPIC"))),
);
