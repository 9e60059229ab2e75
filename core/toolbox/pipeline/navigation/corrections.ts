// Corrections are ionosphere models and time system offsets. Version 4 stores them as records. Versions 2 and 3 store
// them in the header, which has room for only one correction per subject, so this file chooses which to write.

import type { FindingReporter } from "../../../rinex/findings.ts";
import type { HeaderRecord } from "../../../rinex/header/header.ts";
import { DAY } from "../../../rinex/time.ts";
import { broadcastingSystemOf, type Correction, describeCorrection } from "../../convert/corrections/correction.ts";
import { correctionToHeaderLines } from "../../convert/corrections/lines.ts";
import { groupBy } from "../../model/group.ts";
import { selectInForce } from "../../select/in-force.ts";
import type { NavigationPiece } from "./pieces.ts";

interface CorrectionEntry {
  correction: Correction;
  /** What the correction is about. A header has room for one correction per subject. */
  subject: string;
  /** The index of the input that the correction comes from. */
  input: number;
}

/** The corrections from one header or one record, with the index of their input. */
export interface InputCorrections {
  corrections: readonly Correction[];
  input: number;
}

/**
 * Assigns the corrections of all inputs to output headers of version 2 or 3, and reports the ones that are left out.
 */
export class HeaderCorrections {
  private readonly entries: CorrectionEntry[];
  private readonly version: number;
  /** The entries that apply to the period of at least one output. */
  private readonly applicable = new Set<CorrectionEntry>();
  /** The `contentOf` each correction that was written to a header. */
  private readonly written = new Set<string>();
  /** For each entry that was a candidate for a header line, the correction that was chosen for that line. */
  private readonly displaced = new Map<CorrectionEntry, Correction>();

  constructor(lists: readonly InputCorrections[], version: number) {
    this.version = version;
    this.entries = lists.flatMap(({ corrections: list, input }) => {
      const subjects = list.map((correction) => subjectOf(correction, version));
      // If an input header repeats a subject, an output of version 3 may repeat it too. So each repetition counts as a
      // separate subject.
      const occurrence = (index: number): number =>
        version < 3 ? 0 : subjects.slice(0, index).filter((other) => other === subjects[index]).length;
      return list.map((correction, index) => ({
        correction,
        input,
        subject: `${subjects[index]} ${occurrence(index)}`,
      }));
    });
  }

  /**
   * Returns the header lines for one output. For each subject, it chooses the correction that applies at the start of
   * the piece. If the inputs disagree on that correction, the most frequent value wins.
   */
  linesFor(
    { correctionPeriod, sourceInputs }: Pick<NavigationPiece, "correctionPeriod" | "sourceInputs">,
    system: string,
    report: FindingReporter,
  ): HeaderRecord[] {
    const { version } = this;
    const fromSources = this.entries.filter(({ input }) => sourceInputs.has(input));
    const inForceEntries = selectInForce(fromSources, correctionPeriod, ({ subject, correction }) => ({
      subject,
      since: correction.since,
    }));
    for (const entry of inForceEntries) this.applicable.add(entry);
    const forSystem = inForceEntries.filter(
      ({ correction }) => version >= 3 || broadcastingSystemOf(correction)?.system === system,
    );
    return [...groupBy(forSystem, ({ subject }) => subject).values()].flatMap((candidates) => {
      const identical = groupBy(candidates, ({ correction }) => `${correction.since} ${contentOf(correction)}`);
      const [bestGroup] = [...identical.values()].sort(
        (a, b) => a[0].correction.since - b[0].correction.since || b.length - a.length,
      );
      const { correction } = bestGroup[0];
      const lines = correctionToHeaderLines(correction, version, report);
      if (lines.length === 0) return [];
      this.written.add(contentOf(correction));
      for (const candidate of candidates) this.displaced.set(candidate, correction);
      return lines;
    });
  }

  /**
   * Reports the corrections that no header received. Call it after `linesFor` has run for every output.
   *
   * The stations of a network always differ in when they last received a correction. So for a network, it is only a
   * notice, and not a warning, if the chosen correction and the omitted one start less than a day apart.
   */
  reportUnwritten(network: boolean, report: FindingReporter): void {
    const { version } = this;
    const unwritten = [...this.applicable].filter(({ correction }) => !this.written.has(contentOf(correction)));
    const groups = groupBy(unwritten, (entry) => {
      const winner = this.displaced.get(entry);
      if (!winner) return "no place";
      return network && Math.abs(entry.correction.since - winner.since) < DAY ? "outvoted" : "displaced";
    });
    const correctionsOf = (outcome: "no place" | "outvoted" | "displaced"): Correction[] =>
      (groups.get(outcome) ?? []).map(({ correction }) => correction);
    reportUnsupportedCorrections(correctionsOf("no place"), version, report);

    const displaced = summarise(correctionsOf("displaced"));
    if (displaced) {
      const cause = `a header of version ${version.toFixed(2)} has room for only one correction of each kind`;
      const outcome = `kept the first, and left out ${displaced.count} more: ${displaced.names}`;
      report("corrections-left-out", `${cause}; ${outcome}`, { dropped: displaced.dropped });
    }
    const outvoted = summarise(correctionsOf("outvoted"));
    if (outvoted) {
      const kept = "kept the earliest value, or in a tie the value that most files state";
      report("corrections-differ", `the files state different values for ${outvoted.names}; ${kept}`, {
        dropped: outvoted.dropped,
      });
    }
  }
}

/** Reports corrections for which the output version has neither a header line nor a record type. */
export function reportUnsupportedCorrections(
  corrections: readonly Correction[],
  version: number,
  report: FindingReporter,
): void {
  const lost = summarise(corrections);
  if (!lost) return;
  const cause = `the output, of version ${version.toFixed(2)}, has no place for ${lost.count} corrections`;
  report("corrections-left-out", `${cause}: ${lost.names}`, { dropped: lost.dropped });
}

/** Counts and names the distinct corrections for a finding. Returns undefined if there are none. */
function summarise(corrections: readonly Correction[]): { count: number; names: string; dropped: number } | undefined {
  const distinct = [...new Map(corrections.map((each) => [contentOf(each), each])).values()];
  if (distinct.length === 0) return undefined;
  return {
    count: distinct.length,
    names: [...new Set(distinct.map(describeCorrection))].sort().join(", "),
    // Only corrections from header lines count as dropped. The finding `corrections-moved` has already counted those
    // that came from records.
    dropped: distinct.filter(({ lines }) => lines.length > 0).length,
  };
}

/**
 * Returns the key under which corrections compete for a header line. Each BeiDou satellite sends its own ionosphere
 * model, and version 3 distinguishes these models by hour and satellite.
 */
function subjectOf({ kind, name, hour, satellite, provider, utc }: Correction, version: number): string {
  if (kind === "ionosphere") return name === "BDS" && version >= 3 ? `${name} ${hour} ${satellite}` : name;
  return name === "SBUT" && version < 3 ? name : `${name} ${provider} ${utc}`;
}

/** Returns a key that is equal for two corrections if they agree to the precision of a header line. */
function contentOf({ kind, name, values, reference }: Correction): string {
  return [name, reference, ...values.map((value) => value?.toExponential(kind === "time" ? 9 : 4))].join();
}
