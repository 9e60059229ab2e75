import type { FindingReporter } from "../../../rinex/findings.ts";
import { declaredInterval, timeSystem } from "../../../rinex/header/facts.ts";
import {
  commentRecord,
  type Header,
  type HeaderRecord,
  headerRecord,
  replaceLabel,
  textsOf,
  wrapRecord,
} from "../../../rinex/header/header.ts";
import { composeRecord } from "../../../rinex/header/labels.ts";
import { BOOKKEEPING_LABELS } from "../../../rinex/observation/assembler.ts";
import { LAYOUT_LABELS, layoutRecords } from "../../../rinex/observation/layout.ts";
import { calendarOf, formatSecond, pad, type Time } from "../../../rinex/time.ts";
import type { Summary } from "../../model/summary.ts";
import type { ColumnPlan } from "./columns.ts";
import { withSignalRecords } from "./signal-records.ts";

const MANDATORY_LABELS = [
  "OBSERVER / AGENCY",
  "REC # / TYPE / VERS",
  "ANT # / TYPE",
  "APPROX POSITION XYZ",
  "ANTENNA: DELTA H/E/N",
];
const MAX_PRINTED_COUNT = 99_999;
const MAPPING_TITLE = "RINEX 3 -> 2 TYPE CONVERSION DETAILS:";

export interface HeaderParts {
  /** The first input's header, edited and converted, plus the records that later inputs add. */
  base: Header;
  columns: ColumnPlan;
  summary: Summary;
  /** The station to write if the header has no marker name. */
  station?: string;
  /** Whether the options select systems or satellites. */
  hasSatelliteSelection: boolean;
}

/**
 * Builds an observation or meteo header that has all mandatory records, and whose types and statistics match the data.
 */
export function buildHeader(
  { base, columns, summary, station, hasSatelliteSelection }: HeaderParts,
  report: FindingReporter,
): Header {
  const { kind, version } = columns.layout;
  const isStale = ({ label, text }: HeaderRecord): boolean =>
    BOOKKEEPING_LABELS.includes(label) || text.startsWith("GFZRNX.NUM_EPOCHS");
  const typeListIndex = base.records.findIndex(
    ({ label }) => LAYOUT_LABELS.includes(label) || label.startsWith("SYS /"),
  );
  let records = [
    ...base.records.slice(0, typeListIndex).filter((entry) => !isStale(entry)),
    ...layoutRecords(columns.layout, columns.listedSystems),
    ...base.records.slice(typeListIndex).filter((entry) => !isStale(entry)),
  ];
  if (!textsOf(records, "MARKER NAME")[0]?.trim()) {
    report("header-incomplete", `the header has no marker name${station ? `; wrote ${station}` : ""}`);
    records = replaceLabel(records, "MARKER NAME", [headerRecord("MARKER NAME", station ?? "")]);
  }
  if (kind === "met") return { kind, version, system: "M", records };

  const missing = MANDATORY_LABELS.filter((label) => textsOf(records, label).length === 0);
  if (missing.length > 0) report("header-incomplete", `the header lacks ${missing.join(", ")}; added blank`);
  records.push(...missing.map((label) => headerRecord(label, "")));

  const labels = new Set(records.map(({ label }) => label));
  if (version >= 3) records = withSignalRecords(records, Object.keys(summary.types), version);
  else if (!labels.has("WAVELENGTH FACT L1/2")) records.push(composeRecord("WAVELENGTH FACT L1/2", { l1: 1, l2: 1 }));
  const added = new Set(records.map(({ label }) => label).filter((label) => !labels.has(label)));
  if (added.size > 0) report("header-completed", `added ${[...added].join(", ")}`);

  records.push(...conversionComments(columns), ...statisticsRecords(summary, base));
  // A mixed file stays mixed even if only one system was observed in this period, unless an option selects systems or
  // satellites.
  const mixed = columns.listedSystems.length > 1 || (base.system === "M" && !hasSatelliteSelection);
  return { kind, version, system: mixed ? "M" : columns.listedSystems, records };
}

/** Returns the comments that document a conversion from or to version 2. */
function conversionComments({ layout, sources }: ColumnPlan): HeaderRecord[] {
  const converted = sources.filter(({ version }) => version < 3 !== layout.version < 3);
  if (converted.length === 0) return [];
  const caution = [
    "LLI bit 1 marks half cycles. Bit 2 is as it was before",
    "conversion, and differs in meaning in versions 2 and 3.",
  ];
  const mapping = [
    ...new Set(converted.map(({ system, type, name }) => `${system} ${type.padEnd(3)} -> ${name}`)),
  ].sort();
  return [...caution, ...(layout.version < 3 ? [MAPPING_TITLE, ...mapping] : [])].map(commentRecord);
}

function statisticsRecords(summary: Summary, base: Header): HeaderRecord[] {
  const interval = summary.interval ?? declaredInterval(base);
  const timeRecord = (label: string, time: Time): HeaderRecord => {
    const { year, month, day, hour, minute } = calendarOf(time.seconds);
    return composeRecord(label, {
      year,
      month,
      day,
      hour,
      minute,
      second: formatSecond(time),
      system: timeSystem(base),
    });
  };
  return [
    ...countRecords(summary.counts),
    // The INTERVAL field has six digits before the decimal point.
    ...(interval && interval < 1e6 ? [composeRecord("INTERVAL", { interval })] : []),
    timeRecord("TIME OF FIRST OBS", summary.first),
    timeRecord("TIME OF LAST OBS", summary.last),
  ];
}

/** Builds the header records # OF SATELLITES and PRN / # OF OBS. */
export function countRecords(counts: Summary["counts"]): HeaderRecord[] {
  const cell = (count: number): string => (count ? pad(Math.min(count, MAX_PRINTED_COUNT), 6, " ") : " ".repeat(6));
  return [
    composeRecord("# OF SATELLITES", { count: Object.keys(counts).length }),
    ...Object.entries(counts).flatMap(([name, row]) => wrapRecord("PRN / # OF OBS", `   ${name}`, row.map(cell), 9)),
  ];
}
