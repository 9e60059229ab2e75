// The Lambda function for the workflow's first step. It lists the tasks of a request.

import { listTasks } from "../core/archive/operate/steps.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { planEvent } from "../events/workflow.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";

export const create =
  (archive: Archive): Handler =>
  async (event) =>
    listTasks(archive, planEvent.parse(event));

export const handler = /* @__PURE__ */ lambdaHandler(create);
