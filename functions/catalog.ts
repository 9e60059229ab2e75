// The Lambda function that reacts to changed objects in the archive bucket. It updates the catalog, which searches
// read, and requests the work that follows from a change.

import { handleChangedObjects } from "../core/archive/operate/changed-objects.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";
import { createS3EventHandler } from "./messages.ts";
import { deployedQueueClient, type QueueClient } from "./queue-client.ts";

export const create = (archive: Archive, queues: QueueClient): Handler =>
  createS3EventHandler(
    archive,
    queues,
    (changes) =>
      handleChangedObjects(
        archive,
        changes.map(({ object }) => object.key),
      ),
    { batches: "halved" },
  );

export const handler = /* @__PURE__ */ lambdaHandler((archive) => create(archive, deployedQueueClient()));
