import { BadDataError } from "../../../rinex/errors.ts";
import type { FindingReporter } from "../../../rinex/findings.ts";
import { type Header, type HeaderRecord, toLabelledComments } from "../../../rinex/header/header.ts";
import { describeImpossibleCorrection } from "../../../rinex/navigation/plausibility.ts";
import type { NavigationRecord } from "../../../rinex/navigation/record.ts";
import { parseSatellite, satelliteName, systemIndex } from "../../../rinex/satellite.ts";
import { DAY, floorTo } from "../../../rinex/time.ts";
import { broadcastingSystemOf, type Correction, describeCorrection } from "../../convert/corrections/correction.ts";
import { readHeaderCorrections } from "../../convert/corrections/lines.ts";
import { isWithinSpan, renameSatellite, renamesFor } from "../../edit/crux/rules.ts";
import { periodOfFileName } from "../../model/period.ts";
import { isAtStandardEpoch } from "../../select/navigation.ts";
import type { CompiledOptions } from "../input/compile.ts";
import type { Input } from "../input/input.ts";
import { checkRecords, type KeepPolicy } from "./check.ts";
import { findStrayRecords, isOutsideNamedDays } from "./file-day.ts";
import { summariseNavigation } from "./summary.ts";

type Selection = Pick<CompiledOptions, "satellites" | "navigationFilter" | "navigationStandardEpochs" | "crux">;

/** One header of an input, with the corrections that it declares. Concatenated files have several headers. */
export interface HeaderSection {
  header: Header;
  /** The median time of the records that follow this header, in seconds since 1970. */
  middle: number;
  corrections: Correction[];
  /** The lines of corrections with impossible values, turned into comments. */
  comments: HeaderRecord[];
}

/**
 * Reads and checks the records of one input. Returns the records that the policy keeps and a section for each header,
 * or no section if the input has no records. `misnamed` is true if the time in the file name does not match the data.
 */
export async function readNavigationInput(
  input: Input,
  compiled: Selection,
  policy: KeepPolicy,
  report: FindingReporter,
): Promise<{ records: NavigationRecord[]; sections: HeaderSection[]; misnamed: boolean }> {
  const starts = [{ header: input.header, from: 0 }];
  const records = await input.navigation(report, (header, from) => starts.push({ header, from }));
  if (records.length === 0) return { records, sections: [], misnamed: false };
  const far = findStrayRecords(records, input.parsedName && periodOfFileName(input.parsedName));
  const strays = new Set(far);
  const near = records.filter((record) => !strays.has(record));
  const fileSummary = summariseNavigation(near);
  const isFromOtherDays = !!input.parsedName && isOutsideNamedDays(near, periodOfFileName(input.parsedName));
  if (isFromOtherDays) input.reportTimeMismatch(fileSummary.first, report);
  // A station logs the records that are currently valid, and their epochs may all be hours before or after the file's
  // period. So the check against the name allows half a day.
  const misnamed = isFromOtherDays || !input.checkTimeAgainstName(fileSummary.first, fileSummary.last, report, DAY / 2);

  const inFile: FindingReporter = (code, message, details) => report(code, message, { file: input.name, ...details });
  const sections = starts.map(({ header, from }, index): HeaderSection => {
    const sectionRecords = records.slice(from, starts[index + 1]?.from);
    const { middle } =
      sectionRecords.length > 0 && sectionRecords.length < records.length
        ? summariseNavigation(sectionRecords)
        : fileSummary;
    // A correction in a header needs a period. The first header gets the period in the file name, if that starts within
    // a day of the data's median time. Otherwise the period is the day of that median time.
    const usesNamedPeriod = index === 0 && input.parsedName && Math.abs(input.parsedName.start - middle) < DAY;
    const period = usesNamedPeriod
      ? periodOfFileName(input.parsedName)
      : { start: floorTo(middle, DAY), duration: DAY };
    const comments: HeaderRecord[] = [];
    const corrections = readHeaderCorrections(header, period, inFile).filter((correction) => {
      const system = broadcastingSystemOf(correction)?.system;
      const cause = describeImpossibleCorrection(correction.kind, system, correction.values);
      if (!cause) return !system || isSystemSelected(system, compiled);
      inFile("correction-doubtful", `${describeCorrection(correction)} cannot be correct: ${cause}; kept as a comment`);
      comments.push(...correction.lines.flatMap(toLabelledComments));
      return false;
    });
    return { header, middle, corrections, comments };
  });
  return { records: checkRecords(records, { far, middle: fileSummary.middle }, policy, inFile), sections, misnamed };
}

/** Whether any satellite of a system is selected. Each system has 100 entries in the satellite mask. */
function isSystemSelected(system: string, { satellites }: Selection): boolean {
  return satellites?.subarray(systemIndex(system) * 100, systemIndex(system) * 100 + 100).includes(1) ?? true;
}

/** Applies the crux rename rules to the records of one input, and returns the records that the options select. */
export function selectRecords(
  records: readonly NavigationRecord[],
  input: Input,
  compiled: Selection,
): NavigationRecord[] {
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
    // A correction from a header (it has `since`) applies to the whole system, whichever satellite sent it.
    const selected =
      satellite && record.since === undefined
        ? satellites?.[satellite] !== 0
        : isSystemSelected(record.satellite, compiled);
    const wanted =
      selected &&
      (navigationFilter?.(renamed) ?? true) &&
      (!compiled.navigationStandardEpochs || isAtStandardEpoch(renamed));
    return wanted ? [renamed] : [];
  });
}
