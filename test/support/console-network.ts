import { afterAll, beforeAll, vi } from "vitest";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { dayInParts, openArchive } from "./archive.ts";
import { MARKUP } from "./browser.ts";
import { navigation } from "./samples.ts";
import { siteLog } from "./site-log.ts";
import { displaced, marked } from "./wrong.ts";

export const hoursOf = (station, spec) =>
  dayInParts(3600, { station, day: "2025-01-04T00:00:00Z", interval: 1800, ...spec });
export const dayOf = (day, spec, ...more) =>
  dayInParts(86_400, { day: `2025-01-0${day}T00:00:00Z`, ...spec }, ...more)[0];

/** Serves two stations with one of each everyday problem, at 12:30 on 4 January 2025, for the tests of a suite. */
export function useNetworkAtHalfPastTwelve(folder, options = {}) {
  const archive = {};
  beforeAll(async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2025, 0, 4, 12, 30), shouldAdvanceTime: true });
    Object.assign(archive, await openArchive(folder(), options));
    await storeSiteLog(archive.store, { name: "sima.log", text: siteLog() });
    const hours = hoursOf("SIMA00DEU", { receiver: MARKUP });
    const [silentKey, silentText] = hoursOf("SIMC00NZL")[2];
    await archive.drop(
      dayOf(1, { receiver: "OLD", interval: 900 }),
      dayOf(3, { interval: 900, cutoff: 30, codeNoise: 1 }),
      ...[1, 3].map((day) => dayOf(day, {}, navigation, "GN")),
      hours[8],
      [hours[9][0], displaced(hours[9][1], 300_000)],
      hours[10],
      [silentKey, marked(silentText, MARKUP)],
      [`${MARKUP}.rnx`, "no RINEX"],
    );
  });
  afterAll(() => archive.close().finally(() => vi.useRealTimers()));

  return archive;
}
