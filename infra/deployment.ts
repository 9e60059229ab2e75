// The outputs and settings of a deployment.
//
// An archive runs either on AWS (aws/) or on one machine (local/). The files directly in infra/ belong to neither
// folder. workflow.ts defines the workflow, and columns.ts the columns for Athena. remote.ts and in-process.ts let a
// command work on an archive without going through its server.

import * as z from "zod";
import type { MaintenanceQueues } from "../core/archive/operate/maintain.ts";
import type { Backlog } from "../core/archive/operate/status.ts";

/** The outputs of a stack. They are all that `rnx-archive` needs to work directly on the archive's storage. */
export const deploymentSchema = z.object({
  region: z.string(),
  dropBucket: z.string(),
  archiveBucket: z.string(),
  stateMachine: z.string(),
  url: z.string(),
  uploadsQueue: z.string(),
  uploadsDeadLetters: z.string(),
  /** A stack from release 1 has no bulk queue. */
  bulkQueue: z.string().optional(),
  bulkDeadLetters: z.string().optional(),
  indexQueue: z.string(),
  indexDeadLetters: z.string(),
  /** A stack from a release that did not send out events has no changes queue. */
  changesQueue: z.string().optional(),
  changesDeadLetters: z.string().optional(),
  /** The address of the services, if they only emulate AWS. */
  endpoint: z.string().optional(),
});
export type Deployment = z.infer<typeof deploymentSchema>;

/** Returns the stage's name, which is the end of the state machine's name. */
export function stageOf({ stateMachine }: Deployment): string {
  return stateMachine.replace(/.*:(rinex-archive-)?/, "");
}

export type { FunctionName } from "../core/archive/state/object-kind.ts";

/**
 * The delivery settings of the queues, on AWS and locally. Uploads are delivered one at a time, so that an upload that
 * times out does not make others fail.
 */
export const QUEUE_DELIVERY = {
  attempts: 12,
  uploads: { batch: 1 },
  index: { batch: 1000, windowSeconds: 10 },
  changes: { batch: 100, windowSeconds: 5 },
};

/** The queues that `status` counts. */
export const BACKLOG_QUEUES = {
  waiting: ["uploadsQueue", "bulkQueue"],
  deadLetters: ["uploadsDeadLetters", "bulkDeadLetters", "indexDeadLetters", "changesDeadLetters"],
} as const;

export type QueueName = keyof Deployment & `${string}${"Queue" | "DeadLetters"}`;

/** The operations that an operator can perform on an archive's queues. */
export interface OperatorQueues extends MaintenanceQueues {
  /** Returns the total number of messages in these queues that are waiting or being processed. */
  length(...queues: readonly QueueName[]): Promise<number>;
}

export async function countBacklog(queues: OperatorQueues): Promise<Backlog> {
  return {
    waiting: await queues.length(...BACKLOG_QUEUES.waiting),
    deadLetters: await queues.length(...BACKLOG_QUEUES.deadLetters),
  };
}

export async function countQueuedMessages(queues: OperatorQueues): Promise<{ uploads: number; index: number }> {
  return { uploads: await queues.length(...BACKLOG_QUEUES.waiting), index: await queues.length("indexQueue") };
}

/** The interval between scheduled sweeps. */
export const SWEEP_MINUTES = 15;

/**
 * These packages are left out of the functions' bundles. The SDK loads them only if the environment has no credentials,
 * and a Lambda function's environment always has credentials.
 */
export const UNBUNDLED_PACKAGES = ["sso", "ini", "process", "web-identity"].map(
  (kind) => `@aws-sdk/credential-provider-${kind}`,
);
