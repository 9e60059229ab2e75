import { DAY } from "../../rinex/time.ts";
import { activeParts, isDue, isSpliced, type Manifest } from "../documents/manifest.ts";
import type { Archive } from "../runtime/archive.ts";
import { isGivenUp } from "../runtime/restart.ts";
import { spliceOf } from "../runtime/start.ts";

/** The sweep has had several turns by then. */
const OVERDUE_MILLISECONDS = 3_600_000;

/** What the index has of a day. */
export interface Indexed {
  /** The checksums of the uploads that touch it, by name. */
  parts: ReadonlyMap<string, string>;
  /** Whether there is a daily file, and if it is spliced, the checksums of what it was spliced from. */
  daily?: { from?: readonly string[] };
  /** Whether the sweep sees it. */
  listed: boolean;
}

export async function whyStuck(
  archive: Archive,
  manifest: Manifest,
  indexed: Indexed,
  quietMinutes: number,
): Promise<string | undefined> {
  const parts = new Map(activeParts(manifest).map(({ name, sha256 }) => [name, sha256]));
  const stale = [...parts.keys(), ...indexed.parts.keys()].find((name) => parts.get(name) !== indexed.parts.get(name));
  if (stale) return `it does not list ${stale} as the index does`;
  if (isSpliced(manifest)) {
    if (manifest.spliced?.error) return `its parts cannot be spliced: ${manifest.spliced.error}`;
    if (!indexed.daily) return parts.size > 0 ? "it is marked as spliced, but there is no daily file" : undefined;
    const { from = [...parts.values()] } = indexed.daily;
    return from.toSorted().join() === [...parts.values()].sort().join()
      ? undefined
      : "its daily file was spliced from other parts";
  }
  if (!indexed.listed) return "it awaits a splice, but is not among the open days that the sweep sees";
  if (await isGivenUp(archive, spliceOf(manifest))) return "its splice has failed again and again";
  const changed = Date.parse(manifest.changedAt ?? "");
  const due = isDue(manifest) ? changed : Math.max((manifest.day + DAY) * 1000, changed + quietMinutes * 60_000);
  return Date.now() > due + OVERDUE_MILLISECONDS ? "it should have been spliced over an hour ago" : undefined;
}
