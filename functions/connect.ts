// Builds the `Archive` that the code in `core/archive/` runs on, from the AWS clients for S3 and Step Functions.

import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import type { LinkSigner } from "../core/archive/bucket/bucket.ts";
import { S3Bucket } from "../core/archive/bucket/s3.ts";
import { Store } from "../core/archive/bucket/store.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { executionArnPrefix } from "./arns.ts";

/** Where an AWS client sends its requests. With neither field, the SDK uses the settings of the environment. */
export interface ClientOptions {
  region?: string;
  /** The URL of a server that emulates AWS. Such a server needs no AWS account, so placeholder credentials are used. */
  endpoint?: string;
}

/** The AWS resources of one archive: the names of its two buckets, and the ARN of its state machine. */
export interface ArchiveAddresses extends ClientOptions {
  dropBucket: string;
  archiveBucket: string;
  stateMachine: string;
}

export interface Connection {
  archive: Archive;
  s3: S3Client;
  close(): void;
}

type ClientConfig = Pick<S3ClientConfig, "region" | "maxAttempts" | "requestHandler"> & {
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string };
};

/** Returns the configuration that all AWS clients share. The timeouts are in milliseconds, and 0 means no limit. */
export function clientConfig({ region, endpoint }: ClientOptions): ClientConfig {
  const localOverrides = endpoint && { endpoint, credentials: { accessKeyId: "local", secretAccessKey: "local" } };
  const requestHandler = { connectionTimeout: endpoint ? 0 : 10_000, socketTimeout: 120_000 };
  return { region, maxAttempts: 5, requestHandler, ...localOverrides };
}

const refuseToSign: LinkSigner = () => Promise.reject(new Error("this connection cannot sign links"));

/**
 * Connects to an archive. `observe` receives the log entries. Without `sign`, every request for a signed link fails.
 */
export function connect(
  addresses: ArchiveAddresses,
  observe: Archive["observe"],
  { sign = refuseToSign, s3Config = {} }: { sign?: LinkSigner; s3Config?: S3ClientConfig } = {},
): Connection {
  const config = clientConfig(addresses);
  const s3 = new S3Client({ ...config, ...(addresses.endpoint && { forcePathStyle: true }), ...s3Config });
  const workflows = new SFNClient(config);
  const archive: Archive = {
    drop: new Store(new S3Bucket(s3, addresses.dropBucket, sign)),
    store: new Store(new S3Bucket(s3, addresses.archiveBucket, sign)),
    observe,
    async startWorkflow(name, input) {
      try {
        await workflows.send(
          new StartExecutionCommand({ stateMachineArn: addresses.stateMachine, name, input: JSON.stringify(input) }),
        );
      } catch (error) {
        // An execution with this name has already been started, so there is nothing left to do.
        if ((error as Error).name !== "ExecutionAlreadyExists") throw error;
      }
    },
    async workflowState(name) {
      const executionArn = `${executionArnPrefix(addresses.stateMachine)}:${name}`;
      try {
        const { status } = await workflows.send(new DescribeExecutionCommand({ executionArn }));
        return status === "RUNNING" ? "running" : "ended";
      } catch (error) {
        if ((error as Error).name !== "ExecutionDoesNotExist") throw error;
        return "unknown";
      }
    },
  };
  return {
    archive,
    s3,
    close() {
      s3.destroy();
      workflows.destroy();
    },
  };
}
