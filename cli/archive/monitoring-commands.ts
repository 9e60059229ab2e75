import { setTimeout as sleep } from "node:timers/promises";
import type { ArchiveEvent } from "../../core/archive/documents/event.ts";
import { cursorAt } from "../../core/archive/documents/event-log.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import type { ChangesPage } from "../../functions/api/monitoring.ts";
import { routePath } from "./client/client.ts";
import { UnreachableError } from "./client/http.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { printable, printLine, warn } from "./print.ts";
import { suggestCommand } from "./suggested-command.ts";

const POLL_MILLISECONDS = 1000;

/** Runs `changes`, which prints the event log. */
export function changesCommand(
  options: ClientOptions & { cursor?: string; follow?: boolean; json?: boolean },
): Promise<number> {
  return readArchive(options, async (client) => {
    if (options.follow && client.runner === "nobody")
      throw new UsageError("nothing changes unless the archive is served; start serve first", { option: "follow" });
    let hasAnswered = false;
    for (let { cursor } = options; !process.stdout.destroyed; ) {
      const read = (): Promise<ChangesPage> => client.get("/api/changes", { cursor });
      const {
        events,
        cursor: next,
        cursors,
      } = await (hasAnswered && options.follow ? retryWhileUnreachable(read, cursor) : read());
      hasAnswered = true;
      for (const [index, event] of events.entries()) {
        // A cursor starts with a position in the log, so each event's position is counted back from the page's cursor.
        const after = cursors?.[index] ?? cursorAt(Number.parseInt(next, 10) - events.length + index + 1, event);
        printLine(options.json ? JSON.stringify({ ...event, cursor: after }) : describeEvent(event));
      }
      cursor = next;
      // A page can be empty because all of its events are hidden.
      if (events.length > 0 || cursors) continue;
      if (!options.follow) {
        process.stderr.write(`To continue from here: --cursor ${cursor}\n`);
        break;
      }
      await sleep(POLL_MILLISECONDS);
    }
    return 0;
  });
}

/**
 * Retries a read until the archive is reachable. `--follow` may run for months, and must survive a restart of the
 * archive.
 */
async function retryWhileUnreachable(
  read: () => Promise<ChangesPage>,
  cursor: string | undefined,
): Promise<ChangesPage> {
  for (let isFirst = true; ; isFirst = false) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof UnreachableError)) throw error;
      if (isFirst)
        warn(`${error.message}; retrying until it is back. You can also continue later with --cursor ${cursor}`);
    }
    await sleep(POLL_MILLISECONDS);
  }
}

function describeEvent({ time, kind, station, name, message }: ArchiveEvent): string {
  const detail = [name && !message?.includes(name) ? name : [], message ?? []].flat().join(": ");
  return printable(`${time.slice(0, 19)}Z  ${kind.padEnd(17)}  ${(station ?? "-").padEnd(9)}  ${detail}`);
}

export function retireCommand(
  stationName: string,
  options: ClientOptions & { reason?: string; undo?: boolean },
): Promise<number> {
  return withArchive(options, async (client) => {
    const decision = { reason: options.reason, undo: options.undo };
    const { station, state } = await client.post<StationStatus>(
      routePath`/api/stations/${stationName}/retire`,
      decision,
    );
    printLine(
      options.undo
        ? `${station} is not retired, and is ${state}`
        : `${station} is retired, and no longer monitored. Its files are kept. To undo: ${suggestCommand(["retire", station, "--undo"], options)}`,
    );
    return 0;
  });
}
