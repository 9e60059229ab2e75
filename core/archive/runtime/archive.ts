// This folder connects the archive's logic to the place where it runs. `Archive`, in this file, is all that the logic
// needs from AWS or from the local machine: two buckets, the workflow and a log. work.ts has the protocol for
// requesting background work from the workflow.

import { catchLostDocument } from "../bucket/json.ts";
import type { Store } from "../bucket/store.ts";
import type { WorkflowInput } from "../documents/request.ts";
import { type ErrorLogEntry, toErrorLogEntry } from "./error-log-entry.ts";

/** An entry for the operational log and the metrics. `what` is the kind of entry, and `key` identifies its subject. */
export type LogEntry =
  // An upload was ingested with this outcome.
  | {
      what: "published" | "superseded" | "withdrawn" | "held" | "refused";
      key: string;
      detail: string;
      /** The time from the upload until its outcome. */
      seconds: number;
    }
  // A product was made from other products, and has won its name.
  | { what: "made"; key: string }
  // Work on published products, such as a splice or a job, has failed because of their data.
  | { what: "bad-data"; key: string; detail: string }
  // No station is sending files. `isRepeat` is true if this silence was reported before.
  | { what: "silence"; key: string; detail: string; isRepeat: boolean }
  | ErrorLogEntry;

export type WorkflowState = "unknown" | "running" | "ended";

/** The services that the archive's logic uses. This interface is the same on AWS and on one machine. */
export interface Archive {
  /** The drop bucket, where senders put their files. */
  drop: Store;
  /** The archive bucket. */
  store: Store;
  /**
   * Starts an execution of the workflow. If an execution with this name already exists, the call succeeds and starts
   * nothing.
   */
  startWorkflow(name: string, input: WorkflowInput): Promise<void>;
  /** Returns the state of the execution with this name. */
  workflowState(name: string): Promise<WorkflowState>;
  /** Writes an entry to the operational log, and counts it in the metrics. */
  observe(entry: LogEntry): void;
}

/**
 * If `work` fails on a damaged or missing document, logs the error and returns undefined, so that other work can
 * continue.
 */
export function skipIfLost<Result>({ observe }: Archive, work: Promise<Result>): Promise<Result | undefined> {
  return catchLostDocument(work, undefined, (error) => observe(toErrorLogEntry(error.key, error)));
}
