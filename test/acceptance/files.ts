// The simulated files that the suite sends. A file is `{ name, text }`, where the name has no extension.
import { splitDay } from "../../fixtures/network.ts";
import { longNameOf } from "../../fixtures/text.ts";
import { observations, through } from "../support/samples.ts";
import { valuesOf } from "../support/values.ts";

/** Data this old raises no alert about a silent station after the suite has ended. */
export const DAY = "2025-01-01";
const INTERVAL_SECONDS = 300;

/** Returns a station's day in parts that are each `hours` long. `changes` are options for the simulator. */
export function partsOfDay(station, hours, changes = {}, day = DAY) {
  return splitDay(station, `${day}T00:00:00Z`, 3600 * hours).map((part) => {
    const stretch = { ...part, systems: "G", interval: INTERVAL_SECONDS, ...changes };
    return { name: longNameOf(stretch, "GO"), text: observations(stretch) };
  });
}

export function dailyFile(station, changes = {}) {
  return partsOfDay(station, 24, changes)[0];
}

/** Returns the name of a station's daily file. */
export function dailyName(station) {
  return longNameOf({ station, start: `${DAY}T00:00:00Z`, seconds: 86_400, interval: INTERVAL_SECONDS }, "GO");
}

/** With these changes the simulator gives the same epochs and satellites, but other values. */
export const CORRECTED = { codeNoise: 2 };

/** Returns the sorted rows of time, satellite, type and value in these files. The tests' own reader parses them. */
export function valuesIn(...files) {
  return files.flatMap(({ text }) => valuesOf(text)).sort();
}

/** Returns the same rows as `valuesIn` for a file that was downloaded from the archive, in any compression. */
export async function valuesInDownload(bytes) {
  return valuesOf((await through(bytes)).text);
}
