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
  /** A header has room for one correction on each subject. */
  subject: string;
  input: number;
}

/** What one header states, or one record, with the number of its input. */
export interface InputCorrections {
  corrections: readonly Correction[];
  input: number;
}

/** Deals the corrections of all inputs out to the headers of version 2 or 3, and tells of those that find no place. */
export class HeaderCorrections {
  private readonly entries: CorrectionEntry[];
  private readonly version: number;
  private readonly applicable = new Set<CorrectionEntry>();
  private readonly written = new Set<string>();
  /** For each entry whose place in a header went to a rival, that rival. */
  private readonly displaced = new Map<CorrectionEntry, Correction>();

  constructor(lists: readonly InputCorrections[], version: number) {
    this.version = version;
    this.entries = lists.flatMap(({ corrections: list, input }) => {
      const subjects = list.map((correction) => subjectOf(correction, version));
      // What one header of version 3 held side by side, another can.
      const occurrence = (index: number): number =>
        version < 3 ? 0 : subjects.slice(0, index).filter((other) => other === subjects[index]).length;
      return list.map((correction, index) => ({
        correction,
        input,
        subject: `${subjects[index]} ${occurrence(index)}`,
      }));
    });
  }

  /** The lines for an output that serves this time: on each subject, the one in force at its start that most state. */
  linesFor(
    { reach, sources }: Pick<NavigationPiece, "reach" | "sources">,
    system: string,
    report: FindingReporter,
  ): HeaderRecord[] {
    const { version } = this;
    const fromSources = this.entries.filter(({ input }) => sources.has(input));
    const inForceEntries = selectInForce(fromSources, reach, ({ subject, correction }) => ({
      subject,
      since: correction.since,
    }));
    for (const entry of inForceEntries) this.applicable.add(entry);
    const forSystem = inForceEntries.filter(
      ({ correction }) => version >= 3 || broadcastingSystemOf(correction)?.system === system,
    );
    return [...groupBy(forSystem, ({ subject }) => subject).values()].flatMap((candidates) => {
      const [[{ correction }]] = [
        ...groupBy(candidates, ({ correction }) => `${correction.since} ${contentOf(correction)}`).values(),
      ].sort((a, b) => a[0].correction.since - b[0].correction.since || b.length - a.length);
      const lines = correctionToHeaderLines(correction, version, report);
      if (lines.length === 0) return [];
      this.written.add(contentOf(correction));
      for (const winner of candidates) this.displaced.set(winner, correction);
      return lines;
    });
  }

  /** For when all outputs have their lines. The stations of a network always differ in when they last heard a correction. */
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
      const cause = `a header of version ${version.toFixed(2)} holds one correction of each kind`;
      report(
        "corrections-left-out",
        `${cause}; kept the first, and left out ${displaced.count} more: ${displaced.names}`,
        {
          dropped: displaced.dropped,
        },
      );
    }
    const outvoted = summarise(correctionsOf("outvoted"));
    if (outvoted) {
      const kept = "kept the earliest, and of those the one that most files state";
      report("corrections-differ", `the files state different values for ${outvoted.names}; ${kept}`, {
        dropped: outvoted.dropped,
      });
    }
  }
}

/** Reports corrections that the version has no line or record for. */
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

function summarise(corrections: readonly Correction[]): { count: number; names: string; dropped: number } | undefined {
  const distinct = [...new Map(corrections.map((each) => [contentOf(each), each])).values()];
  if (distinct.length === 0) return undefined;
  return {
    count: distinct.length,
    names: [...new Set(distinct.map(describeCorrection))].sort().join(", "),
    // Records have been counted as records.
    dropped: distinct.filter(({ lines }) => lines.length > 0).length,
  };
}

/** BeiDou's satellites each send a set of their own, which version 3 tells apart by hour and satellite. */
function subjectOf({ kind, name, hour, satellite, provider, utc }: Correction, version: number): string {
  if (kind === "ionosphere") return name === "BDS" && version >= 3 ? `${name} ${hour} ${satellite}` : name;
  return name === "SBUT" && version < 3 ? name : `${name} ${provider} ${utc}`;
}

/** To the digits that a header line has. */
function contentOf({ kind, name, values, reference }: Correction): string {
  return [name, reference, ...values.map((value) => value?.toExponential(kind === "time" ? 9 : 4))].join();
}
