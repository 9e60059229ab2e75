// Brings a data folder to today's layout. `layout.json` first gets today's version and the list of steps to do, so from
// then on no earlier release opens the folder. Each step can be repeated, and leaves the list only once its work is on
// the disk. After a kill or a power cut, the next start therefore goes on with the step that was under way.
import type { Disk } from "./disk.ts";
import { moveHashedObjects } from "./from-layout-1.ts";
import { setFlatFoldersAside, spreadFlatFolders } from "./from-layout-2.ts";
import type { Layout } from "./layout.ts";
import { LAYOUT_VERSION, type LayoutVersion, writeVersion } from "./version.ts";

const NOTICE_DELAY_MILLISECONDS = 5000;

export const MOVE_HASHED_STEP = "move-hashed";
/** A folder of layout 1 needs them all, since release 2 may have moved a part of it to layout 2. */
const STEPS = [
  { name: "set-flat-aside", upToLayout: 2, run: setFlatFoldersAside },
  { name: "spread-flat", upToLayout: 2, run: spreadFlatFolders },
  { name: MOVE_HASHED_STEP, upToLayout: 1, run: moveHashedObjects },
];

/** Notes the steps that a folder of an earlier layout needs, and returns the version that says so. */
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
