import { unlessLost } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import type { Order } from "../documents/request.ts";
import { type Fault, faultOf } from "./fault.ts";

/** What happened, for logs and metrics. */
export type Happening =
  | {
      what: "published" | "superseded" | "withdrawn" | "held" | "refused";
      key: string;
      detail: string;
      seconds: number;
    }
  | { what: "made"; key: string }
  | { what: "bad-data"; key: string; detail: string }
  | { what: "silence"; key: string; detail: string; isRepeat: boolean }
  | Fault;

export type WorkflowState = "unknown" | "running" | "ended";

/** The parts of an archive that its rules work with, wherever it runs. */
export interface Archive {
  drop: Store;
  store: Store;
  /** Starts the workflow. A name that is taken means that the work is in hand, and is no error. */
  startWorkflow(name: string, order: Order): Promise<void>;
  workflowState(name: string): Promise<WorkflowState>;
  observe(happening: Happening): void;
}

/** Logs a document that is damaged or missing, and does not fail, so that work which does not need it goes on. */
export function skipIfLost<Result>({ observe }: Archive, work: Promise<Result>): Promise<Result | undefined> {
  return unlessLost(work, undefined, (error) => observe(faultOf(error.key, error)));
}
