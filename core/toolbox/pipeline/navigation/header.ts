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

/** Matches the comment lines of a contribution table, as written by `buildContributionTable` or by gfzrnx. */
const CONTRIBUTION_COMMENT = /^B_(TOP|BEG|HD|LN|STK|END|SUM|BOT)\b/;
const DATA_CREDIT_LABELS = ["DOI", "LICENSE OF USE"];
const CREDIT_LABELS = [...DATA_CREDIT_LABELS, "STATION INFORMATION"];
const RECEIVER_LABEL = "REC # / TYPE / VERS";

export interface NavigationHeaderParts {
  /** The header whose records the output header starts from. */
  base: Header;
  /** All headers of all inputs. */
  sections: readonly HeaderSection[];
  /** The sections whose corrections and leap seconds may be used for this output. */
  near: readonly HeaderSection[];
  /** Whether the inputs are merged as a network of stations. */
  network: boolean;
  /** The four-character IDs of the inputs' stations, if the header must not show which stations have contributed. */
  anonymousSites?: readonly string[];
  /** The correction lines, already in the output's version. */
  corrections: readonly HeaderRecord[];
  version: number;
  system: string;
  /** The median time of the output's data, in seconds since 1970. */
  middle: number;
}

/** Builds the header records of one navigation output, before header edits and the stamp are applied. */
export function buildNavigationHeaderRecords(parts: NavigationHeaderParts, report: FindingReporter): HeaderRecord[] {
  const { base, sections, near, corrections, version, anonymousSites } = parts;
  const all = sections.length > 1 ? mergeHeaderRecords(parts) : base.records;
  const merged = anonymousSites ? all.filter((entry) => isAnonymous(entry, anonymousSites)) : all;
  const correctionsIndex = merged.findIndex(isCorrection);
  const records = merged.filter((entry) => !isCorrection(entry));
  records.splice(
    correctionsIndex < 0 ? records.length : correctionsIndex,
    0,
    ...corrections,
    ...near.flatMap(({ comments }) => comments),
  );
  const inputVersions = [base.version, ...sections.map(({ header }) => header.version)];
  const converted = convertHeaderRecords(records, inputVersions, version, report);
  return replaceLabel(converted, LEAP_SECONDS_LABEL, chooseLeapSecondRecords(parts, report));
}

/**
 * Whether a record tells nothing about the station that wrote it. Comments, and the records of the program and the
 * receiver, can name a station or its owner in any words. A credit is kept unless it contains a station's ID.
 */
function isAnonymous(entry: HeaderRecord, sites: readonly string[]): boolean {
  if (isCorrection(entry) || entry.label === LEAP_SECONDS_LABEL) return true;
  const words = entry.text.toUpperCase().split(/[^A-Z0-9]+/);
  const namesSite = words.some((word) => /^.{4}(\d\d[A-Z]{3})?$/.test(word) && sites.includes(word.slice(0, 4)));
  return DATA_CREDIT_LABELS.includes(entry.label) && !namesSite;
}

/**
 * Merges the headers of several inputs. Navigation data has no events that could mark a change. So the header lists the
 * DOI, licence and station information of all inputs, and names a receiver only if the inputs do not disagree on it.
 */
function mergeHeaderRecords({ base, sections, network }: NavigationHeaderParts): HeaderRecord[] {
  const all = sections.flatMap(({ header }) => header.records);
  const distinct = (label: string): HeaderRecord[] =>
    [...new Set(textsOf(all, label))].map((text) => ({ label, text }));
  const isStale = ({ label, text }: HeaderRecord): boolean =>
    CONTRIBUTION_COMMENT.test(text) ||
    label === "MERGED FILE" ||
    (label === RECEIVER_LABEL && distinct(label).length > 1);
  // A comment in one station's file does not apply to the network's file, unless all inputs have it.
  const isStationComment = ({ label, text }: HeaderRecord): boolean =>
    network && label === "COMMENT" && sections.some(({ header }) => !textsOf(header.records, label).includes(text));
  const kept = base.records.filter((entry) => !isStale(entry) && !isStationComment(entry));
  return CREDIT_LABELS.reduce((records, label) => replaceLabel(records, label, distinct(label)), kept);
}

/**
 * Chooses the LEAP SECONDS record, in this order:
 *
 * 1. the most complete input record whose count is correct for the output's time;
 * 2. the record of the input that is nearest in time;
 * 3. for version 4, which requires the record, a new record from the built-in table.
 */
function chooseLeapSecondRecords(
  { near, version, system, middle }: NavigationHeaderParts,
  report: FindingReporter,
): HeaderRecord[] {
  const expectedCount = leapSecondsAt(middle);
  const candidates = near.flatMap(({ header, middle: second }) => {
    const declared = header.records.filter(({ label }) => label === LEAP_SECONDS_LABEL);
    const convert = (beidouOnly: boolean): readonly HeaderRecord[] =>
      convertLeapSeconds(declared, header, second, { version, beidouOnly });
    const count = Number(findFields(convert(false), LEAP_SECONDS_LABEL).current);
    return convert(system === "C").map((entry) => ({ entry, count, distance: Math.abs(second - middle) }));
  });
  const correct = candidates.filter(({ count }) => count === expectedCount);
  const [best] =
    correct.length > 0
      ? correct.sort((a, b) => b.entry.text.trimEnd().length - a.entry.text.trimEnd().length)
      : candidates.sort((a, b) => a.distance - b.distance);
  if (best) return [best.entry];
  if (version < 4) return [];
  report("header-completed", `added ${LEAP_SECONDS_LABEL}`);
  return [composeRecord(LEAP_SECONDS_LABEL, { current: expectedCount })];
}

/**
 * Builds a table in comments. For each satellite and message, it counts the records by how many inputs contain them.
 */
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
