// The Lambda function that runs the scheduled sweep, and the maintenance operations that the API forwards to it.

import { type MaintenanceQueues, maintain } from "../core/archive/operate/maintain.ts";
import { sweep } from "../core/archive/operate/sweep.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { sweepEvent } from "../events/schedule.ts";
import { deployedMaintenanceQueues } from "./backlog.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";

/**
 * If a scheduled sweep finds that a document is lost, it does all other work and then fails, which raises its alarm.
 */
export const create =
  (archive: Archive, queues: MaintenanceQueues): Handler =>
  async (event) => {
    const { hurry, operation, ...request } = sweepEvent.parse(event ?? {});
    if (operation) return maintain(archive, queues, { ...request, operation });
    return { started: await sweep(archive, { startEarly: hurry, failsOnLostDocument: hurry === undefined }) };
  };

export const handler = /* @__PURE__ */ lambdaHandler((archive) => create(archive, deployedMaintenanceQueues()));
