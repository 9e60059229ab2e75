// This folder has the Lambda functions, one in each of these files: `ingest`, `catalog` and `notify` read queues of S3
// events; `plan`, `task` and `finish` are the steps of the workflow; `sweep` runs on a schedule; and `api` serves the
// HTTP API in `api/` and the web pages in `console/`. The logic is in `core/archive/`. The other files adapt AWS
// services to the interfaces that this logic needs.
//
// Each function's file has two exports. `create` builds a handler from the services that are passed to it, and is also
// used by the local archive and by the tests. `handler` is the entry point on Lambda. It wraps `create` in
// `lambdaHandler` from this file, which connects to AWS.

import { readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics } from "@aws-lambda-powertools/metrics";
import type { Context } from "aws-lambda";
import type { LinkSigner } from "../core/archive/bucket/bucket.ts";
import type { Archive, LogEntry } from "../core/archive/runtime/archive.ts";
import { connect } from "./connect.ts";
import { METRIC_NAMES, METRIC_NAMESPACE } from "./metrics.ts";

/** Handles one event. The event is `unknown` because each handler validates it with a schema from `events/`. */
export type Handler<Result = unknown> = (
  event: unknown,
  context?: Pick<Context, "getRemainingTimeInMillis">,
) => Promise<Result>;

export function requireEnv(variable: string): string {
  const value = process.env[variable];
  if (!value) throw new Error(`the environment variable ${variable} is not set`);
  return value;
}

/**
 * Returns the entry point that Lambda calls. At the first event, it connects to the archive that the environment
 * variables name, and later events reuse the connection.
 *
 * Each call of this function is annotated as pure. The bundler can then drop the call from the bundle of the local
 * archive, so that this bundle does not load the AWS SDK.
 */
export function lambdaHandler<Result>(
  create: (archive: Archive) => Handler<Result>,
  createSigner?: () => LinkSigner,
): Handler<Result> {
  let handler: Handler<Result> | undefined;
  return (event, context) => {
    handler ??= create(
      connect(
        {
          dropBucket: requireEnv("DROP_BUCKET"),
          archiveBucket: requireEnv("ARCHIVE_BUCKET"),
          stateMachine: requireEnv("STATE_MACHINE"),
        },
        createObserver(),
        { sign: createSigner?.() },
      ).archive,
    );
    if (process.env.AWS_LAMBDA_FUNCTION_NAME) removeStaleScratchFolders();
    return handler(event, context);
  };
}

function logLevelOf(what: LogEntry["what"]): "error" | "warn" | "info" {
  if (what === "fault") return "error";
  return ["held", "refused", "bad-data", "silence"].includes(what) ? "warn" : "info";
}

/** Returns a function that writes each entry to the log, and counts the entry in a CloudWatch metric. */
function createObserver(): Archive["observe"] {
  const logger = new Logger();
  const metrics = new Metrics({ namespace: METRIC_NAMESPACE });
  return (entry) => {
    const { what, ...details } = entry;
    // The `code` of an error is meant for programs. It is omitted from the log, where `detail` already includes it.
    logger[logLevelOf(what)](what, { ...details, code: undefined });
    metrics.addMetric(METRIC_NAMES[what], "Count", 1);
    if (entry.what === "published") metrics.addMetric("SecondsToPublish", "Seconds", entry.seconds);
    metrics.publishStoredMetrics();
  };
}

/**
 * Removes the scratch folders of earlier invocations. An invocation that times out cannot clean up, and `/tmp` survives
 * it. A Lambda instance runs one invocation at a time, so none of these folders is still in use.
 */
function removeStaleScratchFolders(): void {
  for (const name of readdirSync(tmpdir()))
    if (name.startsWith("rnx-")) rmSync(join(tmpdir(), name), { recursive: true, force: true });
}
