// The Lambda function for the workflow's last step. It runs when all tasks of a request with a work marker have ended,
// and when any earlier step has failed.

import { finishExecution } from "../core/archive/operate/steps.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { finishEvent } from "../events/workflow.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";

/** The cause of a failure may include a long stack trace, so only its start is kept. */
const MAX_CAUSE_CHARACTERS = 1000;

export const create =
  (archive: Archive): Handler =>
  async (event) => {
    const { failure, ...input } = finishEvent.parse(event);
    const detail = `${failure?.Error}: ${JSON.stringify(failure?.Cause ?? "").slice(0, MAX_CAUSE_CHARACTERS)}`;
    await finishExecution(archive, input, failure && { name: failure.Error, detail });
  };

export const handler = /* @__PURE__ */ lambdaHandler(create);
