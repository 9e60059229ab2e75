// Opens the storage of an archive for `purge`, as connect.ts opens its API for the other commands.

import { setTimeout as sleep } from "node:timers/promises";
import type { Store } from "../../core/archive/bucket/store.ts";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import { finishPurge } from "../../core/archive/purge/finish.ts";
import type { Purge } from "../../core/archive/purge/plan.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { backupSourceOf } from "../../infra/local/disk/backup-mark.ts";
import { requestPurge } from "../../infra/local/purge-requests.ts";
import { systemUser, type UserSource } from "./client/user.ts";
import { type ClientOptions, readOutputs, requireArchiveFolder, requireOneArchive, upgradeFolder } from "./connect.ts";
import { lockOrFindServer, reportErrors, runArchive } from "./run-archive.ts";

const POLL_MILLISECONDS = 1000;

export interface Storage {
  store: Store;
  user: UserSource;
  purge(plan: Purge): Promise<void>;
}

type Work<Result> = (storage: Storage) => Promise<Result>;

export async function withStorage<Result>(
  options: ClientOptions,
  { isReadOnly }: { isReadOnly: boolean },
  work: Work<Result>,
): Promise<Result> {
  const { url, data, outputs } = options;
  requireOneArchive(options);
  if (url !== undefined)
    throw new UsageError("a purge needs the storage itself, and no route offers it; give --data or --outputs", {
      option: "url",
    });
  if (data === undefined) return withDeployedStorage(outputs, work);
  requireArchiveFolder(data);
  const lockOrServer = isReadOnly ? undefined : await lockOrFindServer(data);
  if (!lockOrServer || !("release" in lockOrServer)) return withUnlockedFolder(data, work);
  const localOptions = { folder: data, port: "none", sendsEvents: backupSourceOf(data) === undefined } as const;
  return runArchive(localOptions, lockOrServer, async ({ archive, waitUntilIdle }) => {
    await migrate(archive.store);
    await waitUntilIdle();
    const purge = (plan: Purge): Promise<void> => finishPurge(archive, plan, waitUntilIdle).then(waitUntilIdle);
    return work({ store: archive.store, user: systemUser, purge });
  });
}

/** The folder is only read. A purge is left to its server. */
async function withUnlockedFolder<Result>(folder: string, work: Work<Result>): Promise<Result> {
  const { openReadOnly } = await import("../../infra/local/read-only.ts");
  const opened =
    (await openReadOnly(folder, reportErrors)) ??
    (await upgradeFolder(folder).then(() => openReadOnly(folder, reportErrors)));
  if (!opened) throw new Error(`${folder} is still being upgraded by its server; try again later`);
  return work({ store: opened.store, user: systemUser, purge: (plan) => requestPurge(folder, plan) }).finally(
    opened.close,
  );
}

async function withDeployedStorage<Result>(outputs: string | undefined, work: Work<Result>): Promise<Result> {
  const { connectToDeployment } = await import("../../infra/remote.ts");
  const { archive, user, close } = connectToDeployment(readOutputs(outputs), reportErrors);
  try {
    await migrate(archive.store);
    return await work({
      store: archive.store,
      user,
      purge: (plan) => finishPurge(archive, plan, () => sleep(POLL_MILLISECONDS)),
    });
  } finally {
    close();
  }
}
