import type { Archive } from "../core/archive/runtime/archive.ts";
import { deliverEvents, type Topic } from "../core/archive/watch/deliver.ts";
import { deployed, type Handler, required } from "./deployed.ts";
import { eachMessage } from "./messages.ts";
import { deployedQueueing, type Queueing } from "./queueing.ts";
import { snsTopic } from "./topic.ts";

/** Each message says only that the log has grown, so one delivery serves a batch. */
export const create = (archive: Archive, queues: Queueing, topic?: Topic): Handler =>
  eachMessage(archive, queues, () => deliverEvents(archive, topic), { batches: "whole" });

export const handler = /* @__PURE__ */ deployed((archive) =>
  create(archive, deployedQueueing(), snsTopic({}, required("CHANGES_TOPIC"))),
);
