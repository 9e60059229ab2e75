import { BadDataError } from "../../../rinex/errors.ts";
import type { Note } from "../../../rinex/findings.ts";
import { type Header, type HeaderRecord, labelledComment } from "../../../rinex/header/header.ts";
import { impossibleCorrection } from "../../../rinex/navigation/possible.ts";
import type { NavigationRecord } from "../../../rinex/navigation/record.ts";
import { parseSatellite, satelliteName, systemIndex } from "../../../rinex/satellite.ts";
import { DAY, floorTo } from "../../../rinex/time.ts";
import { broadcastingSystemOf, type Correction, describeCorrection } from "../../convert/corrections/correction.ts";
import { readHeaderCorrections } from "../../convert/corrections/lines.ts";
import { isWithinSpan, renameSatellite, renamesFor } from "../../edit/crux/rules.ts";
import { claimedPeriod } from "../../model/period.ts";
import { isAtStandardEpoch } from "../../select/navigation.ts";
import type { Compiled } from "../input/compile.ts";
import type { Input } from "../input/input.ts";
import { checkRecords, type Keeping } from "./check.ts";
import { farFromFileDays, missesNamedDays } from "./file-day.ts";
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

/** An input's checked records, each of its headers that has any, and whether its name is of another time than its data. */
export async function readSections(
  input: Input,
  compiled: Selection,
  keeping: Keeping,
  note: Note,
): Promise<{ records: NavigationRecord[]; sections: Section[]; misnamed: boolean }> {
  const starts = [{ header: input.header, from: 0 }];
  const records = await input.navigation(note, (header, from) => starts.push({ header, from }));
  if (records.length === 0) return { records, sections: [], misnamed: false };
  const far = farFromFileDays(records, input.claims && claimedPeriod(input.claims));
  const strays = new Set(far);
  const near = records.filter((record) => !strays.has(record));
  const whole = summariseNavigation(near);
  const isOfOtherDays = !!input.claims && missesNamedDays(near, claimedPeriod(input.claims));
  if (isOfOtherDays) input.noteWrongName(whole.first, note);
  // Stations log the records that are valid, whose epochs may all lie hours before or after the file's own.
  const misnamed = isOfOtherDays || !input.compareWithName(whole.first, whole.last, note, DAY / 2);

  const inFile: Note = (code, message, details) => note(code, message, { file: input.name, ...details });
  const sections = starts.map(({ header, from }, index): Section => {
    const own = records.slice(from, starts[index + 1]?.from);
    const { middle } = own.length > 0 && own.length < records.length ? summariseNavigation(own) : whole;
    const named = index === 0 && input.claims && Math.abs(input.claims.start - middle) < DAY;
    const period = named ? claimedPeriod(input.claims) : { start: floorTo(middle, DAY), duration: DAY };
    const comments: HeaderRecord[] = [];
    const corrections = readHeaderCorrections(header, period, inFile).filter((correction) => {
      const system = broadcastingSystemOf(correction)?.system;
      const cause = impossibleCorrection(correction.kind, system, correction.values);
      if (!cause) return !system || wantsSystem(system, compiled);
      inFile("correction-doubtful", `${describeCorrection(correction)} cannot be true: ${cause}; kept as a comment`);
      comments.push(...correction.lines.flatMap(labelledComment));
      return false;
    });
    return { header, middle, corrections, comments };
  });
  return { records: checkRecords(records, { far, middle: whole.middle }, keeping, inFile), sections, misnamed };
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
    const active = renames.filter(({ span }) => isWithinSpan(span, record.time.seconds));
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
      (!compiled.navigationStandardEpochs || isAtStandardEpoch(renamed));
    return wanted ? [renamed] : [];
  });
}
