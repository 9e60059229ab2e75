import type { Note } from "../../../rinex/findings.ts";
import type { HeaderRecord } from "../../../rinex/header/header.ts";
import { DAY } from "../../../rinex/time.ts";
import { broadcastingSystemOf, type Correction, describeCorrection } from "../../convert/corrections/correction.ts";
import { correctionToHeaderLines } from "../../convert/corrections/lines.ts";
import { groupBy } from "../../model/group.ts";
import { selectInForce } from "../../select/in-force.ts";
import type { Piece } from "./pieces.ts";

interface Entry {
  correction: Correction;
  /** A header has room for one correction on each subject. */
  subject: string;
  input: number;
}

/** What one header states, or one record, with the number of its input. */
export interface Stated {
  corrections: readonly Correction[];
  input: number;
}

/** Deals the corrections of all inputs out to the headers of version 2 or 3, and tells of those that find no place. */
export class HeaderCorrections {
  private readonly entries: Entry[];
  private readonly version: number;
  private readonly due = new Set<Entry>();
  private readonly written = new Set<string>();
  /** For each entry whose place in a header went to a rival, that rival. */
  private readonly displaced = new Map<Entry, Correction>();

  constructor(lists: readonly Stated[], version: number) {
    this.version = version;
    this.entries = lists.flatMap(({ corrections: list, input }) => {
      const subjects = list.map((correction) => subjectOf(correction, version));
      // What one header of version 3 held side by side, another can.
      const rank = (index: number): number =>
        version < 3 ? 0 : subjects.slice(0, index).filter((other) => other === subjects[index]).length;
      return list.map((correction, index) => ({ correction, input, subject: `${subjects[index]} ${rank(index)}` }));
    });
  }

  /** The lines for an output that serves this time: on each subject, the one in force at its start that most state. */
  linesFor({ reach, sources }: Pick<Piece, "reach" | "sources">, system: string, note: Note): HeaderRecord[] {
    const { version } = this;
    const near = this.entries.filter(({ input }) => sources.has(input));
    const serving = selectInForce(near, reach, ({ subject, correction }) => ({ subject, since: correction.since }));
    for (const entry of serving) this.due.add(entry);
    const own = serving.filter(({ correction }) => version >= 3 || broadcastingSystemOf(correction)?.system === system);
    return [...groupBy(own, ({ subject }) => subject).values()].flatMap((rivals) => {
      const [[{ correction }]] = [
        ...groupBy(rivals, ({ correction }) => `${correction.since} ${contentOf(correction)}`).values(),
      ].sort((a, b) => a[0].correction.since - b[0].correction.since || b.length - a.length);
      const lines = correctionToHeaderLines(correction, version, note);
      if (lines.length === 0) return [];
      this.written.add(contentOf(correction));
      for (const rival of rivals) this.displaced.set(rival, correction);
      return lines;
    });
  }

  /** For when all outputs have their lines. The stations of a network always differ in when they last heard a correction. */
  noteUnwritten(network: boolean, note: Note): void {
    const { version } = this;
    const unwritten = [...this.due].filter(({ correction }) => !this.written.has(contentOf(correction)));
    const groups = groupBy(unwritten, (entry) => {
      const rival = this.displaced.get(entry);
      if (!rival) return "no place";
      return network && Math.abs(entry.correction.since - rival.since) < DAY ? "outvoted" : "displaced";
    });
    const correctionsOf = (fate: "no place" | "outvoted" | "displaced"): Correction[] =>
      (groups.get(fate) ?? []).map(({ correction }) => correction);
    noteLeftOut(correctionsOf("no place"), version, note);

    const displaced = summarise(correctionsOf("displaced"));
    if (displaced) {
      const cause = `a header of version ${version.toFixed(2)} holds one correction of each kind`;
      note(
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
      note("corrections-differ", `the files state different values for ${outvoted.names}; ${kept}`, {
        dropped: outvoted.dropped,
      });
    }
  }
}

/** Reports corrections that the version has no line or record for. */
export function noteLeftOut(corrections: readonly Correction[], version: number, note: Note): void {
  const lost = summarise(corrections);
  if (!lost) return;
  const cause = `the output, of version ${version.toFixed(2)}, has no place for ${lost.count} corrections`;
  note("corrections-left-out", `${cause}: ${lost.names}`, { dropped: lost.dropped });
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
