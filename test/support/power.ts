// Simulates a power cut. Only what has been synced survives: the bytes of each file and the names in each folder, as
// they were at their last sync.

import { closeSync, fstatSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Tracks the synced state of everything below `root`, by inode number. */
export function syncedState(root) {
  const synced = new Map();
  const openFiles = new Map();
  /** Returns the inode of a path, and keeps the file open so that its number is not reused for another file. */
  function pinInode(path) {
    const file = openSync(path, "r");
    const stats = fstatSync(file);
    if (openFiles.has(stats.ino)) closeSync(file);
    else openFiles.set(stats.ino, file);
    return { node: stats.ino, isFolder: stats.isDirectory() };
  }
  const top = pinInode(root);
  return {
    /** Call this when the sync of a file descriptor starts. Call the returned function when the sync has ended. */
    begin(file) {
      const path = `/proc/self/fd/${file}`;
      const { node, isFolder } = pinInode(path);
      const content = isFolder
        ? readdirSync(path).map((name) => [name, pinInode(join(path, name))])
        : readFileSync(path);
      const order = performance.now();
      return () => (synced.get(node)?.order > order ? undefined : synced.set(node, { content, order }));
    },
    /** Takes a snapshot of the synced state, and returns a function that writes the snapshot to a folder. */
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
      for (const file of openFiles.values()) closeSync(file);
    },
  };
}
