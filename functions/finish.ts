import { finishExecution } from "../core/archive/operate/steps.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { finishEvent } from "../events/workflow.ts";
import { type Handler, lambdaHandler } from "./deployed.ts";

export const create =
  (archive: Archive): Handler =>
  async (event) => {
    const { failure, ...order } = finishEvent.parse(event);
    const detail = `${failure?.Error}: ${JSON.stringify(failure?.Cause ?? "").slice(0, 1000)}`;
    await finishExecution(archive, order, failure && { name: failure.Error, detail });
  };

export const handler = /* @__PURE__ */ lambdaHandler(create);
