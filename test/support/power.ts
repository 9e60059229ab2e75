// What a power cut would leave of a folder: each file's bytes and each folder's names as they were last synced, and no more.
import { closeSync, fstatSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export function syncedState(root) {
  const [synced, held] = [new Map(), new Map()];
  /** Holding it open keeps its number from going to another file. */
  function hold(path) {
    const file = openSync(path, "r");
    const stats = fstatSync(file);
    if (held.has(stats.ino)) closeSync(file);
    else held.set(stats.ino, file);
    return { node: stats.ino, isFolder: stats.isDirectory() };
  }
  const top = hold(root);
  return {
    /** Call when a sync starts. Gives what to call when it has ended. */
    begin(file) {
      const path = `/proc/self/fd/${file}`;
      const { node, isFolder } = hold(path);
      const content = isFolder ? readdirSync(path).map((name) => [name, hold(join(path, name))]) : readFileSync(path);
      const order = performance.now();
      return () => (synced.get(node)?.order > order ? undefined : synced.set(node, { content, order }));
    },
    /** Gives a function that lays out what is synced at this moment. */
    cut() {
      const state = new Map(synced);
      function layOut({ node, isFolder }, path) {
        if (!isFolder) return writeFileSync(path, state.get(node)?.content ?? "");
        mkdirSync(path, { recursive: true });
        for (const [name, entry] of state.get(node)?.content ?? []) layOut(entry, join(path, name));
      }
      return (target) => layOut(top, target);
    },
    close() {
      for (const file of held.values()) closeSync(file);
    },
  };
}
