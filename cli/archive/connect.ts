// Connects a command to its archive, and gives the command a `Client`. The connection depends on the options:
//
// - `--url` uses HTTP. So does `--data`, if the folder is being served.
// - `--outputs`, which is the default, calls the API in this process. The API then works on the deployed buckets, with
//   the user's own AWS credentials.
// - `--data` with a folder that is not served also calls the API in this process. A command that changes something
//   locks the folder and runs the archive until the work is done. A command that only reads starts no work, takes no
//   lock and writes nothing, except that the folder of an earlier release is upgraded first.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { bucketArn } from "../../functions/arns.ts";
import { countQueuedMessages, type Deployment, deploymentSchema, stageOf } from "../../infra/deployment.ts";
import { signInProcess } from "../../infra/in-process.ts";
import type { LocalArchive } from "../../infra/local/archive.ts";
import { backupSourceOf } from "../../infra/local/disk/backup-mark.ts";
import { findLockOwner, type ServerAddresses } from "../../infra/local/disk/lock.ts";
import { containsArchive } from "../../infra/local/disk/open.ts";
import { Client } from "./client/client.ts";
import { httpTransport, parseEndpoint, tokenInEnvironment } from "./client/http.ts";
import { inProcessTransport } from "./client/transport.ts";
import { formatCount, warn } from "./print.ts";
import { lockOrFindServer, reportErrors, runArchive, warnIfNewArchive } from "./run-archive.ts";

/** A command spends at most this long on a pending migration of a deployed archive. The sweep does the rest. */
const MAX_MIGRATION_MILLISECONDS = 10_000;
const SST_OUTPUTS = join(".sst", "outputs.json");

/** The command-line options that select the archive. */
export interface ClientOptions {
  url?: string;
  data?: string;
  outputs?: string;
}

/** What a command requires of its connection. */
interface Requirements {
  isReadOnly?: boolean;
  /** Whether to create an archive if the folder contains none. */
  createsArchive?: boolean;
  /** Whether the command fails instead of upgrading the folder of an earlier release. */
  forbidsUpgrade?: boolean;
  /** Whether a pending migration must be completed before the command runs. */
  needsFullMigration?: boolean;
  /** Whether the links that the API returns must also work outside this process. */
  sharesLinks?: boolean;
}

type Work<Result> = (client: Client) => Promise<Result>;

/** Connects to the archive that `options` select, runs `work`, and closes the connection. */
export async function withArchive<Result>(
  options: ClientOptions,
  work: Work<Result>,
  requirements: Requirements = {},
): Promise<Result> {
  const { url, data, outputs } = options;
  requireOneArchive(options);
  if (url !== undefined) return work(new Client(httpTransport(parseEndpoint(url)), "another process"));
  if (data === undefined) return withDeployedStack(readOutputs(outputs), work, requirements);
  if (!requirements.createsArchive) requireArchiveFolder(data);
  warnIfNewArchive(data);
  return requirements.isReadOnly
    ? withReadOnlyFolder(data, work, requirements)
    : withWritableFolder(data, work, requirements);
}

export function requireOneArchive({ url, data, outputs }: ClientOptions): void {
  if ([url, data, outputs].filter((each) => each !== undefined).length > 1)
    throw new UsageError("give only one of --url, --data and --outputs");
}

export function requireArchiveFolder(folder: string): void {
  if (!containsArchive(folder))
    throw new UsageError(`${folder} contains no archive; the commands run, put and serve create one`);
}

/** Works like `withArchive`, for a command that changes nothing. */
export function readArchive<Result>(
  options: ClientOptions,
  work: Work<Result>,
  requirements: Requirements = {},
): Promise<Result> {
  return withArchive(options, work, { ...requirements, isReadOnly: true });
}

/** Returns a client for an archive that runs in this process without a server. */
export function clientOf(local: LocalArchive): Client {
  return new Client(inProcessTransport(local, "the archive"), "this process", local.waitUntilIdle);
}

function clientOfServer({ url, endpoint }: ServerAddresses): Client {
  return new Client(
    httpTransport({ origin: endpoint, publicOrigin: url, token: tokenInEnvironment() }),
    "another process",
  );
}

