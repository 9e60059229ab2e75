// The filters of a search: how each is parsed from text, and how a row is matched against them.

import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { STATION_ID } from "../../rinex/station-id.ts";
import { DAY } from "../../rinex/time.ts";
import { parseDateTime } from "../../toolbox/index.ts";
import { METADATA_STATUSES } from "../documents/index-record.ts";
import type { Row } from "./row.ts";

const LIST_SEPARATOR = /\s*,\s*|\s+/;

/**
 * Returns the schema of one filter. Its value arrives as text, from a command line or a URL. `read` parses the text,
 * and returns undefined if it is invalid. `expected` describes a valid value in the error message.
 */
function filter<Value>(
  help: string,
  expected: string,
  read: (text: string) => Value | undefined,
): z.ZodOptional<z.ZodType<Value, string>> {
  const parsed = z.string().transform((text, context) => {
    const value = read(text.trim());
    if (value === undefined) context.addIssue({ code: "custom", message: `"${text}" is not ${expected}` });
    return value as Value;
  });
  return parsed.optional().describe(help);
}

function listFilter(
  help: string,
  expected: string,
  pattern: RegExp,
  isLowerCase = false,
): z.ZodOptional<z.ZodType<string[], string>> {
  return filter(`${help}; a list, separated by commas or spaces`, expected, (text) => {
    const items = (isLowerCase ? text.toLowerCase() : text.toUpperCase()).split(LIST_SEPARATOR);
    return items.every((item) => pattern.test(item)) ? items : undefined;
  });
}

function numberFilter(help: string, min: number, max: number): z.ZodOptional<z.ZodType<number, string>> {
  const expected = max === Infinity ? `a number from ${min} up` : `a number from ${min} to ${max}`;
  return filter(help, expected, (text) =>
    text !== "" && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
  );
}

const isDate = (text: string): boolean => !/[T_ ]/.test(text.trim());

/**
 * Returns a filter whose value is a time in seconds. At the end of a range, a date without a time includes that day.
 */
function timeFilter(help: string, isRangeEnd: boolean): z.ZodOptional<z.ZodType<number, string>> {
  return filter(help, "a date or time such as 2025-01-31, 2025-031 or 2025-01-31T12:00:00Z", (text) => {
    const isoMatch = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+ ]\d\d:?\d\d)?$/.exec(text);
    const secondWithoutZone = parseDateTime(isoMatch ? text.slice(0, 19) : text);
    // An unescaped plus sign in a URL arrives as a space.
    const second =
      isoMatch && !Number.isNaN(secondWithoutZone)
        ? Date.parse(text.replace(" ", "+") + (isoMatch[2] ? "" : "Z")) / 1000
        : secondWithoutZone;
    return Number.isNaN(second) ? undefined : second + (isRangeEnd && isDate(text) ? DAY : 0);
  });
}

const textFilter = (help: string): z.ZodOptional<z.ZodType<string, string>> =>
  filter(help, "a text", (text) => text.toUpperCase().replace(/\s+/g, " ") || undefined);

export const FILTERS = {
  station: listFilter("stations, of 4 or 9 characters", "a station of 4 or 9 characters", STATION_ID),
  from: timeFilter("files whose period ends after this time", false),
  to: timeFilter("files whose period starts before this time; a date alone includes its day", true),
  type: listFilter("obs, nav or met", "obs, nav or met", /^(obs|nav|met)$/, true),
  period: listFilter("as in 01D, 01H, 15M", "a period such as 01D, 01H or 15M", /^\d\d[SMHDYU]$/),
  rate: listFilter("as in 30S, 01S", "a rate such as 30S", /^\d\d[CZSMHDU]$/),
  version: listFilter("major or full RINEX versions", "a version such as 3 or 3.05", /^[234](\.\d\d?)?$/),
  system: listFilter("files that have all of these systems", "one of the system letters CEGIJRS", /^[CEGIJRS]+$/),
  code: listFilter(
    "files that have all of these types, as in L5Q or G:L5",
    "an observation type such as L5Q or G:L5",
    /^([CEGIJRS]:)?[A-Z][A-Z0-9]{1,3}$/,
  ),
  receiver: textFilter("part of the receiver's name"),
  antenna: textFilter("part of the antenna's name and radome"),
  bbox: filter("west,south,east,north in degrees", "west,south,east,north in degrees", (text) => {
    const edges = text.split(LIST_SEPARATOR).map((edge) => (edge ? Number(edge) : NaN));
    const [west, south, east, north] = edges;
    const hasValidLongitudes = Math.abs(west) <= 180 && Math.abs(east) <= 180;
    const hasValidLatitudes = -90 <= south && south <= north && north <= 90;
    return edges.length === 4 && hasValidLongitudes && hasValidLatitudes ? edges : undefined;
  }),
  minCompleteness: numberFilter("minimum completeness, from 0 to 1", 0, 1),
  minObservedShare: numberFilter("minimum share of the expected satellites that was observed, from 0 to 1", 0, 1),
  maxObservedShare: numberFilter("maximum share of the expected satellites that was observed, from 0 to 1", 0, 1),
  minPositionOffset: numberFilter(
    "minimum distance in metres between the computed position and the header's position",
    0,
    Infinity,
  ),
  findings: filter("with: files that have warnings; clean: those that have none", "with or clean", (text) =>
    (["with", "clean"] as const).find((word) => word === text.toLowerCase()),
  ),
  metadataStatus: listFilter(
    "how the header compares with the site log",
    `${METADATA_STATUSES.join(", ")} or all`,
    /^(valid|invalid|unvalidated|all)$/,
    true,
  ),
  minMultipath: numberFilter("minimum multipath RMS in metres", 0, Infinity),
  maxMultipath: numberFilter("maximum multipath RMS in metres", 0, Infinity),
  minStrength: numberFilter("minimum mean signal strength", 0, Infinity),
  minObservationsPerSlip: numberFilter("minimum observations per cycle slip", 0, Infinity),
  maxObservationsPerSlip: numberFilter("maximum observations per cycle slip", 0, Infinity),
};

