// Stores the site logs that `run` and `put` have found, before any data is sent, so that they help to name that data.

import { type Caller, hasRole } from "../../core/archive/access/caller.ts";
import { siteOf } from "../../core/archive/bucket/names.ts";
import type { Station } from "../../core/archive/catalog/stations.ts";
import type { ConfigFile } from "../../core/archive/documents/config.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { parseSiteLog } from "../../core/toolbox/index.ts";
import type { StoredConfigFile } from "../../functions/api/config.ts";
import { withProgress } from "../terminal/task-progress.ts";
import type { Client } from "./client/client.ts";
import type { FileResult } from "./import-report.ts";
import { formatCount, warn } from "./print.ts";
import type { LocalSiteLog } from "./survey.ts";

type StoreAnswer = Pick<StoredConfigFile, "station" | "inForce" | "skipped" | "warnings">;

/**
 * Stores the logs if the caller may. One job then validates the earlier files of the stations whose log has changed.
 * Without `again`, a log that the archive lists is skipped, because storing it could undo a correction or a removal.
 */
export async function storeSiteLogs(
  client: Client,
  logs: readonly LocalSiteLog[],
  { again }: { again?: boolean },
): Promise<FileResult[]> {
  if (logs.length === 0) return [];
  const caller = await client.get<Caller>("/api/session");
  if (!mayStoreSiteLogs(caller)) return ignoreSiteLogs(caller, logs);

  const sitesWithFiles = new Set((await client.get<Station[]>("/api/stations")).map(({ station }) => siteOf(station)));
  const earlierLogs = new Map<string, string | undefined>();
  const store = async (file: ConfigFile): Promise<StoredConfigFile> => {
    const { station } = parseSiteLog(file);
    if (sitesWithFiles.has(siteOf(station)) && !earlierLogs.has(station))
      earlierLogs.set(station, await readLogInForce(client, station));
    return client.post("/api/config/files/site-log", { ...file, skipListed: !again });
  };
  try {
    return await storeEach(logs, store);
  } finally {
    // This also runs after an error, because a second attempt would find the stored logs unchanged.
    await revalidateChanged(client, earlierLogs);
  }
}

export function mayStoreSiteLogs(caller: Caller): boolean {
  return hasRole(caller, "admin");
}

export function ignoreSiteLogs({ name, role }: Caller, logs: readonly LocalSiteLog[]): FileResult[] {
  if (logs.length > 0)
    warn(
      `skipping ${formatCount(logs.length, "site log")}: storing one needs the role admin, and the key ${name} has the role ${role}. ` +
        'An admin can store them with "config site-log"',
    );
  const reason = "it is a site log, which this key may not store";
  return logs.map(({ name: path, key }) => ({ path, key, outcome: "ignored", reason }));
}

/** Calls `store` for each log. A log that is not accepted is reported, and does not stop the others. */
export function storeEach(
  logs: readonly LocalSiteLog[],
  store: (file: ConfigFile) => Promise<StoreAnswer>,
): Promise<FileResult[]> {
  const results: FileResult[] = [];
  const readState = () => ({
    text: `${results.length} of ${logs.length} site logs`,
    fraction: results.length / logs.length,
  });
  return withProgress(readState, async () => {
    for (const { name, text, key } of logs) {
      try {
        const answer = await store({ name, text });
        results.push({
          path: name,
          key,
          outcome: answer.skipped ? "skipped" : "stored",
          reason: describeAnswer(answer),
        });
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        results.push({ path: name, key, outcome: "invalid", reason: error.message });
      }
    }
    return results;
  });
}

function describeAnswer({ station, inForce, skipped, warnings }: StoreAnswer): string {
  const log = `a site log of ${station}`;
  if (skipped === "removed") return `${log}, which was stored before and taken back`;
  if (skipped) return `${log}, which is already stored, and is ${inForce ? "" : "not "}in force`;
  // An old archive has many versions of each log, so one that is not in force needs no warning.
  if (!inForce) return `${log}, which has one that was prepared later`;
  return [log, ...warnings.map((warning) => `warning: ${warning}`)].join("; ");
}

async function readLogInForce(client: Client, station: string): Promise<string | undefined> {
  try {
    return (await client.get<ConfigFile>("/api/config/files/site-log", { station })).text;
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

async function revalidateChanged(client: Client, earlierLogs: ReadonlyMap<string, string | undefined>): Promise<void> {
  const sites = new Set<string>();
  for (const [station, text] of earlierLogs)
    if ((await readLogInForce(client, station)) !== text) sites.add(siteOf(station));
  if (sites.size === 0) return;
  const spec = { kind: "reprocess", select: { station: [...sites].join() }, refused: false };
  const { id } = await client.post<{ id: string }>("/api/jobs", spec);
  const text = `job ${id} validates the earlier files of ${formatCount(sites.size, "station")} with a new site log`;
  warn(text);
  await withProgress(() => ({ text }), client.waitForOwnWork);
}
