import { BULK, folderOf } from "../../core/archive/bucket/drop-keys.ts";
import { STATION } from "../../core/archive/bucket/keys.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import { reindex as rebuildCatalogs } from "../../core/archive/operate/follow.ts";
import { findUntaken } from "../../core/archive/operate/recover.ts";
import { readStatus } from "../../core/archive/operate/status.ts";
import { sweep as sweepDays } from "../../core/archive/operate/sweep.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { folderPolicy } from "../../infra/station-policy.ts";
import { awaitReceipts, drop, listFiles, report } from "./drop.ts";
import { count, describeDated, describeRequest, printable, say, table } from "./print.ts";
import { type Where, withArchive } from "./session.ts";

/** More than a day of quarter hours at once is a backfill. */
const MOST_LIVE_FILES = 100;
const RECEIPT_PATIENCE_SECONDS = 1800;

export async function put(
  paths: string[],
  options: Where & { wait?: boolean; again?: boolean; bulk?: boolean },
): Promise<number> {
  const listed = await listFiles(paths);
  const bulk = options.bulk || listed.length > MOST_LIVE_FILES;
  const files = listed.map((file) => (bulk ? { ...file, key: BULK + file.key } : file));
  return withArchive(
    options,
    async ({ archive, local }) => {
      const { known, read } = await drop(archive, files, options);
      await local?.settle();
      if (local || options.wait) return report(await awaitReceipts(read, local ? 0 : RECEIPT_PATIENCE_SECONDS));
      if (known.length > 0) report(known);
      say(`${count(files.length - known.length, "file")} dropped`);
      return 0;
    },
    { create: true },
  );
}

export function status(options: Where & { json?: boolean }): Promise<number> {
  return withArchive(options, async ({ archive, queues }) => {
    const state = await readStatus(archive);
    const waiting = await queues.uploadsWaiting();
    const deadLetters = await queues.deadLetters();
    if (options.json) {
      say(JSON.stringify({ waiting, deadLetters, ...state }));
      return 0;
    }
    const { openDays, unfinished, givenUp, held, refusals } = state;
    say(
      `${count(waiting, "upload")} waiting, ${held.length} held, ${count(deadLetters, "dead letter")}, ${count(openDays.length, "open day")}, ${count(unfinished.length, "unfinished request")}`,
    );
    const clock = (time: string, day: string): string => (time.startsWith(day) ? time.slice(11, 16) : "24:00");
    const rows = openDays.map(({ stream, day, parts, missing, lastPart }) => {
      const stretches = missing.map(({ since, until }) => `${clock(since, day)}-${clock(until, day)}`);
      return [stream, day, String(parts), `${lastPart.slice(0, 16)}Z`, stretches.join(" ") || "nothing; being spliced"];
    });
    if (rows.length > 0) say(`\n${table([["STREAM", "DAY", "PARTS", "LAST PART", "MISSING"], ...rows])}`);
    if (unfinished.length > 0) say(`\nUnfinished: ${unfinished.join(", ")}`);
    if (givenUp.length > 0)
      say(
        `\nGiven up after failing again and again; sweep --all tries once more:\n${givenUp.map(describeRequest).join("\n")}`,
      );
    for (const [title, receipts] of Object.entries({ Held: held, "Latest refusals": refusals })) {
      if (receipts.length > 0) say(`\n${title}:\n${receipts.map((receipt) => describeDated(receipt)).join("\n")}`);
    }
    return 0;
  });
}

export function redrive(options: Where): Promise<number> {
  return withArchive(options, async ({ queues }) => {
    say(`${count(await queues.redrive(), "dead letter")} sent back`);
    return 0;
  });
}

export function reindex(options: Where): Promise<number> {
  return withArchive(options, async ({ archive }) => {
    say(`catalogs rebuilt from ${count(await rebuildCatalogs(archive), "record")}`);
    return 0;
  });
}

export function sweep(options: Where & { all?: boolean }): Promise<number> {
  return withArchive(options, async ({ archive }) => {
    say(`${count(await sweepDays(archive, { hurry: options.all ? "all" : undefined }), "workflow")} started`);
    return 0;
  });
}

export function policy(station: string, options: Where): Promise<number> {
  if (!STATION.test(station)) throw new UsageError(`"${station}" is not a station such as POTS or POTS00DEU`);
  return withArchive(options, async ({ archive, deployment: { stateMachine, dropBucket } }) => {
    const bucket = `arn:${stateMachine.split(":")[1]}:s3:::${dropBucket}`;
    say(JSON.stringify(folderPolicy(bucket, folderOf(station)), null, 2));
    if (!(await readSettings(archive.store)).stationFolders)
      process.stderr.write(
        "rnx-archive: until you config set stationFolders=true, a file in that folder may be any station's\n",
      );
    return 0;
  });
}

export function recover(options: Where): Promise<number> {
  return withArchive(options, async ({ archive, queues }) => {
    const waiting = await queues.uploadsWaiting();
    if (waiting > 0)
      process.stderr.write(
        `rnx-archive: ${count(waiting, "upload")} still waiting may be taken in twice, which does no harm\n`,
      );
    let queued = 0;
    for await (const upload of findUntaken(archive)) {
      await queues.queueing.sendToBulk(upload);
      say(`${"queued".padEnd(10)} ${printable(upload.key)}`);
      queued++;
    }
    say(`${count(queued, "upload")} without a receipt queued`);
    return 0;
  });
}
