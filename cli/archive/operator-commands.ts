// The command `policy`, and the maintenance commands `sweep`, `recover`, `reindex` and `redrive`.

import type { MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { StationPolicy } from "../../functions/api/stations.ts";
import { type Client, routePath } from "./client/client.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { formatCount, printable, printLine, warn } from "./print.ts";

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

export function sweepCommand(options: ClientOptions & { all?: boolean }): Promise<number> {
  return withArchive(options, async (client) => {
    const { started } = await client.post<MaintenanceResult<"sweep">>("/api/sweep", { all: options.all });
    printLine(`${formatCount(started, "workflow")} started`);
    return 0;
  });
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
