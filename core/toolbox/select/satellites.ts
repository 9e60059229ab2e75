import { UsageError } from "../../rinex/errors.ts";
import { SATELLITE_SLOTS, SYSTEMS, systemIndex, systemOf } from "../../rinex/satellite.ts";
import type { Options } from "../model/options.ts";

/**
 * Returns an array, indexed by satellite, that has 1 for each satellite that the options keep. Returns undefined if no
 * option selects satellites.
 */
export function buildSatelliteMask({
  systems,
  satellites,
  excludeSatellites,
}: Pick<Options, "systems" | "satellites" | "excludeSatellites">): Uint8Array | undefined {
  if (systems === undefined && satellites === undefined && excludeSatellites === undefined) return undefined;
  const letters = systems === undefined ? undefined : parseSystems(systems, "systems");
  const wanted = satellites === undefined ? undefined : parseSatelliteList(satellites, "satellites");
  const unwanted =
    excludeSatellites === undefined ? undefined : parseSatelliteList(excludeSatellites, "excludeSatellites");
  return Uint8Array.from({ length: SATELLITE_SLOTS }, (_, satellite) =>
    Number(
      (letters?.includes(systemOf(satellite)) ?? true) && (wanted?.has(satellite) ?? true) && !unwanted?.has(satellite),
    ),
  );
}

/** Validates a list of system letters, and returns it in upper case without commas. `option` is named in the error. */
export function parseSystems(text: string, option: string): string {
  const letters = text.toUpperCase().replaceAll(",", "");
  if (!new RegExp(`^[${SYSTEMS}]+$`).test(letters)) {
    throw new UsageError(`"${text}" is not made of the letters ${SYSTEMS}`, { option });
  }
  return letters;
}

function parseSatelliteList(text: string, option: string): Set<number> {
  const found = new Set<number>();
  for (const item of text.toUpperCase().split(",")) {
    const range = /^([CEGIJRS])(\d\d?)(?:-\1?(\d\d?))?$/.exec(item.trim());
    const from = Number(range?.[2]);
    const to = Number(range?.[3] ?? range?.[2]);
    if (!range || to < from)
      throw new UsageError(`"${item}" is neither a satellite such as G05 nor a range such as G05-20`, { option });
    for (let number = from; number <= to; number++) found.add(systemIndex(range[1]) * 100 + number);
  }
  return found;
}
