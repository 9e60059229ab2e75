import { setTimeout as sleep } from "node:timers/promises";
import { type Checked, check as checkArchive } from "../../core/archive/operate/check.ts";
import { repair } from "../../core/archive/operate/repair.ts";
import { listRequests } from "../../core/archive/runtime/start.ts";
import { count, printable, say } from "./print.ts";
import { type Session, type Where, withArchive } from "./session.ts";

export const SAMPLE = 100;
const PATIENCE_MILLISECONDS = 1_800_000;

export function check(
  options: Where & { all?: boolean; sample: number; repair?: boolean; json?: boolean },
): Promise<number> {
  const sample = options.all ? Infinity : options.sample;
  return withArchive(options, async (session) => {
    const found = await checkArchive(session.archive, sample);
    if (!options.json) say(describe(found));
    let left = found;
    if (options.repair && found.problems.length > 0) {
      const started = new Date();
      await repair(session.archive, found.problems, () => quiet(session, started));
      left = await checkArchive(
        session.archive,
        sample,
        found.problems.map(({ key }) => key),
      );
      if (!options.json) say(`\nAfter the repair:\n${describe(left)}`);
    }
    if (options.json) say(JSON.stringify({ ...found, ...(options.repair && { left: left.problems }) }));
    return left.problems.length > 0 ? 1 : 0;
  });
}

function describe({ records, verified, problems }: Checked): string {
  return [
    ...problems.map(({ kind, key, message }) => printable(`${kind.padEnd(17)} ${key}: ${message}`)),
    `${count(records, "record")} read, ${count(verified, "checksum")} verified: ${count(problems.length, "problem")}`,
  ].join("\n");
}

/** Waits for the work that has been asked for since a time, and for the catalogs to hear of it. */
async function quiet({ archive, queues, local }: Session, since: Date): Promise<void> {
  if (local) return local.settle();
  const isBusy = async (): Promise<boolean> =>
    (await listRequests(archive.store)).some((request) => request.since.getTime() >= since.getTime() - 60_000) ||
    (await queues.length("indexQueue")) > 0;
  for (const deadline = Date.now() + PATIENCE_MILLISECONDS; Date.now() < deadline && (await isBusy()); )
    await sleep(500);
}
