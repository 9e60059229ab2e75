import { afterAll, beforeAll, vi } from "vitest";
import { withdraw } from "../../core/archive/operate/decide.ts";
import { dayInParts, openArchive } from "./archive.ts";
import { hoursOf } from "./console-network.ts";
import { displaced } from "./wrong.ts";

/** Returns an observation file without the epochs for which `isDropped(hour, minute)` is true. */
export function withoutEpochs([name, text], isDropped) {
  const kept = text.split(/^(?=> )/m).filter((block) => {
    const [mark, , , , hour, minute] = block.split(/ +/, 6);
    return mark !== ">" || !isDropped(Number(hour), Number(minute));
  });
  return [name, kept.join("")];
}

export const WITHDRAWN_HOUR = "SIMA00DEU_R_20250040300_01H_30M_GO.crx.gz";
export const HELD_HOUR = "SIMA00DEU_R_20250040500_01H_30M_GO.crx.gz";

/**
 * Serves these stations at 12:30 on 4 January 2025, for the tests of a suite:
 *
 * - SIMA sends hours. Hour 1 has arrived with the source S, hour 3 is withdrawn, hour 5 is held, and hour 7 has arrived
 *   at another rate.
 * - SIMB has a daily file of 1 March 2020 that lacks 05:30 to 08:00, and one of 10 June 2021.
 * - SIMC has a lone hour of 2022, whose day is open.
 */
export function useNetworkWithGaps(folder) {
  const archive = {};
  beforeAll(async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2025, 0, 4, 12, 30), shouldAdvanceTime: true });
    Object.assign(archive, await openArchive(folder()));
    const hours = hoursOf("SIMA00DEU").slice(0, 12);
    const dayOfB = (day) => dayInParts(86_400, { station: "SIMB00DEU", day: `${day}T00:00:00Z`, interval: 900 })[0];
    await archive.drop(...hours.filter((_, hour) => ![1, 5, 7].includes(hour)));
    await archive.drop(
      [hours[1][0].replace("_R_", "_S_"), hours[1][1]],
      [hours[5][0], displaced(hours[5][1], 300_000)],
      hoursOf("SIMA00DEU", { interval: 900 })[7],
      withoutEpochs(dayOfB("2020-03-01"), (hour, minute) => hour + minute / 60 >= 5.5 && hour < 8),
      dayOfB("2021-06-10"),
      hoursOf("SIMC00NZL", { day: "2022-02-02T00:00:00Z" })[4],
    );
    await withdraw(archive.archive, WITHDRAWN_HOUR, {});
    await archive.local.waitUntilIdle();
  });
  afterAll(() => archive.close().finally(() => vi.useRealTimers()));
  return archive;
}
