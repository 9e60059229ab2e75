// How a network's stations vote on where a satellite is.
import { type Comparison, disputedAmong } from "../../gnss/orbits/strays.ts";
import type { Note } from "../../rinex/findings.ts";
import { groupBy } from "../model/group.ts";
import { formatDistance } from "../model/place.ts";
import { explainRecords, nameRecords } from "../model/record-names.ts";
import type { Candidate } from "./copies.ts";
import type { TimeVote } from "./network-times.ts";
import { votersOf, withoutUnconfirmed } from "./network-trust.ts";

type Verdict = "won" | "tied" | "lost";
interface Dispute extends Comparison<Candidate> {
  candidate: Candidate;
}

/** Leaves out the records whose orbit more stations contradict than bear out. It follows the vote on their `times`. */
export function electPlaces(candidates: Candidate[], times: TimeVote, note: Note): Candidate[] {
  const disputes = [...groupBy(candidates, ({ record }) => record.satellite).values()]
    .flatMap((own) => [...disputedAmong(own)])
    .map(([candidate, testimony]) => ({ candidate, ...testimony }));
  const byVerdict = groupBy(disputes, (dispute) => judge(dispute, times.suspects));
  const lost = byVerdict.get("lost") ?? [];
  const leftOut = new Set(lost.map(({ candidate }) => candidate));
  noteDisputes(lost, "left out", note);

  // A record that its own station contradicts is an accident, and says nothing about that station's other records.
  const outvoted = lost.filter(({ candidate, opposing }) => !isAmong(candidate, opposing));
  const kept = withoutUnconfirmed(
    candidates.filter((candidate) => !leftOut.has(candidate)),
    outvoted.map(({ candidate }) => candidate),
    new Set(disputes.map(({ candidate }) => candidate)),
    note,
  );
  // Records whose times are tied have their own warning.
  const tiedInTime = new Set(times.ties.flatMap(({ loser, winner }) => [...loser.copies, ...winner.copies]));
  const all = new Set(kept.filter((candidate) => !tiedInTime.has(candidate)));
  const open = (byVerdict.get("tied") ?? []).filter(
    ({ candidate, opposing }) => all.has(candidate) && opposing.some((each) => all.has(each)),
  );
  noteDisputes(open, "kept", note);
  return kept;
}

function judge({ candidate, agreeing, opposing }: Dispute, suspects: ReadonlySet<string>): Verdict {
  const backers = new Set([candidate, ...agreeing].flatMap(votersOf));
  const opponents = new Set(opposing.flatMap(votersOf));
  const isAlone = agreeing.length === 0 && opposing.length > 1;
  if (isAlone && isAmong(candidate, opposing) && backers.size === 1) return "lost";
  if (opponents.size > backers.size) return "lost";
  if (opponents.size < backers.size) return "won";
  return isAlone && [...opponents].some((voter) => !suspects.has(voter)) ? "lost" : "tied";
}

/** Whether each station that has this record also has one of the others. */
function isAmong({ stations }: Candidate, others: readonly Candidate[]): boolean {
  return [...stations].every((station) => others.some((other) => other.stations.has(station)));
}

function noteDisputes(disputes: readonly Dispute[], fate: "kept" | "left out", note: Note): void {
  for (const [source, own] of groupBy(disputes, ({ candidate }) => [...candidate.stations].sort().join(", "))) {
    const records = own.map(({ candidate }) => candidate.record);
    const cause = `it lies ${formatDistance(own[0].metres)} from where the records around it put the satellite`;
    const verdict = fate === "kept" ? "may be wrong" : "cannot be true";
    note(
      "record-impossible",
      `${nameRecords(records)} from ${source} ${verdict}: ${explainRecords(records, cause, fate)}`,
      {
        time: records[0].time,
        dropped: fate === "kept" ? 0 : records.length,
      },
    );
  }
}