async function withWritableFolder<Result>(
  folder: string,
  work: Work<Result>,
  requirements: Requirements,
): Promise<Result> {
  const lockOrServer = await lockOrFindServer(folder);
  if (!("release" in lockOrServer)) return work(clientOfServer(lockOrServer));
  const source = backupSourceOf(folder);
  if (source !== undefined) warn(`${folder} is a backup of ${source}; this changes the backup, and sends no events`);
  return runArchive({ folder, port: "none", sendsEvents: source === undefined }, lockOrServer, async (local) => {
    if (requirements.needsFullMigration) await migrate(local.archive.store);
    await local.waitUntilIdle();
    const result = await work(clientOf(local));
    await local.waitUntilIdle();
    return result;
  });
}

async function withReadOnlyFolder<Result>(
  folder: string,
  work: Work<Result>,
  requirements: Requirements,
): Promise<Result> {
  const owner = await findLockOwner(folder);
  if (owner?.server) return work(clientOfServer(owner.server));
  const { openReadOnly } = await import("../../infra/local/read-only.ts");
  const archive = await openReadOnly(folder, reportErrors);
  if (!archive) {
    if (requirements.forbidsUpgrade)
      throw new UsageError(`an earlier release wrote ${folder}, and a dry run does not upgrade it; run status first`);
    await upgradeFolder(folder);
    return withReadOnlyFolder(folder, work, requirements);
  }
  try {
    const { uploads, index } = await countQueuedMessages(archive.queues);
    if (!owner && uploads + index > 0 && backupSourceOf(folder) === undefined)
      warn(
        `${folder} was stopped with ${formatCount(uploads + index, "change")} still pending; run sweep or serve to finish the work`,
      );
    return await work(new Client(inProcessTransport(archive, folder), "nobody"));
  } finally {
    await archive.close();
  }
}

/** Upgrades the folder of an earlier release, without sending events. Does nothing if the folder is being served. */
export async function upgradeFolder(folder: string): Promise<void> {
  const lockOrServer = await lockOrFindServer(folder);
  if (!("release" in lockOrServer)) return;
  await runArchive({ folder, port: "none", sendsEvents: false }, lockOrServer, async (local) => {
    await migrate(local.archive.store);
    await local.waitUntilIdle();
  });
}

async function withDeployedStack<Result>(
  deployment: Deployment,
  work: Work<Result>,
  requirements: Requirements,
): Promise<Result> {
  const { url, endpoint = url, uploadsQueue, stateMachine, dropBucket } = deployment;
  // Releases 1 and 2 wrote an outputs file for a served folder too. In such a file, the queue has the server's address.
  if (uploadsQueue === `${endpoint}/000000000000/uploads`) return work(clientOfServer({ url, endpoint }));

  // The AWS SDK is imported only here, because loading it would double the run time of the other commands.
  const { connectToDeployment } = await import("../../infra/remote.ts");
  const { createDirectApi } = await import("../../infra/local/direct-api.ts");
  const connection = connectToDeployment(
    deployment,
    reportErrors,
    requirements.sharesLinks ? undefined : signInProcess,
  );
  const archive = createDirectApi({ ...connection, dropBucketArn: bucketArn(stateMachine, dropBucket) });
  try {
    await migrate(connection.archive.store, requirements.needsFullMigration ? Infinity : MAX_MIGRATION_MILLISECONDS);
    return await work(new Client(inProcessTransport(archive, url, connection.user), "another process"));
  } finally {
    await archive.close();
  }
}

/** Every run of SST overwrites the outputs file, possibly with another stage, so the stage is always printed. */
export function readOutputs(file = SST_OUTPUTS): Deployment {
  const deployment = parseOutputs(file);
  warn(`stage ${stageOf(deployment)}, in ${deployment.region}`);
  return deployment;
}

function parseOutputs(file: string): Deployment {
  if (!existsSync(file)) {
    throw new UsageError(
      `no archive: give --data FOLDER, --url ADDRESS, or the outputs of a deployed stack (${file} does not exist)`,
    );
  }
  try {
    const parsed = deploymentSchema.safeParse(JSON.parse(readFileSync(file, "utf8")));
    if (parsed.success) return parsed.data;
    throw new Error(describeIssues(parsed.error));
  } catch (error) {
    throw new UsageError(`these are not the outputs of an archive's stack: ${(error as Error).message}`, { file });
  }
}
