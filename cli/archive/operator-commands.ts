import { reindex as rebuildCatalogs } from "../../core/archive/catalog/update.ts";
import { readStatus } from "../../core/archive/operate/status.ts";
import { sweep as sweepDays } from "../../core/archive/operate/sweep.ts";
import { awaitReceipts, drop, listFiles, report } from "./drop.ts";
import { count, describeReceipt, say, table } from "./print.ts";
import { type Where, withArchive } from "./session.ts";

const RECEIPT_PATIENCE_SECONDS = 1800;

export async function put(paths: string[], options: Where & { wait?: boolean }): Promise<number> {
  const files = await listFiles(paths);
  return withArchive(
    options,
    async ({ archive, local }) => {
      const receipts = await drop(archive, files);
      await local?.settle();
      if (local || options.wait) return report(await awaitReceipts(receipts, local ? 0 : RECEIPT_PATIENCE_SECONDS));
      say(`${count(files.length, "file")} dropped`);
      return 0;
    },
    { create: true },
  );
}

export function status(options: Where & { json?: boolean }): Promise<number> {
  return withArchive(options, async ({ archive, queues }) => {
    const state = await readStatus(archive.store);
    const waiting = await queues.length("uploadsQueue");
    const deadLetters = (await queues.length("uploadsDeadLetters")) + (await queues.length("indexDeadLetters"));
    if (options.json) {
      say(JSON.stringify({ waiting, deadLetters, ...state }));
      return 0;
    }
    const { openDays, unfinished, refusals } = state;
    say(
      `${count(waiting, "upload")} waiting, ${count(deadLetters, "dead letter")}, ${count(openDays.length, "open day")}, ${count(unfinished.length, "unfinished request")}`,
    );
    const clock = (time: string, day: string): string => (time.startsWith(day) ? time.slice(11, 16) : "24:00");
    const rows = openDays.map(({ stream, day, parts, missing, lastPart }) => {
      const stretches = missing.map(({ since, until }) => `${clock(since, day)}-${clock(until, day)}`);
      return [stream, day, String(parts), `${lastPart.slice(0, 16)}Z`, stretches.join(" ") || "nothing; being spliced"];
    });
    if (rows.length > 0) say(`\n${table([["STREAM", "DAY", "PARTS", "LAST PART", "MISSING"], ...rows])}`);
    if (unfinished.length > 0) say(`\nUnfinished: ${unfinished.join(", ")}`);
    if (refusals.length > 0)
      say(
        `\nLatest refusals:\n${refusals.map((receipt) => `${receipt.upload.time.slice(0, 16)}Z ${describeReceipt(receipt)}`).join("\n")}`,
      );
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
    say(`catalogs rebuilt from ${count(await rebuildCatalogs(archive.store), "record")}`);
    return 0;
  });
}

export function sweep(options: Where & { all?: boolean }): Promise<number> {
  return withArchive(options, async ({ archive }) => {
    say(`${count(await sweepDays(archive, { hurry: options.all ? "all" : undefined }), "workflow")} started`);
    return 0;
  });
}