const querySchema = z.strictObject(FILTERS);
export type Query = z.infer<typeof querySchema>;

/**
 * Parses the filters of a search. For an unknown filter or an invalid value, it throws a `UsageError` that names the
 * filter.
 */
export function parseQuery(filters: Readonly<Record<string, string | undefined>>): Query {
  const parsed = querySchema.safeParse(filters);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    if (issue.code === "unrecognized_keys") throw new UsageError("there is no such filter", { option: issue.keys[0] });
    throw new UsageError(issue.message, { option: String(issue.path[0]) });
  }
  const { from = -Infinity, to = Infinity } = parsed.data;
  if (to < from || (to === from && isDate(filters.to ?? "")))
    throw new UsageError("the range ends before it starts", { option: "to" });
  // A range of zero length selects the files that cover that instant.
  return to === from ? { ...parsed.data, to: to + 1 } : parsed.data;
}

export function matchesQuery(row: Row, query: Query): boolean {
  const {
    station,
    from = -Infinity,
    to = Infinity,
    type,
    period,
    rate,
    version,
    system,
    code,
    receiver,
    antenna,
    bbox,
    findings,
    metadataStatus,
  } = query;
  const isBetween = (value: number | null = null, min?: number, max?: number): boolean =>
    (min === undefined && max === undefined) ||
    (value !== null && value >= (min ?? -Infinity) && value <= (max ?? Infinity));
  return (
    row.end > from &&
    row.start < to &&
    (!station || station.some((name) => row.station.startsWith(name))) &&
    (!type || type.includes(row.type)) &&
    (!period || period.includes(row.period)) &&
    (!rate || rate.includes(row.rate ?? "")) &&
    (!version ||
      version.some((wanted) => Number(wanted) === (wanted.includes(".") ? row.version : Math.floor(row.version)))) &&
    (!system || [...system.join("")].every((letter) => row.systems.includes(letter))) &&
    (!code || code.every((wanted) => hasCode(row.codes, wanted))) &&
    (!receiver || row.receiver.toUpperCase().includes(receiver)) &&
    (!antenna || row.antenna.toUpperCase().includes(antenna)) &&
    (!bbox || isInBox(row, bbox)) &&
    (!findings || (findings === "with") === row.warnings > 0) &&
    (!metadataStatus || metadataStatus.includes("all") || metadataStatus.includes(row.metadataStatus)) &&
    isBetween(row.completeness, query.minCompleteness) &&
    isBetween(row.observedShare, query.minObservedShare, query.maxObservedShare) &&
    isBetween(row.positionOffset, query.minPositionOffset) &&
    isBetween(row.multipath, query.minMultipath, query.maxMultipath) &&
    isBetween(row.strength, query.minStrength) &&
    isBetween(row.observationsPerSlip, query.minObservationsPerSlip, query.maxObservationsPerSlip)
  );
}

/** Returns whether a row's `codes`, such as `E:C1C,L1C G:C1C`, has a type that starts like `wanted`, such as `G:L5`. */
function hasCode(codes: string, wanted: string): boolean {
  const [system, type] = wanted[1] === ":" ? wanted.split(":") : ["", wanted];
  return codes
    .split(" ")
    .some((group) => group.startsWith(system) && (group.includes(`:${type}`) || group.includes(`,${type}`)));
}

/** A box whose west edge is east of its east edge crosses the date line. */
function isInBox({ latitude, longitude }: Row, [west, south, east, north]: readonly number[]): boolean {
  if (latitude === null || longitude === null || latitude < south || latitude > north) return false;
  return west <= east ? longitude >= west && longitude <= east : longitude >= west || longitude <= east;
}
