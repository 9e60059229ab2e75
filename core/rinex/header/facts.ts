// Reads single facts from a header, such as its time system, its interval and its station.

import { STATION_ID_PATTERN } from "../station-id.ts";
import type { Time } from "../time.ts";
import { parseTime } from "../time.ts";
import { GLONASS_SLOT, GLONASS_SLOTS_LABEL } from "./glonass-slots.ts";
import { type Header, textsOf } from "./header.ts";
import { findFields } from "./labels.ts";

const TIME_SYSTEM_BY_LETTER: Readonly<Record<string, string>> = { R: "GLO", E: "GAL", J: "QZS", C: "BDT", I: "IRN" };
const MARKER_STATION = new RegExp(`^(${STATION_ID_PATTERN})([^A-Z0-9]|$)`);

/** Returns the name of a satellite system's own time system. SBAS and mixed files use GPS time. */
export function nativeTimeSystem(system: string): string {
  return TIME_SYSTEM_BY_LETTER[system] ?? "GPS";
}

/** Returns the time system of a file's epochs. In RINEX, `GLO` means UTC. */
export function timeSystem(header: Header): string {
  const declared = /[A-Z]{3}/.exec(textsOf(header.records, "TIME OF FIRST OBS")[0]?.slice(43) ?? "")?.[0];
  return declared ?? (header.kind === "obs" ? nativeTimeSystem(header.system) : "GPS");
}

export function declaredTime(header: Header, label: "TIME OF FIRST OBS" | "TIME OF LAST OBS"): Time | undefined {
  return parseTime(textsOf(header.records, label)[0]?.slice(0, 44) ?? "");
}

/** Returns the header's `INTERVAL` in seconds, or undefined if it is missing or not positive. */
export function declaredInterval(header: Header): number | undefined {
  const interval = Number(textsOf(header.records, "INTERVAL")[0]?.trim().split(" ", 1)[0]);
  return interval > 0 ? interval : undefined;
}

/**
 * Returns the station ID, of 4 or 9 characters, with which the marker name starts. Returns undefined if the name is
 * free text or a placeholder.
 */
export function markerStation(header: Header): string | undefined {
  const name = findFields(header.records, "MARKER NAME").name.toUpperCase();
  const [, station, next] = MARKER_STATION.exec(name) ?? [];
  // An underscore can end an ID, as in POTS_ROOF. If the four characters contain an underscore too, as in MT_A_NORTH,
  // the underscores only separate words.
  if (next === "_" && station.length === 4 && station.includes("_")) return undefined;
  return station === "NONE" || station === "NULL" ? undefined : station;
}

/**
 * Maps the number of each GLONASS satellite to its frequency channel. The first header that lists a satellite is used.
 */
export function glonassChannels(headers: ReadonlyArray<Pick<Header, "records">>): Map<number, number> {
  const channels = new Map<number, number>();
  for (const text of headers.flatMap(({ records }) => textsOf(records, GLONASS_SLOTS_LABEL))) {
    for (const [, number, channel] of text.matchAll(GLONASS_SLOT)) {
      if (!channels.has(Number(number))) channels.set(Number(number), Number(channel));
    }
  }
  return channels;
}
