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

/** One header of an input, with the corrections that it states. */
export interface HeaderSection {
  header: Header;
  /** A time of the data under it. */
  middle: number;
  corrections: Correction[];
  /** What is left of corrections that cannot be true. */
  comments: HeaderRecord[];
}

/** An input's checked records, each of its headers that has any, and whether its name is of another time than its data. */
export async function readNavigationInput(
  input: Input,
  compiled: Selection,
  policy: KeepPolicy,
  report: FindingReporter,
): Promise<{ records: NavigationRecord[]; sections: HeaderSection[]; misnamed: boolean }> {
  const starts = [{ header: input.header, from: 0 }];
  const records = await input.navigation(report, (header, from) => starts.push({ header, from }));
  if (records.length === 0) return { records, sections: [], misnamed: false };
  const far = findStrayRecords(records, input.claims && periodOfFileName(input.claims));
  const strays = new Set(far);
  const near = records.filter((record) => !strays.has(record));
  const fileSummary = summariseNavigation(near);
  const isFromOtherDays = !!input.claims && isOutsideNamedDays(near, periodOfFileName(input.claims));
  if (isFromOtherDays) input.reportTimeMismatch(fileSummary.first, report);
  // Stations log the records that are valid, whose epochs may all lie hours before or after the file's own.
  const misnamed = isFromOtherDays || !input.checkTimeAgainstName(fileSummary.first, fileSummary.last, report, DAY / 2);

  const inFile: FindingReporter = (code, message, details) => report(code, message, { file: input.name, ...details });
  const sections = starts.map(({ header, from }, index): HeaderSection => {
    const sectionRecords = records.slice(from, starts[index + 1]?.from);
    const { middle } =
      sectionRecords.length > 0 && sectionRecords.length < records.length
        ? summariseNavigation(sectionRecords)
        : fileSummary;
    const usesNamedPeriod = index === 0 && input.claims && Math.abs(input.claims.start - middle) < DAY;
    const period = usesNamedPeriod ? periodOfFileName(input.claims) : { start: floorTo(middle, DAY), duration: DAY };
    const comments: HeaderRecord[] = [];
    const corrections = readHeaderCorrections(header, period, inFile).filter((correction) => {
      const system = broadcastingSystemOf(correction)?.system;
      const cause = describeImpossibleCorrection(correction.kind, system, correction.values);
      if (!cause) return !system || isSystemSelected(system, compiled);
      inFile("correction-doubtful", `${describeCorrection(correction)} cannot be true: ${cause}; kept as a comment`);
      comments.push(...correction.lines.flatMap(toLabelledComments));
      return false;
    });
    return { header, middle, corrections, comments };
  });
  return { records: checkRecords(records, { far, middle: fileSummary.middle }, policy, inFile), sections, misnamed };
}

function isSystemSelected(system: string, { satellites }: Selection): boolean {
  return satellites?.subarray(systemIndex(system) * 100, systemIndex(system) * 100 + 100).includes(1) ?? true;
}

/** Records of one input, renamed and selected. */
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
    // What a header said is for the whole system, whichever satellite sent it.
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
