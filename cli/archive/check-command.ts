import { setTimeout as sleep } from "node:timers/promises";
import { unlessLost } from "../../core/archive/bucket/json.ts";
import { isDue, readManifest } from "../../core/archive/documents/manifest.ts";
import { listMarkers } from "../../core/archive/documents/markers.ts";
import { migrate } from "../../core/archive/migrations/migrate.ts";
import { type Checked, check as checkArchive, mayLagBehindWork } from "../../core/archive/operate/check.ts";
import { repair } from "../../core/archive/operate/repair.ts";
import { readMarker } from "../../core/archive/runtime/work.ts";
import { BACKLOG } from "../../infra/deployment.ts";
import { count, printable, say, warn } from "./print.ts";
import { type Session, type Where, withArchive } from "./session.ts";

export const SAMPLE = 100;
const PATIENCE_MILLISECONDS = 1_800_000;

export function check(
  options: Where & { all?: boolean; sample: number; repair?: boolean; json?: boolean },
): Promise<number> {
  const sample = options.all ? Infinity : options.sample;
  const work = async (session: Session): Promise<number> => {
    const { archive } = session;
    await migrate(archive.store);
    await session.local?.settle();
    const checked = await checkArchive(archive, sample);
    const found = session.isIdleBackup ? await withoutLagging(session, checked) : checked;
    if (!options.json) say(describe(found));
    let left = found;
    if (options.repair && found.problems.length > 0) {
      const started = new Date();
      await repair(archive, found.problems, () => waitUntilIdle(session, started));
      const suspects = found.problems.map(({ key }) => key);
      left = await checkArchive(archive, sample, suspects);
      if (!options.json) say(`\nAfter the repair:\n${describe(left)}`);
    }
    if (options.json) say(JSON.stringify({ ...found, ...(options.repair && { left: left.problems }) }));
    return left.problems.length > 0 ? 1 : 0;
  };
  return withArchive(options, work, { readsOnly: !options.repair });
}

/** A backup of a busy archive has caught some work half done, which is no fault of the backup. */
async function withoutLagging(session: Session, found: Checked): Promise<Checked> {
  const problems = found.problems.filter((problem) => !mayLagBehindWork(problem));
  const lagging = found.problems.length - problems.length;
  const uploads = await session.queues.length(...BACKLOG.waiting);
  if (lagging === 0 || (uploads === 0 && !(await hasWorkUnderWay(session, new Date(0))))) return found;
  warn(
    `work was under way when this backup was made, which explains ${count(lagging, "difference")} in derived objects`,
  );
  return { ...found, problems };
}

function describe({ records, verified, problems }: Checked): string {
  return [
    ...problems.map(({ kind, key, message }) => printable(`${kind.padEnd(17)} ${key}: ${message}`)),
    `${count(records, "record")} read, ${count(verified, "checksum")} verified: ${count(problems.length, "problem")}`,
  ].join("\n");
}

/** Whether the catalogs are behind, or work that was asked for since a time is still to be done. */
async function hasWorkUnderWay({ archive: { store }, queues }: Session, since: Date): Promise<boolean> {
  for (const { key, request, shared, modified } of await listMarkers(store)) {
    if (modified < since) continue;
    // An open day waits for its parts, and not for the workflow.
    if (request.kind === "day" && shared) {
      const manifest = await unlessLost(readManifest(store, request), undefined);
      if (!manifest || !isDue(manifest)) continue;
    }
    const marker = await readMarker(store, key);
    if (marker && !marker.failed) return true;
  }
  return (await queues.length("indexQueue")) > 0;
}

async function waitUntilIdle(session: Session, since: Date): Promise<void> {
  if (session.local) return session.local.settle();
  // The times of a listing are those of the bucket's clock.
  const margin = new Date(since.getTime() - 60_000);
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  do await sleep(500);
  while (Date.now() < deadline && (await hasWorkUnderWay(session, margin)));
}
