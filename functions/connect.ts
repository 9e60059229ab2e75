import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import { Store } from "../core/archive/bucket/store.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { executionsOf } from "./executions.ts";

/** Where an archive's parts are. `endpoint` is set for a local one, which needs no account. */
export interface Addresses {
  dropBucket: string;
  archiveBucket: string;
  stateMachine: string;
  region?: string;
  endpoint?: string;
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

export function clientConfig({ region, endpoint }: Pick<Addresses, "region" | "endpoint">): ClientConfig {
  const local = endpoint && { endpoint, credentials: { accessKeyId: "local", secretAccessKey: "local" } };
  const requestHandler = { connectionTimeout: endpoint ? 0 : 10_000, socketTimeout: 120_000 };
  return { region, maxAttempts: 5, requestHandler, ...local };
}

export function connect(addresses: Addresses, observe: Archive["observe"], s3Config: S3ClientConfig = {}): Connection {
  const config = clientConfig(addresses);
  const s3 = new S3Client({ ...config, ...(addresses.endpoint && { forcePathStyle: true }), ...s3Config });
  const workflows = new SFNClient(config);
  const archive: Archive = {
    drop: new Store(s3, addresses.dropBucket),
    store: new Store(s3, addresses.archiveBucket),
    observe,
    async startWorkflow(name, order) {
      try {
        await workflows.send(
          new StartExecutionCommand({ stateMachineArn: addresses.stateMachine, name, input: JSON.stringify(order) }),
        );
      } catch (error) {
        if ((error as Error).name !== "ExecutionAlreadyExists") throw error;
      }
    },
    async workflowState(name) {
      const executionArn = `${executionsOf(addresses.stateMachine)}:${name}`;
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

/** Otherwise the SDK signs an upload link with the checksum of an empty body, and every real upload fails. */
export const FOR_SIGNING: S3ClientConfig = {
  requestChecksumCalculation: "WHEN_REQUIRED",
  responseChecksumValidation: "WHEN_REQUIRED",
};
