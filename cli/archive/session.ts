import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describeIssues } from "../../core/archive/bucket/json.ts";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { asFileError, UsageError } from "../../core/rinex/errors.ts";
import { type Deployment, deploymentSchema, type OperatorQueues, stageOf } from "../../infra/deployment.ts";
import type { LocalArchive, LocalOptions } from "../../infra/local/archive.ts";
import { backupSourceOf } from "../../infra/local/disk/backup-mark.ts";
import { describeHolder, type Lock, lockFolder, type Serving } from "../../infra/local/disk/lock.ts";
import { holdsArchive } from "../../infra/local/disk/open.ts";
import { printable, warn } from "./print.ts";

/** A command helps a migration along for this long. The sweep does the rest. */
const MIGRATION_MILLISECONDS = 10_000;
const SST_OUTPUTS = join(".sst", "outputs.json");
export const TOKEN_VARIABLE = "RNX_ARCHIVE_TOKEN";

/** Which archive a command is for. */
export interface Where {
  data?: string;
  outputs?: string;
}

export interface Session {
  archive: Archive;
  queues: OperatorQueues;
  deployment: Deployment;
  /** Present where this process runs the archive itself. */
  local?: LocalArchive;
  /** Whether it is a backup that is only read, so that work which was under way in it stays undone. */
  isIdleBackup?: boolean;
}

/** A session whose archive this process runs. */
export type LocalSession = Session & { local: LocalArchive };

/** Works on a deployed archive, on one that is being served, or on a data folder that is run for as long as it takes. */
export async function withArchive<Result>(
  { data, outputs }: Where,
  work: (session: Session) => Promise<Result>,
  { create = false, readsOnly = false } = {},
): Promise<Result> {
  if (data === undefined) {
    const deployment = readOutputs(outputs);
    // Any run of SST overwrites the outputs, so they may be another stage's than a minute ago.
    process.stderr.write(`rnx-archive: ${printable(`stage ${stageOf(deployment)}, in ${deployment.region}`)}\n`);
    return connected(deployment, work);
  }
  if (outputs !== undefined) throw new UsageError("give --data or --outputs, not both");
  if (!create && !holdsArchive(data)) throw new UsageError(`${data} holds no archive; run, put and serve make one`);
  const taken = await take(data);
  if (!("release" in taken)) return connected({ ...taken, secret: secretFor(taken, data) }, work);
  const source = backupSourceOf(data);
  const runs = source === undefined ? "everything" : readsOnly ? "nothing" : "no delivery";
  if (runs === "no delivery") warn(`${data} is a backup of ${source}; this changes the backup, and sends no events`);
  return running({ folder: data, runs }, taken, async (session) => {
    await session.local.settle();
    const result = await work({ ...session, isIdleBackup: runs === "nothing" });
    await session.local.settle();
    return result;
  });
}

/** Does what `withArchive` does, for a command that changes nothing. */
export function readArchive<Result>(where: Where, work: (session: Session) => Promise<Result>): Promise<Result> {
  return withArchive(where, work, { readsOnly: true });
}

/** For the commands that run the archive themselves. `options.runs` applies only if the folder is a backup. */
export async function withLocalArchive<Result>(
  options: LocalOptions,
  work: (session: LocalSession, lock: Lock) => Promise<Result>,
): Promise<Result> {
  const taken = await take(options.folder);
  if (!("release" in taken))
    throw new UsageError(`${options.folder} is being served at ${taken.url}; use put, or stop that first`);
  const source = backupSourceOf(options.folder);
  if (source !== undefined && options.runs !== "no delivery")
    warn(`${options.folder} is a backup of ${source}; it now runs as a live archive, and sends events to its webhook`);
  const runs = source === undefined ? "everything" : options.runs;
  return running({ ...options, runs }, taken, (session) => work(session, taken));
}

/** Waits for another short command to end, but not for a server. */
async function take(folder: string): Promise<Lock | Serving> {
  for (let round = 0; ; round++) {
    let lock: Awaited<ReturnType<typeof lockFolder>>;
    try {
      lock = await lockFolder(folder);
    } catch (error) {
      throw asFileError(error, folder);
    }
    if (!("holder" in lock)) return lock;
    if (lock.holder.serving) return lock.holder.serving;
    if (round === 20)
      process.stderr.write(`rnx-archive: waiting for ${describeHolder(lock.holder)}, which is using ${folder}\n`);
    await sleep(100);
  }
}

async function running<Result>(
  options: LocalOptions,
  lock: Lock,
  work: (session: LocalSession) => Promise<Result>,
): Promise<Result> {
  try {
    const { startLocalArchive } = await import("../../infra/local/archive.ts");
    const local = await startLocalArchive({ observe: reportFaults, tell: warn, ...options });
    return await work({ ...local, local }).finally(() => local.close());
  } finally {
    lock.release();
  }
}

const LOSS_CODES = ["damaged", "missing", "DocumentError"];
const reported = new Set<string>();

/** Says each cause once, since one lost document can fail hundreds of tasks, and each of them several times. */
export const reportFaults: Archive["observe"] = (happening) => {
  if (happening.what !== "fault" && happening.what !== "bad-data") return;
  const isLoss = happening.what === "fault" && LOSS_CODES.includes(happening.code ?? "");
  if (isLoss && reported.has(happening.detail)) return;
  if (isLoss) reported.add(happening.detail);
  warn(`${happening.key}: ${happening.detail}`);
};

function secretFor({ needsToken }: Serving, folder: string): string | undefined {
  const token = process.env[TOKEN_VARIABLE]?.trim();
  if (needsToken && !token)
    throw new UsageError(`${folder} is being served to a network; set ${TOKEN_VARIABLE} to its token`);
  return needsToken ? token : undefined;
}

/** The SDK is loaded only here, which spares a local command half its time. */
async function connected<Result>(
  deployment: Deployment & { secret?: string },
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const { connectTo } = await import("../../infra/remote.ts");
  const { archive, queues, close } = connectTo(deployment, reportFaults);
  try {
    await migrate(archive.store, MIGRATION_MILLISECONDS);
    return await work({ archive, queues, deployment });
  } finally {
    close();
  }
}

function readOutputs(file = SST_OUTPUTS): Deployment {
  if (!existsSync(file)) {
    throw new UsageError(
      `no archive: give --data FOLDER for a local one, or the outputs of a deployed stack (${file} does not exist)`,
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
