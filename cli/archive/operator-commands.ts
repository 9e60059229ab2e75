import { BULK_FOLDER } from "../../core/archive/bucket/drop-keys.ts";
import type { MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { StationPolicy } from "../../functions/api/stations.ts";
import { type Client, pathOf } from "./client/client.ts";
import { readArchive, type Where, withArchive } from "./connect.ts";
import { awaitReceipts, drop, listFiles, report } from "./drop.ts";
import { count, printable, say, warn } from "./print.ts";

/** More than a day of quarter hours at once is a backfill. */
const MOST_LIVE_FILES = 100;
const RECEIPT_PATIENCE_SECONDS = 1800;

export async function put(
  paths: string[],
  options: Where & { wait?: boolean; again?: boolean; bulk?: boolean },
): Promise<number> {
  const listed = await listFiles(paths);
  const bulk = options.bulk || listed.length > MOST_LIVE_FILES;
  const files = listed.map((file) => (bulk ? { ...file, key: BULK_FOLDER + file.key } : file));
  return withArchive(
    options,
    async (client) => {
      const sent = await drop(client, files, options);
      await client.finishOwnWork();
      if (client.runner === "this process") return report(await awaitReceipts(client, sent, 0));
      if (options.wait) return report(await awaitReceipts(client, sent, RECEIPT_PATIENCE_SECONDS));
      const known = sent.filter((file) => file.known);
      if (known.length > 0) report(known);
      say(`${count(files.length - known.length, "file")} dropped`);
      return 0;
    },
    { creates: true, upgraded: !options.again },
  );
}

export function redrive(options: Where): Promise<number> {
  return withArchive(options, async (client) => {
    const { deadLetters } = await client.post<MaintenanceResult<"redrive">>("/api/redrive");
    say(`${count(deadLetters, "dead letter")} sent back`);
    return 0;
  });
}

/** Yields the answer to each step of an operation that goes by a cursor. */
async function* stepsOf<Step extends { cursor?: string }>(client: Client, path: string): AsyncIterable<Step> {
  let cursor: string | undefined;
  do {
    const step = await client.post<Step>(path, { cursor });
    yield step;
    cursor = step.cursor;
  } while (cursor);
}

export function reindex(options: Where): Promise<number> {
  return withArchive(options, async (client) => {
    let records = 0;
    for await (const step of stepsOf<MaintenanceResult<"reindex">>(client, "/api/reindex")) records += step.records;
    say(`catalogs rebuilt from ${count(records, "record")}`);
    return 0;
  });
}

export function sweep(options: Where & { all?: boolean }): Promise<number> {
  return withArchive(options, async (client) => {
    const { started } = await client.post<MaintenanceResult<"sweep">>("/api/sweep", { all: options.all });
    say(`${count(started, "workflow")} started`);
    return 0;
  });
}

export function policy(station: string, options: Where): Promise<number> {
  return readArchive(options, async (client) => {
    const answer = await client.get<StationPolicy>(pathOf`/api/stations/${station}/policy`);
    say(JSON.stringify(answer.policy, null, 2));
    if (!answer.stationFolders)
      warn("until you config set stationFolders=true, a file in that folder may be any station's");
    return 0;
  });
}

export function recover(options: Where): Promise<number> {
  return withArchive(options, async (client) => {
    const { waiting } = await client.get<Status>("/api/status");
    if (waiting > 0) warn(`${count(waiting, "upload")} still waiting may be taken in twice, which does no harm`);
    let queued = 0;
    for await (const step of stepsOf<MaintenanceResult<"recover">>(client, "/api/recover")) {
      for (const key of step.queued) say(`${"queued".padEnd(10)} ${printable(key)}`);
      queued += step.queued.length;
    }
    say(`${count(queued, "upload")} without a receipt queued`);
    return 0;
  });
}
