// Migrates a data folder to the current layout:
//
// 1. `planMigration` writes the current version and the list of remaining steps to `layout.json`. From then on, no
//    earlier release opens the folder.
// 2. `runMigration` runs the steps in order. It removes a step from the list only when the step's work is durable.
//
// Each step can be repeated safely. After a kill or a power cut, the next start continues with the interrupted step.

import type { Disk } from "./disk.ts";
import { moveHashedObjects } from "./from-layout-1.ts";
import { setFlatFoldersAside, spreadFlatFolders } from "./from-layout-2.ts";
import type { Layout } from "./layout.ts";
import { LAYOUT_VERSION, type LayoutVersion, writeVersion } from "./version.ts";

/** The operator is notified of a migration only if it takes longer than this. */
const NOTICE_DELAY_MILLISECONDS = 5000;

export const MOVE_HASHED_STEP = "move-hashed";
/** A folder of layout 1 needs all steps, because release 2 may have migrated a part of it to layout 2. */
const STEPS = [
  { name: "set-flat-aside", upToLayout: 2, run: setFlatFoldersAside },
  { name: "spread-flat", upToLayout: 2, run: spreadFlatFolders },
  { name: MOVE_HASHED_STEP, upToLayout: 1, run: moveHashedObjects },
];

/** Writes the steps that a folder of an earlier layout needs to `layout.json`, and returns the content of that file. */
export async function planMigration(layout: Layout, found: LayoutVersion): Promise<LayoutVersion> {
  if (found.version >= LAYOUT_VERSION) return found;
  const remaining = STEPS.filter(({ upToLayout }) => found.version <= upToLayout).map(({ name }) => name);
  return writeVersion(layout, remaining, found.id);
}

export async function runMigration(
  disk: Disk,
  planned: LayoutVersion,
  onNotice: (notice: string) => void,
): Promise<void> {
  const notice = `moving the archive in ${disk.layout.root} to a new layout; this happens once, and can be interrupted`;
  const timer = setTimeout(() => onNotice(notice), NOTICE_DELAY_MILLISECONDS);
  let { remaining } = planned;
  try {
    for (const { name, run } of STEPS.filter(({ name }) => remaining.includes(name))) {
      await run(disk, onNotice);
      remaining = remaining.filter((other) => other !== name);
      await writeVersion(disk.layout, remaining, planned.id);
    }
  } finally {
    clearTimeout(timer);
  }
}
