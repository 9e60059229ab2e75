import type { Note } from "../../../rinex/findings.ts";
import { comment, type Header, type HeaderRecord, major, textsOf } from "../../../rinex/header/header.ts";
import { compose } from "../../../rinex/header/labels.ts";
import { leapSeconds } from "../../../rinex/leap-seconds.ts";
import { pad, type Time } from "../../../rinex/time.ts";
import { isCorrection, nameOf, systemOfCorrection, toVersion2, toVersion3 } from "../../convert/corrections.ts";
import { convertHeaderRecords } from "../../convert/header.ts";
import type { Variant } from "../../splice/vote.ts";

/** The comments that hold a table of contributions, ours and gfzrnx's. */
const CONTRIBUTIONS = /^B_(TOP|BEG|HD|LN|STK|END|SUM|BOT)\b/;

/** The corrections of all headers in the form of version 3, each name from the first that has it. */
export function gatherCorrections(headers: readonly Header[], more: readonly HeaderRecord[] = []): HeaderRecord[] {
  const lists = headers.map(({ records, system }) =>
    records.filter(isCorrection).map((entry) => toVersion3(entry, system)),
  );
  const known: HeaderRecord[] = [];
  for (const list of [...lists, ...more.map((entry) => [entry])]) {
    known.push(...list.filter((entry) => !known.some((other) => nameOf(other) === nameOf(entry))));
  }
  return known;
}

export interface NavigationHeaderParts {
  /** The first one's records are the base. */
  headers: readonly Header[];
  corrections: readonly HeaderRecord[];
  version: number;
  system: string;
  /** Whether corrections of a system belong in this output. */
  wants(system: string | undefined): boolean;
  date: Time;
}

export function navigationHeaderRecords(
  { headers, corrections, version, system, wants, date }: NavigationHeaderParts,
  note: Note,
): HeaderRecord[] {
  const [base] = headers;
  const spliced = headers.length > 1;
  const sameForm = major(base.version) === major(version) && (version >= 3 || base.version < 2.12);
  const own = base.records.filter(
    (entry) => !(spliced && (CONTRIBUTIONS.test(entry.text) || entry.label === "MERGED FILE")),
  );
  // Lines that need no conversion are kept as they stand, with all their digits.
  const stays = (entry: HeaderRecord): boolean =>
    !isCorrection(entry) || (sameForm && wants(systemOfCorrection(toVersion3(entry, base.system))));
  const records = convertHeaderRecords(own.filter(stays), [base.version], version, note);

  const stated = new Set(records.filter(isCorrection).map((entry) => nameOf(toVersion3(entry, base.system))));
  const missing =
    version >= 4 ? [] : corrections.filter((entry) => !stated.has(nameOf(entry)) && wants(systemOfCorrection(entry)));
  for (const correction of missing) {
    const converted = version < 3 ? toVersion2(correction, date) : correction;
    if (converted) records.push(converted);
    else
      note(
        "header-record-dropped",
        `a version 2 file of system ${system} has no line for the correction ${nameOf(correction)}`,
      );
  }

  if (textsOf(records, "LEAP SECONDS").length === 0) {
    const stating = headers.find((header) => textsOf(header.records, "LEAP SECONDS").length > 0);
    const given = stating?.records.filter(({ label }) => label === "LEAP SECONDS") ?? [];
    records.push(...convertHeaderRecords(given, [stating?.version ?? version], version));
    if (!stating && version >= 4) {
      records.push(compose("LEAP SECONDS", { current: leapSeconds(date.seconds) }));
      note("header-completed", "added LEAP SECONDS");
    }
  }
  return records;
}

/** For each satellite and message, how many of its records one, a few or many inputs held. */
export function contributionTable(variants: readonly Variant[]): HeaderRecord[] {
  const bounds = [2, 5, 10, 25, Infinity];
  const rows = new Map<string, number[]>();
  for (const { record, inputs } of variants) {
    const key = `${record.type} ${record.satellite.padEnd(3)} ${record.message.slice(0, 4).padEnd(4)}`;
    const row = rows.get(key) ?? [...bounds.map(() => 0), 0];
    row[bounds.findIndex((bound) => inputs.size < bound)]++;
    row[bounds.length]++;
    rows.set(key, row);
  }
  const cells = (row: readonly number[]): string =>
    row.map((count) => (count ? pad(count, 6, " ") : "     .")).join("");
  return [
    "B_TOP Records by the number of input files that hold them",
    "B_HD  TYP PRN MSG     =1    <5   <10   <25  >=25   ALL",
    ...[...rows].map(([key, row]) => `B_STK ${key}${cells(row)}`).sort(),
  ].map(comment);
}
