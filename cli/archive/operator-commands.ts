// The command `policy`, and the maintenance commands `sweep`, `recover`, `reindex` and `redrive`.

import type { MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { DueFilesPage } from "../../core/archive/retention/schedule.ts";
import type { StationPolicy } from "../../functions/api/stations.ts";
import { type Client, routePath } from "./client/client.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { formatBytes, formatCount, printable, printLine, warn } from "./print.ts";

export function redriveCommand(options: ClientOptions): Promise<number> {
  return withArchive(options, async (client) => {
    const { deadLetters } = await client.post<MaintenanceResult<"redrive">>("/api/redrive");
    printLine(`${formatCount(deadLetters, "dead letter")} sent back`);
    return 0;
  });
}

/** Runs an operation that the API performs in steps with a cursor, and yields the response to each step. */
async function* runInSteps<Step extends { cursor?: string }>(client: Client, path: string): AsyncIterable<Step> {
  let cursor: string | undefined;
  do {
    const step = await client.post<Step>(path, { cursor });
    yield step;
    cursor = step.cursor;
  } while (cursor);
}

export function reindexCommand(options: ClientOptions): Promise<number> {
  return withArchive(options, async (client) => {
    let records = 0;
    for await (const step of runInSteps<MaintenanceResult<"reindex">>(client, "/api/reindex")) records += step.records;
    printLine(`catalogs rebuilt from ${formatCount(records, "record")}`);
    return 0;
  });
}

/** The values of the retention settings that a dry run assumes. */
interface AssumedSettings {
  keepPartsDays?: string;
  keepHighRateDays?: string;
}

export function sweepCommand(
  options: ClientOptions & AssumedSettings & { all?: boolean; dryRun?: boolean },
): Promise<number> {
  const { keepPartsDays, keepHighRateDays } = options;
  if (options.dryRun)
    return readArchive(options, (client) => printDueFiles(client, { keepPartsDays, keepHighRateDays }));
  return withArchive(options, async (client) => {
    const { started } = await client.post<MaintenanceResult<"sweep">>("/api/sweep", { all: options.all });
    printLine(`${formatCount(started, "workflow")} started`);
    return 0;
  });
}

async function printDueFiles(client: Client, assumed: AssumedSettings): Promise<number> {
  const total = { files: 0, bytes: 0 };
  let cursor: string | undefined;
  do {
    const page: DueFilesPage = await client.get("/api/retention", { ...assumed, cursor });
    for (const { name, size, setting } of page.files) {
      printLine(`${setting.padEnd(16)}  ${name}`);
      total.files++;
      total.bytes += size;
    }
    cursor = page.cursor;
  } while (cursor);
  printLine(
    `${formatCount(total.files, "file")} of ${formatBytes(total.bytes)} would be deleted. Nothing was changed.`,
  );
  if (total.files > 0)
    printLine(
      "A part is kept if its daily file turns out to lack one of its values. High-rate files go with their originals.",
    );
  return 0;
}

export function policyCommand(station: string, options: ClientOptions): Promise<number> {
  return readArchive(options, async (client) => {
    const answer = await client.get<StationPolicy>(routePath`/api/stations/${station}/policy`);
    printLine(JSON.stringify(answer.policy, null, 2));
    if (!answer.stationFolders)
      warn("a file in that folder can be published for any station until you run config set stationFolders=true");
    return 0;
  });
}

export function recoverCommand(options: ClientOptions): Promise<number> {
  return withArchive(options, async (client) => {
    const { waiting } = await client.get<Status>("/api/status");
    if (waiting > 0) warn(`${formatCount(waiting, "upload")} still waiting may be ingested twice, which does no harm`);
    let queued = 0;
    for await (const step of runInSteps<MaintenanceResult<"recover">>(client, "/api/recover")) {
      for (const key of step.queued) printLine(`${"queued".padEnd(10)} ${printable(key)}`);
      queued += step.queued.length;
    }
    printLine(`${formatCount(queued, "upload")} without a receipt queued`);
    return 0;
  });
}
