// Compares each day's manifest with the index records of its parts, its daily file, its work markers and its day
// decision. A manifest lists the parts of one day of a stream. A day decision records that the day was spliced although
// it had gaps, or that a 30 s file was sampled from it.

import { dayDecisionKey, manifestKey } from "../../bucket/keys.ts";
import { dailyName, type StreamDay, streamDayOf, streamOf } from "../../bucket/names.ts";
import { isSampledDay, needsDayDecision } from "../../documents/decisions.ts";
import { coverageOf, type IndexRecord } from "../../documents/index-record.ts";
import { daysTouchedBy, isSpliceDue, isSpliced, type Manifest, quietPeriodEnd } from "../../documents/manifest.ts";
import { isGivenUp, type WorkMarker } from "../../documents/work-markers.ts";
import type { Inventory } from "./inventory.ts";
import { type Claimants, expectClaim } from "./names.ts";

/** A splice is reported if it is overdue by this long. The sweep has run several times by then. */
const OVERDUE_MILLISECONDS = 3_600_000;

/** What the objects other than the manifest show about one day of a stream. */
interface KnownDay extends StreamDay {
  /** The checksums of the uploaded parts that overlap the day, by name. */
  parts: Map<string, string>;
  /** The names of the uploaded parts that have expired. They have no index record, but stay in the manifest. */
  expired?: ReadonlySet<string>;
  /** Present if there is a daily file. If that file was spliced, `from` has the checksums of its parts. */
  daily?: { from?: readonly string[] };
  /** Whether a sampled file was generated from the day. */
  sampled?: boolean;
  /** Whether a day decision is stored. */
  closed?: boolean;
  markers: WorkMarker[];
}

/** Collects the days from all index records with `addRecord`, and then compares them with the manifests in `check`. */
export class DayChecker {
  private readonly days = new Map<string, KnownDay>();

  addRecord(record: IndexRecord): void {
    const { name, origin, period, parts, madeBy } = record;
    if (isSampledDay(name, madeBy)) this.get(madeBy).sampled = true;
    if (period === "01D")
      this.get(streamDayOf(name)).daily = origin === "spliced" ? { from: parts.map(({ sha256 }) => sha256) } : {};
    else if (origin === "upload")
      for (const day of daysTouchedBy(coverageOf(record)))
        this.get({ stream: streamOf(name), day }).parts.set(name, record.sha256);
  }

  addExpiredParts(day: StreamDay, names: readonly string[]): void {
    if (names.length > 0) this.get(day).expired = new Set(names);
  }

  /** Reports the days that are stuck or lack their day decision. Returns the claims that the spliced days must have. */
  async check(inventory: Inventory, markers: readonly WorkMarker[], quietMinutes: number): Promise<Claimants> {
    const claimants: Claimants = new Map();
    for (const marker of markers) if (marker.request.kind === "day") this.get(marker.request).markers.push(marker);
    await inventory.read("dayDecision", (day) => Object.assign(this.get(day), { closed: true }));
    const reportStuck = (
      { stream, day, parts, expired = new Set() }: KnownDay,
      message: string,
      listed: readonly string[] = [],
    ): void => {
      const madeBy = { kind: "day" as const, stream, day };
      inventory.report({
        kind: "stuck-day",
        key: manifestKey(madeBy),
        message,
        madeBy,
        parts: [...new Set([...parts.keys(), ...expired, ...listed])],
      });
    };

    await inventory.read("manifest", async (manifest, key) => {
      const known = this.get(manifest);
      this.days.delete(key);
      const madeBy = { kind: "day" as const, stream: manifest.stream, day: manifest.day };
      const message = describeWhyStuck(manifest, known, quietMinutes);
      if (message)
        reportStuck(
          known,
          message,
          manifest.parts.map(({ name }) => name),
        );
      else if (isSpliced(manifest) && manifest.parts.length > 0) expectClaim(claimants, dailyName(manifest), madeBy);
      if ((needsDayDecision(manifest) || known.sampled) && !known.closed)
        await inventory.reportMissing({
          key: dayDecisionKey(manifest),
          message: "a day that was spliced with gaps or was sampled must have this decision",
          madeBy,
        });
    });
    // The days that are left have no readable manifest.
    for (const day of this.days.values())
      if (day.parts.size > 0 || day.expired || day.daily?.from)
        reportStuck(day, "it has parts in the index, but no manifest that can be read");
      else if (day.markers.length > 0) reportStuck(day, "it has a work marker, but no manifest that can be read");
    return claimants;
  }

  private get({ stream, day }: StreamDay): KnownDay {
    const key = manifestKey({ stream, day });
    const known = this.days.get(key) ?? { stream, day, parts: new Map<string, string>(), markers: [] };
    this.days.set(key, known);
    return known;
  }
}

/** Describes what is wrong with a day, or returns undefined if nothing is. */
function describeWhyStuck(manifest: Manifest, known: KnownDay, quietMinutes: number): string | undefined {
  const parts = new Map(manifest.parts.map(({ name, sha256 }) => [name, sha256]));
  const isExpired = (name: string): boolean => !known.parts.has(name) && Boolean(known.expired?.has(name));
  const stale = [...parts.keys(), ...known.parts.keys()].find(
    (name) => parts.get(name) !== known.parts.get(name) && !isExpired(name),
  );
  if (stale) return `its entry for ${stale} does not match the index`;
  if (isSpliced(manifest)) {
    if (manifest.spliced?.error) return `its parts cannot be spliced: ${manifest.spliced.error}`;
    if (!known.daily) return parts.size > 0 ? "it is marked as spliced, but there is no daily file" : undefined;
    const { from = [...parts.values()] } = known.daily;
    const isOfParts = from.toSorted().join() === [...parts.values()].sort().join();
    return isOfParts ? undefined : "its daily file was spliced from other parts";
  }
  if (known.markers.length === 0) return "it awaits a splice, but has no work marker, so the sweep does not see it";
  if (known.markers.every(isGivenUp)) return "its splice has failed repeatedly, and was given up";
  const isBeingSpliced = isSpliceDue(manifest) || known.markers.some(({ begun }) => begun);
  if ((known.closed || known.daily?.from) && !isBeingSpliced)
    return "it was spliced before, but its manifest does not say so";
  const due = isSpliceDue(manifest) ? Date.parse(manifest.changedAt) : quietPeriodEnd(manifest, quietMinutes);
  return Date.now() > due + OVERDUE_MILLISECONDS ? "it should have been spliced over an hour ago" : undefined;
}
