import { create as createCatalog } from "../../functions/catalog.ts";
import type { Handler } from "../../functions/deployed.ts";
import { create as createIngest } from "../../functions/ingest.ts";
import { create as createPlan } from "../../functions/plan.ts";
import { create as createTask } from "../../functions/task.ts";
import { type Ask, archiveOn, hostBehind, queueingOn } from "./host.ts";
import { createFileMaker } from "./readers/make-file.ts";

const CREATORS = {
  ingest: createIngest,
  catalog: createCatalog,
  plan: createPlan,
  task: createTask,
  api: createFileMaker,
};
export type HeavyName = keyof typeof CREATORS;
export type Invoke = (name: HeavyName, event: unknown) => Promise<unknown>;

/** The functions that compute for long, and so run in threads. Of the API that is only the making of files for readers. */
export function heavyFunctions(ask: Ask): Invoke {
  const handlers = new Map<HeavyName, Handler>();
  return (name, event) => {
    const host = hostBehind(ask, name);
    const handler = handlers.get(name) ?? CREATORS[name](archiveOn(host), queueingOn(host));
    handlers.set(name, handler);
    return handler(event);
  };
}
