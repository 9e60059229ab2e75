import { handleChangedObjects } from "../core/archive/operate/follow.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { deployed, type Handler } from "./deployed.ts";
import { eachMessage } from "./messages.ts";
import { deployedQueueing, type Queueing } from "./queueing.ts";

export const create = (archive: Archive, queues: Queueing): Handler =>
  eachMessage(
    archive,
    queues,
    (changes) =>
      handleChangedObjects(
        archive,
        changes.map(({ object }) => object.key),
      ),
    { batches: "halved" },
  );

export const handler = /* @__PURE__ */ deployed((archive) => create(archive, deployedQueueing()));
