// The heavy functions are the handlers that compute for a long time, and therefore run in worker threads. Of the API,
// only the generation of files for readers is heavy.

import { create as createCatalog } from "../../functions/catalog.ts";
import type { Handler } from "../../functions/deployed.ts";
import { create as createIngest } from "../../functions/ingest.ts";
import { create as createPlan } from "../../functions/plan.ts";
import { create as createTask } from "../../functions/task.ts";
import { createArchiveOnHost, createHostProxy, createQueueingOnHost, type HostCaller } from "./host.ts";
import { createFileMaker } from "./readers/make-file.ts";

const HANDLER_FACTORIES = {
  ingest: createIngest,
  catalog: createCatalog,
  plan: createPlan,
  task: createTask,
  api: createFileMaker,
};
export type HeavyFunctionName = keyof typeof HANDLER_FACTORIES;
export type InvokeFunction = (name: HeavyFunctionName, event: unknown) => Promise<unknown>;

/** Returns a function that invokes a heavy function by name. Each handler is created when it is first needed. */
export function createHeavyInvoker(callHost: HostCaller): InvokeFunction {
  const handlers = new Map<HeavyFunctionName, Handler>();
  return (name, event) => {
    const host = createHostProxy(callHost, name);
    const handler =
      handlers.get(name) ?? HANDLER_FACTORIES[name](createArchiveOnHost(host), createQueueingOnHost(host));
    handlers.set(name, handler);
    return handler(event);
  };
}
