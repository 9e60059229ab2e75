import { mkdirSync } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { glob } from "tinyglobby";
import type { Archive } from "../../core/archive/runtime/archive.ts";

/** What transfer programs name a file while they write it. Hidden files are not listed at all. */
const UNFINISHED = /\.(part|tmp|filepart|crdownload)$/;
const SCAN_MILLISECONDS = 1500;

/**
 * Drops each file in a folder once it is the same in two scans, and again if it changes. The files stay where they are.
 * Change events would be cheaper, but they miss a file that is written while its new folder is first read.
 */
export async function watchFolder(folder: string, { drop, observe }: Archive): Promise<{ close(): Promise<void> }> {
  mkdirSync(folder, { recursive: true });
  const stop = new AbortController();
  let seen = new Map<string, { state: string; taken: boolean }>();

  async function take(name: string, state: string): Promise<boolean> {
    const key = `watched/${name}`;
    try {
      // After a restart every file looks new.
      if ((await drop.head(key))?.metadata.state !== state)
        await drop.upload(key, join(folder, name), undefined, { state });
      return true;
    } catch (error) {
      observe({ what: "fault", key, detail: String(error) });
      return false;
    }
  }

  async function scan(): Promise<void> {
    const now: typeof seen = new Map();
    for (const name of (await glob("**", { cwd: folder })).sort()) {
      if (stop.signal.aborted) return;
      const stats = UNFINISHED.test(name) ? undefined : await stat(join(folder, name)).catch(() => undefined);
      if (!stats) continue;
      const [state, before] = [`${stats.size}-${stats.mtimeMs}`, seen.get(name)];
      now.set(name, { state, taken: before?.state === state && (before.taken || (await take(name, state))) });
    }
    seen = now;
  }

  async function watch(): Promise<void> {
    while (!stop.signal.aborted) {
      await scan().catch((error) => observe({ what: "fault", key: folder, detail: String(error) }));
      await sleep(SCAN_MILLISECONDS, undefined, { signal: stop.signal }).catch(() => {});
    }
  }
  const watching = watch();
  return {
    close() {
      stop.abort();
      return watching;
    },
  };
}
