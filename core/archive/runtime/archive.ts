import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import type { WorkflowInput } from "../documents/request.ts";
import { type ErrorLogEntry, toErrorLogEntry } from "./error-log-entry.ts";

/** What happened, for logs and metrics. */
export type LogEntry =
  | {
      what: "published" | "superseded" | "withdrawn" | "held" | "refused";
      key: string;
      detail: string;
      seconds: number;
    }
  | { what: "made"; key: string }
  | { what: "bad-data"; key: string; detail: string }
  | { what: "silence"; key: string; detail: string; isRepeat: boolean }
  | ErrorLogEntry;

export type WorkflowState = "unknown" | "running" | "ended";

/** The parts of an archive that its rules work with, wherever it runs. */
export interface Archive {
  drop: Store;
  store: Store;
  /** Starts the workflow. A name that is taken means that the work is in hand, and is no error. */
  startWorkflow(name: string, order: WorkflowInput): Promise<void>;
  workflowState(name: string): Promise<WorkflowState>;
  observe(entry: LogEntry): void;
}

/** Logs a document that is damaged or missing, and does not fail, so that work which does not need it goes on. */
export function skipIfLost<Result>({ observe }: Archive, work: Promise<Result>): Promise<Result | undefined> {
  return catchLostDocument(work, undefined, (error) => observe(toErrorLogEntry(error.key, error)));
}
