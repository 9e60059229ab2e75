import { BadDataError } from "../../../rinex/errors.ts";
import type { Note } from "../../../rinex/findings.ts";
import { type Header, type HeaderRecord, labelledComment } from "../../../rinex/header/header.ts";
import { impossibleAmong, impossibleCorrection } from "../../../rinex/navigation/possible.ts";
import type { NavigationRecord } from "../../../rinex/navigation/record.ts";
import { parseSatellite, satelliteName, systemIndex } from "../../../rinex/satellite.ts";
import { at, DAY, floorTo } from "../../../rinex/time.ts";
import { type Correction, describe, senderOf } from "../../convert/corrections/correction.ts";
import { fromHeader } from "../../convert/corrections/lines.ts";
import { renameSatellite, renamesFor, within } from "../../edit/crux/rules.ts";
import { claimedPeriod } from "../../model/period.ts";
import { atStandardEpoch } from "../../select/navigation.ts";
import type { Compiled } from "../input/compile.ts";
import type { Input } from "../input/input.ts";
import { summariseNavigation } from "./summary.ts";

type Selection = Pick<Compiled, "satellites" | "navigationFilter" | "navigationStandardEpochs" | "crux">;

/** One header of an input, with the corrections that it states. */
export interface Section {
  header: Header;
  /** A time of the data under it. */
  middle: number;
  corrections: Correction[];
  /** What is left of corrections that cannot be true. */
  comments: HeaderRecord[];
}

/** An input's records as they are, and each of its headers that has any. Impossible records are told of either way. */
export async function readSections(
  input: Input,
  compiled: Selection,
  impossible: "keep" | "leave out",
  note: Note,
): Promise<{ records: NavigationRecord[]; sections: Section[] }> {
  const starts = [{ header: input.header, from: 0 }];
  const records = await input.navigation(note, (header, from) => starts.push({ header, from }));
  if (records.length === 0) return { records, sections: [] };
  const whole = summariseNavigation(records);
  const { first, last } = whole;
  // Stations log the records that are valid, whose epochs may all lie hours before or after the file's own.
  input.compareWithName(at(first.seconds - DAY / 2), at(last.seconds + DAY / 2), note);

  const inFile: Note = (code, message, details) => note(code, message, { file: input.name, ...details });
  const sections = starts.map(({ header, from }, index): Section => {
    const own = records.slice(from, starts[index + 1]?.from);
    const { middle } = own.length > 0 && own.length < records.length ? summariseNavigation(own) : whole;
    const named = index === 0 && input.claims && Math.abs(input.claims.start - middle) < DAY;
    const period = named ? claimedPeriod(input.claims) : { start: floorTo(middle, DAY), duration: DAY };
    const comments: HeaderRecord[] = [];
    const corrections = fromHeader(header, period, inFile).filter((correction) => {
      const system = senderOf(correction)?.system;
      const cause = impossibleCorrection(correction.kind, system, correction.values);
      if (!cause) return !system || wantsSystem(system, compiled);
      inFile("correction-doubtful", `${describe(correction)} cannot be true: ${cause}; kept as a comment`);
      comments.push(...correction.lines.flatMap(labelledComment));
      return false;
    });
    return { header, middle, corrections, comments };
  });
  const causes = impossibleAmong(records);
  const [fate, dropped] = impossible === "keep" ? ["kept", 0] : ["left it out", 1];
  for (const [{ type, satellite, message, line, time }, cause] of causes) {
    const what = `${satellite} ${type === "EPH" ? message : type}`;
    inFile("record-impossible", `${what} cannot be true: ${cause}; ${fate}`, { line, time, dropped });
  }
  return { records: dropped ? records.filter((record) => !causes.has(record)) : records, sections };
}

function wantsSystem(system: string, { satellites }: Selection): boolean {
  return satellites?.subarray(systemIndex(system) * 100, systemIndex(system) * 100 + 100).includes(1) ?? true;
}

/** Records of one input, renamed and selected. */
export function select(records: readonly NavigationRecord[], input: Input, compiled: Selection): NavigationRecord[] {
  const { satellites, navigationFilter, crux } = compiled;
  const renames = renamesFor(crux, "nav", input.station);
  return records.flatMap((record) => {
    const old = parseSatellite(record.satellite);
    const active = renames.filter(({ span }) => within(span, record.time.seconds));
    const satellite = old && renameSatellite(active, old);
    const renamed = satellite && satellite !== old ? { ...record, satellite: satelliteName(satellite) } : record;
    if (renamed.satellite[0] !== record.satellite[0]) {
      throw new BadDataError("does-not-fit", `a record of ${record.satellite} cannot be renamed to another system`, {
        file: input.name,
      });
    }
    // What a header said is for the whole system, whichever satellite sent it.
    const selected =
      satellite && record.since === undefined ? satellites?.[satellite] !== 0 : wantsSystem(record.satellite, compiled);
    const wanted =
      selected &&
      (navigationFilter?.(renamed) ?? true) &&
      (!compiled.navigationStandardEpochs || atStandardEpoch(renamed));
    return wanted ? [renamed] : [];
  });
}
