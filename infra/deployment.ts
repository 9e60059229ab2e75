import * as z from "zod";
import type { MaintenanceQueues } from "../core/archive/operate/maintain.ts";
import type { Backlog } from "../core/archive/operate/status.ts";

/** What a stack puts out: all that `rnx-archive` needs to work on its storage. */
export const deploymentSchema = z.object({
  region: z.string(),
  dropBucket: z.string(),
  archiveBucket: z.string(),
  stateMachine: z.string(),
  url: z.string(),
  uploadsQueue: z.string(),
  uploadsDeadLetters: z.string(),
  /** A stack of release 1 has none. */
  bulkQueue: z.string().optional(),
  bulkDeadLetters: z.string().optional(),
  indexQueue: z.string(),
  indexDeadLetters: z.string(),
  /** Nor has one from before the changes were sent on. */
  changesQueue: z.string().optional(),
  changesDeadLetters: z.string().optional(),
  /** Set for services that stand in for AWS. */
  endpoint: z.string().optional(),
});
export type Deployment = z.infer<typeof deploymentSchema>;

/** The state machine is named after app and stage. */
export function stageOf({ stateMachine }: Deployment): string {
  return stateMachine.replace(/.*:(rinex-archive-)?/, "");
}

export type { FunctionName } from "../core/archive/state/kinds.ts";

/** How the queues deliver, deployed and locally. Uploads come one at a time, so one that times out takes no other with it. */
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

/** An archive's queues, as an operator sees them. */
export interface OperatorQueues extends MaintenanceQueues {
  /** The messages of these that wait or are being worked on. */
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

export const SWEEP_MINUTES = 15;

/** The SDK loads these only where the environment has no credentials, and a function's always has. So they are not bundled. */
export const UNBUNDLED_PACKAGES = ["sso", "ini", "process", "web-identity"].map(
  (kind) => `@aws-sdk/credential-provider-${kind}`,
);
