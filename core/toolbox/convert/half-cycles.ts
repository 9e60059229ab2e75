// Converts the wavelength factors of RINEX 2 to the half-cycle flag of later versions.
//
// In version 2, the header gives each GPS satellite a wavelength factor (1 for full cycles, 2 for half cycles), and bit
// 1 of a phase's loss-of-lock indicator (LLI) means "the opposite factor applies". From version 3 on there are no
// factors, and the bit itself means that the phase has a half-cycle ambiguity.

import type { HeaderRecord } from "../../rinex/header/header.ts";
import { readFields } from "../../rinex/header/labels.ts";
import { BLANK, type Epoch } from "../../rinex/observation/epoch.ts";
import { type Satellite, systemIndex } from "../../rinex/satellite.ts";
import type { SourceType } from "./type-names.ts";

const GPS = systemIndex("G");
/** The character code of "0". An epoch stores its flags as characters. */
const DIGIT_ZERO = 48;
const HALF_CYCLE_BIT = 2;

function readWavelengthFactors(records: readonly HeaderRecord[]): Array<Record<string, string>> {
  return records.filter(({ label }) => label === "WAVELENGTH FACT L1/2").map(readFields);
}

/** Checks whether a header declares the wavelength factor 2 for any phase. */
export function hasHalfCycles(records: readonly HeaderRecord[]): boolean {
  return readWavelengthFactors(records).some(({ l1, l2 }) => Number(l1) === 2 || Number(l2) === 2);
}

/**
 * Finds the output columns whose phase has the wavelength factor 2 according to the header records. `types` lists the
 * output's GPS types. Satellites without such a column are not in the result.
 */
export function findHalfCycleColumns(
  records: readonly HeaderRecord[],
  sources: readonly SourceType[],
  types: readonly string[],
): Map<Satellite, number[]> {
  const columnOf = (phase: string): number =>
    types.indexOf(
      sources.find((entry) => entry.system === "G" && entry.type === phase && entry.version < 3)?.name ?? "",
    );
  const columns = new Map<Satellite, number[]>();
  const isSpecific = ({ satellites }: Record<string, string>): number => Math.sign(Number(satellites));
  // The default line is applied first, so that lines with a list of satellites override it.
  for (const line of readWavelengthFactors(records).sort((a, b) => isSpecific(a) - isSpecific(b))) {
    const halved = ["L1", "L2"].filter((phase) => Number(line[phase.toLowerCase()]) === 2).map(columnOf);
    const listed = [...line.names.matchAll(/([A-Z]?) ?(\d+)/g)].filter(([, system]) => /^G?$/.test(system));
    const numbers = isSpecific(line) ? listed.map(([, , number]) => Number(number)) : Array(100).keys();
    for (const number of numbers)
      columns.set(
        GPS * 100 + number,
        halved.filter((column) => column >= 0),
      );
  }
  return new Map([...columns].filter(([, halved]) => halved.length > 0));
}

/** Inverts the half-cycle bit of every value in the given columns, which gives the bit its version 3 meaning. */
export function markHalfCycles(epoch: Epoch, columns: ReadonlyMap<Satellite, readonly number[]>): void {
  for (let row = 0; row < epoch.count; row++) {
    for (const column of columns.get(epoch.satellites[row]) ?? []) {
      const cell = row * epoch.stride + column;
      if (!epoch.values[cell]) continue;
      const bits = (epoch.flags[cell] & 7) ^ HALF_CYCLE_BIT;
      epoch.flags[cell] = (epoch.flags[cell] & 0xff00) | (bits ? DIGIT_ZERO + bits : BLANK);
    }
  }
}
