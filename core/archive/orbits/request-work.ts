import pMap from "p-map";
import { DAY, floorTo } from "../../rinex/time.ts";
import { BROADCAST_PREFIX, parseProductName, periodOfName, streamDayOf } from "../bucket/names.ts";
import type { RowChanges } from "../catalog/update.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDebounced } from "../runtime/work.ts";
import { findOrbitsOfDay, isDailyObservation } from "./compare.ts";
import { isMergedNavigation } from "./merge.ts";

/** How long a merge (`network`) and an orbit comparison (`sky`) wait for more files before they start. */
const DEBOUNCE_SECONDS = { network: 600, sky: 120 };

/**
 * Requests the merges and orbit comparisons that are needed after these rows have changed in the catalog:
 *
 * - A changed navigation file needs a merge of its days, unless it is the result of a merge.
 * - A changed navigation file of the whole network needs a comparison of its day.
 * - A daily observation file needs a comparison, unless it was compared with the current orbits.
 */
export async function requestOrbitWork(archive: Archive, changes: RowChanges): Promise<void> {
  const due = { network: new Set<number>(), sky: new Set<number>() };
  const orbitsUsedByDay = new Map<number, Set<string | undefined>>();
  for (const [name, row] of changes) {
    const { station, type } = parseProductName(name);
    if (type === "nav") {
      if (!row || !isMergedNavigation(row)) for (const day of daysTouchedBy(periodOfName(name))) due.network.add(day);
      if (station.startsWith(BROADCAST_PREFIX)) due.sky.add(streamDayOf(name).day);
    } else if (row && isDailyObservation(row)) {
      const day = floorTo(row.start, DAY);
      orbitsUsedByDay.set(day, (orbitsUsedByDay.get(day) ?? new Set<string | undefined>()).add(row.orbits));
    }
  }
  const compare = async ([day, used]: [number, Set<string | undefined>]): Promise<void> => {
    const orbits = await findOrbitsOfDay(archive.store, day);
    if (orbits !== "none wanted" && [...used].some((sha256) => sha256 !== orbits?.sha256)) due.sky.add(day);
  };
  await pMap(orbitsUsedByDay, compare, { concurrency: 16 });
  const requests = (["network", "sky"] as const).flatMap((kind) => [...due[kind]].map((day) => ({ kind, day })));
  await pMap(requests, (request) => requestDebounced(archive, request, DEBOUNCE_SECONDS[request.kind]), {
    concurrency: 8,
  });
}
