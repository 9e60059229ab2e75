// Gives an upload that is ingested again the current IDs of its stations. operate/rename.ts describes a rename.

import { catchLostDocument } from "../bucket/json.ts";
import { parseProductName, withStation } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { currentIdOf, isAlias } from "../documents/aliases.ts";
import { movePositions, positionsAddedBy, type RecordedPosition } from "../documents/positions.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import type { Intake } from "../documents/upload-record.ts";
import type { ExaminationInput } from "./examine.ts";

const stationOf = (name: string): string => parseProductName(name).station;

function stationsOf({ products, held, fixes }: Intake): string[] {
  const named = [...products, ...fixes].map(({ name }) => stationOf(name));
  return [...new Set([...named, ...held.map(({ station }) => station)])];
}

/** Whether a station of an upload has been renamed since the upload's rules were read. */
export async function hasFormerId(store: Store, intake: Intake): Promise<boolean> {
  const stations = stationsOf(intake);
  const all = stations.length > 0 ? await catchLostDocument(readStationSettings(store), {}) : {};
  return stations.some((station) => isAlias(all, station));
}

/**
 * Returns the input for examining the upload `id`, with the renames since its last ingest. The recorded rules and the
 * results of the hold checks stay, so the products get other names, and nothing else about them changes.
 */
export async function followRenames(store: Store, id: string, input: ExaminationInput): Promise<ExaminationInput> {
  const { prior, rules, replay } = input;
  if (!prior) return input;
  const all = await readStationSettings(store);
  const former = stationsOf(prior).filter((station) => isAlias(all, station));
  if (former.length === 0) return input;
  const rename = (name: string): string => withStation(name, currentIdOf(all, stationOf(name)));

  const fixes: RecordedPosition[] = [];
  for (const fix of prior.fixes) {
    const from = stationOf(fix.name);
    const name = rename(fix.name);
    const moved = former.includes(from) ? await movePositions(store, from, currentIdOf(all, from)) : [];
    const listed = positionsAddedBy(moved, id).find((each) => each.name === name && each.moved === fix.moved);
    fixes.push({ ...fix, name, order: listed?.order ?? fix.order });
  }
  const held = prior.held.map((file) => ({
    ...file,
    station: currentIdOf(all, file.station),
    names: file.names.map(rename),
  }));
  const earlier = { ...Object.fromEntries(former.map((station) => [station, station])), ...rules.renamed };
  const renamed = Object.entries(earlier)
    .map(([from, to]) => [from, currentIdOf(all, to)])
    .filter(([from, to]) => from !== to);
  return {
    ...input,
    prior: { ...prior, held, fixes },
    // Today's rules have the aliases themselves.
    rules: replay ? { ...rules, renamed: Object.fromEntries(renamed) } : rules,
  };
}
