import { STATION_ID_PATTERN } from "../station-id.ts";
import type { Time } from "../time.ts";
import { parseTime } from "../time.ts";
import { GLONASS_SLOT, GLONASS_SLOTS_LABEL } from "./glonass-slots.ts";
import { type Header, textsOf } from "./header.ts";
import { findFields } from "./labels.ts";

const TIME_SYSTEM_BY_LETTER: Readonly<Record<string, string>> = { R: "GLO", E: "GAL", J: "QZS", C: "BDT", I: "IRN" };
const MARKER_STATION = new RegExp(`^(${STATION_ID_PATTERN})([^A-Z0-9]|$)`);

/** The time that a satellite system keeps. */
export function nativeTimeSystem(system: string): string {
  return TIME_SYSTEM_BY_LETTER[system] ?? "GPS";
}

/** The time system of the epochs. GLO means UTC. */
export function timeSystem(header: Header): string {
  const declared = /[A-Z]{3}/.exec(textsOf(header.records, "TIME OF FIRST OBS")[0]?.slice(43) ?? "")?.[0];
  return declared ?? (header.kind === "obs" ? nativeTimeSystem(header.system) : "GPS");
}

export function declaredTime(header: Header, label: "TIME OF FIRST OBS" | "TIME OF LAST OBS"): Time | undefined {
  return parseTime(textsOf(header.records, label)[0]?.slice(0, 44) ?? "");
}

export function declaredInterval(header: Header): number | undefined {
  const interval = Number(textsOf(header.records, "INTERVAL")[0]?.trim().split(" ", 1)[0]);
  return interval > 0 ? interval : undefined;
}

/** The station that the marker name gives, of 9 characters or 4. Free text and placeholders give none. */
export function markerStation(header: Header): string | undefined {
  const name = findFields(header.records, "MARKER NAME").name.toUpperCase();
  const [, station, next] = MARKER_STATION.exec(name) ?? [];
  // An underscore may end an ID, as in POTS_ROOF. Where there are more of them, as in MT_A_NORTH, they only part words.
  if (next === "_" && station.length === 4 && station.includes("_")) return undefined;
  return station === "NONE" || station === "NULL" ? undefined : station;
}

/** Each GLONASS satellite's channel, from the first header that states it. */
export function glonassChannels(headers: ReadonlyArray<Pick<Header, "records">>): Map<number, number> {
  const channels = new Map<number, number>();
  for (const text of headers.flatMap(({ records }) => textsOf(records, GLONASS_SLOTS_LABEL))) {
    for (const [, number, channel] of text.matchAll(GLONASS_SLOT)) {
      if (!channels.has(Number(number))) channels.set(Number(number), Number(channel));
    }
  }
  return channels;
}
