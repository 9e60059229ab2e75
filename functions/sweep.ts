import { type MaintenanceQueues, maintain } from "../core/archive/operate/maintain.ts";
import { sweep } from "../core/archive/operate/sweep.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { sweepEvent } from "../events/schedule.ts";
import { deployedMaintenanceQueues } from "./backlog.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";

/** A scheduled sweep that has met a lost document does all else, and then fails, so that its alarm rings. */
export const create =
  (archive: Archive, queues: MaintenanceQueues): Handler =>
  async (event) => {
    const { hurry, operation, ...request } = sweepEvent.parse(event ?? {});
    if (operation) return maintain(archive, queues, { ...request, operation });
    return { started: await sweep(archive, { startEarly: hurry, failsOnLostDocument: hurry === undefined }) };
  };

export const handler = /* @__PURE__ */ lambdaHandler((archive) => create(archive, deployedMaintenanceQueues()));
