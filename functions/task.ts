// The Lambda function that runs one task of the workflow, such as the splice of one day.

import { runWorkflowTask } from "../core/archive/operate/steps.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { taskEvent } from "../events/workflow.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";

export const create =
  (archive: Archive): Handler =>
  async (event) =>
    runWorkflowTask(archive, taskEvent.parse(event));

export const handler = /* @__PURE__ */ lambdaHandler(create);
