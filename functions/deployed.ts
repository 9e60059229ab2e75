import { readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics } from "@aws-lambda-powertools/metrics";
import type { Context } from "aws-lambda";
import type { LinkSigner } from "../core/archive/bucket/bucket.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { connect } from "./connect.ts";
import { METRIC_NAMES, METRIC_NAMESPACE } from "./metrics.ts";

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
 * The handler that Lambda calls: connected, at its first event, to the archive that its environment names. Its calls
 * are marked as pure, so that the local archive is bundled without them, and loads no SDK.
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

function createObserver(): Archive["observe"] {
  const logger = new Logger();
  const metrics = new Metrics({ namespace: METRIC_NAMESPACE });
  return (entry) => {
    const { what, ...details } = entry;
    logger[what === "fault" ? "error" : ["held", "refused", "bad-data", "silence"].includes(what) ? "warn" : "info"](
      what,
      // A fault's code is for programs. The log has it in the detail.
      { ...details, code: undefined },
    );
    metrics.addMetric(METRIC_NAMES[what], "Count", 1);
    if (entry.what === "published") metrics.addMetric("SecondsToPublish", "Seconds", entry.seconds);
    metrics.publishStoredMetrics();
  };
}

/** An invocation that timed out could not clean up, and `/tmp` outlives it. Lambda runs one at a time, so all is stale. */
function removeStaleScratchFolders(): void {
  for (const name of readdirSync(tmpdir()))
    if (name.startsWith("rnx-")) rmSync(join(tmpdir(), name), { recursive: true, force: true });
}
