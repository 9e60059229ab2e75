import type { Archive } from "../core/archive/archive.ts";
import { runWorkflowTask } from "../core/archive/work/steps.ts";
import { taskEvent } from "../events/workflow.ts";
import { deployed, type Handler } from "./deployed.ts";

export const create =
  (archive: Archive): Handler =>
  async (event) =>
    runWorkflowTask(archive, taskEvent.parse(event));

export const handler = deployed(create);
