import type { FindingReporter } from "../../../rinex/findings.ts";
import { commentRecord, type Header, type HeaderRecord, replaceLabel, textsOf } from "../../../rinex/header/header.ts";
import { composeRecord, findFields } from "../../../rinex/header/labels.ts";
import { leapSecondsAt } from "../../../rinex/leap-seconds.ts";
import { pad } from "../../../rinex/time.ts";
import { isCorrection } from "../../convert/corrections/lines.ts";
import { convertHeaderRecords } from "../../convert/header.ts";
import { convertLeapSeconds, LEAP_SECONDS_LABEL } from "../../convert/leap-seconds.ts";
import type { RecordVariant } from "../../splice/copies.ts";
import type { HeaderSection } from "./read.ts";

/** The comments that hold a table of contributions, ours and gfzrnx's. */
const CONTRIBUTION_COMMENT = /^B_(TOP|BEG|HD|LN|STK|END|SUM|BOT)\b/;
const CREDIT_LABELS = ["DOI", "LICENSE OF USE", "STATION INFORMATION"];
const RECEIVER_LABEL = "REC # / TYPE / VERS";

export interface NavigationHeaderParts {
  /** Its records are the base. */
  base: Header;
  sections: readonly HeaderSection[];
  /** Those of them whose corrections and leap seconds may serve this output. */
  near: readonly HeaderSection[];
  /** Whether the inputs are merged as those of a network. */
  network: boolean;
  /** As the output has them. */
  corrections: readonly HeaderRecord[];
  version: number;
  system: string;
  /** A time of the output's data. */
  middle: number;
}

export function buildNavigationHeaderRecords(parts: NavigationHeaderParts, report: FindingReporter): HeaderRecord[] {
  const { base, sections, near, corrections, version } = parts;
  const own = sections.length > 1 ? mergeHeaderRecords(parts) : base.records;
  const correctionsIndex = own.findIndex(isCorrection);
  const records = own.filter((entry) => !isCorrection(entry));
  records.splice(
    correctionsIndex < 0 ? records.length : correctionsIndex,
    0,
    ...corrections,
    ...near.flatMap(({ comments }) => comments),
  );
  return replaceLabel(
    convertHeaderRecords(
      records,
      [base, ...sections.map(({ header }) => header)].map((header) => header.version),
      version,
      report,
    ),
    LEAP_SECONDS_LABEL,
    chooseLeapSecondRecords(parts, report),
  );
}

/** There are no events in navigation data. So all inputs get their credit, and a receiver is named if it took all. */
function mergeHeaderRecords({ base, sections, network }: NavigationHeaderParts): HeaderRecord[] {
  const all = sections.flatMap(({ header }) => header.records);
  const distinct = (label: string): HeaderRecord[] =>
    [...new Set(textsOf(all, label))].map((text) => ({ label, text }));
  const isStale = ({ label, text }: HeaderRecord): boolean =>
    CONTRIBUTION_COMMENT.test(text) ||
    label === "MERGED FILE" ||
    (label === RECEIVER_LABEL && distinct(label).length > 1);
  // What one station remarks on its own file is not true of the network's.
  const isStationComment = ({ label, text }: HeaderRecord): boolean =>
    network && label === "COMMENT" && sections.some(({ header }) => !textsOf(header.records, label).includes(text));
  const own = base.records.filter((entry) => !isStale(entry) && !isStationComment(entry));
  return CREDIT_LABELS.reduce((records, label) => replaceLabel(records, label, distinct(label)), own);
}

/** Of the inputs' records the fullest that is right for the output's time, else that of the nearest input. */
function chooseLeapSecondRecords(
  { near, version, system, middle }: NavigationHeaderParts,
  report: FindingReporter,
): HeaderRecord[] {
  const expectedCount = leapSecondsAt(middle);
  const candidates = near.flatMap(({ header, middle: second }) => {
    const stated = header.records.filter(({ label }) => label === LEAP_SECONDS_LABEL);
    const counted = (beidouOnly: boolean): readonly HeaderRecord[] =>
      convertLeapSeconds(stated, header, second, { version, beidouOnly });
    const count = Number(findFields(counted(false), LEAP_SECONDS_LABEL).current);
    return counted(system === "C").map((entry) => ({ entry, count, away: Math.abs(second - middle) }));
  });
  const correct = candidates.filter(({ count }) => count === expectedCount);
  const [best] =
    correct.length > 0
      ? correct.sort((a, b) => b.entry.text.trimEnd().length - a.entry.text.trimEnd().length)
      : candidates.sort((a, b) => a.away - b.away);
  if (best) return [best.entry];
  if (version < 4) return [];
  report("header-completed", `added ${LEAP_SECONDS_LABEL}`);
  return [composeRecord(LEAP_SECONDS_LABEL, { current: expectedCount })];
}

/** For each satellite and message, how many of its records one, a few or many inputs held. */
export function buildContributionTable(variants: readonly RecordVariant[]): HeaderRecord[] {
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
  ].map(commentRecord);
}
