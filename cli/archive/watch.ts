import { mkdirSync, type Stats } from "node:fs";
import { relative, sep } from "node:path";
import { watch } from "chokidar";
import type { Archive } from "../../core/archive/archive.ts";

/** Hidden files, and those that transfer programs name while they write. */
const UNFINISHED = /(^|\/)\.|\.(part|tmp|filepart|crdownload)$/;

/** Drops each file in a folder once it has stopped growing, and again if it changes. The files stay where they are. */
export async function watchFolder(folder: string, { drop, observe }: Archive): Promise<{ close(): Promise<void> }> {
  mkdirSync(folder, { recursive: true });
  const keyOf = (path: string): string => relative(folder, path).split(sep).join("/");
  let uploads = Promise.resolve();
  const take = (path: string, stats?: Stats): void => {
    const key = `watched/${keyOf(path)}`;
    const state = `${stats?.size}-${stats?.mtimeMs}`;
    uploads = uploads
      .then(async () => {
        // After a restart every file looks new.
        if ((await drop.head(key))?.metadata.state !== state) await drop.upload(key, path, undefined, { state });
      })
      .catch((error) => observe({ what: "fault", key, detail: String(error) }));
  };
  const watcher = watch(folder, {
    alwaysStat: true,
    awaitWriteFinish: { stabilityThreshold: 1500 },
    ignored: (path) => UNFINISHED.test(keyOf(path)),
  });
  watcher
    .on("add", take)
    .on("change", take)
    .on("error", (error) => observe({ what: "fault", key: folder, detail: String(error) }));
  return { close: () => watcher.close().then(() => uploads) };
}
