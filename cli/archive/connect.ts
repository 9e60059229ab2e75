// Finds the way to the archive that a command is for.
//
// - `--url`, and `--data` of a folder that is being served, go over HTTP.
// - `--outputs` calls the API in this process, on the stack's buckets and with the user's own AWS credentials.
// - `--data` of any other folder calls the API in this process too. A command that changes something runs the archive
//   for as long as that takes. One that only reads starts nothing, takes no lock and writes nothing.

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
import { lockOrFindServer, reportErrors, runArchive } from "./run-archive.ts";

/** A command helps a migration along for this long. The sweep does the rest. */
const MAX_MIGRATION_MILLISECONDS = 10_000;
const SST_OUTPUTS = join(".sst", "outputs.json");

/** These options say which archive a command is for. */
export interface ClientOptions {
  url?: string;
  data?: string;
  outputs?: string;
}

/** A command states here what it needs of the archive. */
interface Requirements {
  isReadOnly?: boolean;
  /** Whether a folder without an archive gets one. */
  createsArchive?: boolean;
  /** Whether a migration must have ended first. */
  needsFullMigration?: boolean;
  /** Whether the links that it gets must work for others too. */
  sharesLinks?: boolean;
}

type Work<Result> = (client: Client) => Promise<Result>;

export async function withArchive<Result>(
  options: ClientOptions,
  work: Work<Result>,
  requirements: Requirements = {},
): Promise<Result> {
  const { url, data, outputs } = options;
  if ([url, data, outputs].filter((each) => each !== undefined).length > 1)
    throw new UsageError("give only one of --url, --data and --outputs");
  if (url !== undefined) return work(new Client(httpTransport(parseEndpoint(url)), "another process"));
  if (data === undefined) return withDeployedStack(readOutputs(outputs), work, requirements);
  if (!requirements.createsArchive && !containsArchive(data))
    throw new UsageError(`${data} holds no archive; run, put and serve make one`);
  return requirements.isReadOnly ? withReadOnlyFolder(data, work) : withWritableFolder(data, work, requirements);
}

/** Does what `withArchive` does, for a command that changes nothing. */
export function readArchive<Result>(
  options: ClientOptions,
  work: Work<Result>,
  requirements: Requirements = {},
): Promise<Result> {
  return withArchive(options, work, { ...requirements, isReadOnly: true });
}

/** Returns the client of an archive that this process runs, and does not serve. */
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

async function withReadOnlyFolder<Result>(folder: string, work: Work<Result>): Promise<Result> {
  const owner = await findLockOwner(folder);
  if (owner?.server) return work(clientOfServer(owner.server));
  const { openReadOnly } = await import("../../infra/local/read-only.ts");
  const archive = await openReadOnly(folder, reportErrors);
  if (!archive) {
    await upgradeFolder(folder);
    return withReadOnlyFolder(folder, work);
  }
  try {
    const { uploads, index } = await countQueuedMessages(archive.queues);
    if (!owner && uploads + index > 0 && backupSourceOf(folder) === undefined)
      warn(
        `${folder} was stopped with ${formatCount(uploads + index, "change")} not yet done with; sweep or serve finishes that`,
      );
    return await work(new Client(inProcessTransport(archive, folder), "nobody"));
  } finally {
    await archive.close();
  }
}

/** Brings the folder of an earlier release up to date. That sends no event. */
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
  // Any run of SST overwrites the outputs, so they may be another stage's than a minute ago.
  warn(`stage ${stageOf(deployment)}, in ${deployment.region}`);
  const { url, endpoint = url, uploadsQueue, stateMachine, dropBucket } = deployment;
  // Releases 1 and 2 described a served folder in the form of outputs, with queues at its own address.
  if (uploadsQueue === `${endpoint}/000000000000/uploads`) return work(clientOfServer({ url, endpoint }));

  // The SDK is loaded only here, which spares the other commands half their time.
  const { connectToDeployment: connectTo } = await import("../../infra/remote.ts");
  const { createDirectApi: directApi } = await import("../../infra/local/direct-api.ts");
  const connection = connectTo(deployment, reportErrors, requirements.sharesLinks ? undefined : signInProcess);
  const archive = directApi({ ...connection, dropBucketArn: bucketArn(stateMachine, dropBucket) });
  try {
    await migrate(connection.archive.store, requirements.needsFullMigration ? Infinity : MAX_MIGRATION_MILLISECONDS);
    return await work(new Client(inProcessTransport(archive, url), "another process"));
  } finally {
    await archive.close();
  }
}

function readOutputs(file = SST_OUTPUTS): Deployment {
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
