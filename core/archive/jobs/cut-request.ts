// Parses the request for a cut, and checks it against the size limits.

import { describeChoice, UsageError } from "../../rinex/errors.ts";
import { DAY } from "../../rinex/time.ts";
import { COMPRESSIONS, type Options, validateOptions } from "../../toolbox/index.ts";
import { STATION_NAME } from "../bucket/names.ts";
import { parseQuery } from "../catalog/filters.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import type { JobSpec } from "./job.ts";

/** A cut is generated while its caller waits. On AWS, the Lambda function for that has two minutes and 4 GB of disk. */
export const CUT_LIMITS = { days: 7, files: 400, megabytes: 100 };

const RINEX_COMPRESSIONS = COMPRESSIONS.filter((each) => each !== "parquet");
/** A cut does not accept these options, since they would change its time range or produce several files. */
const TIME_OPTIONS = ["begin", "duration", "strictPeriod", "split", "shiftWeeks"] as const;

export interface CutRequest {
  /** The station's name, with 4 or 9 characters. */
  station: string;
  /** The time range, in seconds in the time system of the data. `to` is excluded. */
  from: number;
  to: number;
  options: Options;
  compression: (typeof RINEX_COMPRESSIONS)[number];
  /** Whether to return a zip file that also has the navigation data and the site log. */
  bundle: boolean;
}

type RawCutRequest = Partial<Record<"station" | "from" | "to" | "compression", string>> &
  Pick<CutRequest, "options" | "bundle">;

/**
 * Validates and parses a request from the API or the command line. It throws a `UsageError` that names the invalid
 * option.
 */
export function parseCut({ station = "", compression = "none", options, bundle, ...times }: RawCutRequest): CutRequest {
  if (!STATION_NAME.test(station.trim())) {
    const cause = station ? `"${station}" is not one station of 4 or 9 characters` : "a cut needs its station";
    throw new UsageError(cause, { option: "station" });
  }
  const from = parseCutTime("from", times.from);
  const to = parseCutTime("to", times.to);
  if (to <= from)
    throw new UsageError(`a cut ends just before this time, so it must be after ${formatIsoSecond(from)}`, {
      option: "to",
    });
  const known = RINEX_COMPRESSIONS.find((each) => each === compression);
  if (!known) {
    const choice = { given: String(compression), valid: RINEX_COMPRESSIONS };
    throw new UsageError(describeChoice(choice), { option: "compression", choice });
  }
  const option = TIME_OPTIONS.find((name) => options[name] !== undefined);
  if (option)
    throw new UsageError("a cut is one file for the time from --from to --to; use a job for this flag", { option });
  validateOptions(options);
  return { station: station.trim().toUpperCase(), from, to, options, compression: known, bundle };
}

/**
 * Parses either end of a cut in the same way as the `from` filter of a search, so a date without a time means its
 * midnight.
 */
function parseCutTime(option: string, text: string | undefined): number {
  if (text === undefined) throw new UsageError("a cut needs this time, as in 2025-01-31T23:10", { option });
  try {
    const { from = NaN } = parseQuery({ from: text });
    if (Number.isInteger(from)) return from;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  throw new UsageError(`"${text}" is not a date or a time in whole seconds, such as 2025-01-31T23:10`, { option });
}

type ToolboxJobSpec = JobSpec & { kind: "toolbox" };

/**
 * A cut exceeds a limit, which `excess` describes. `job` is a job that would produce the same file. `flags` are the
 * job's options as command-line flags, for the message.
 */
export class CutTooLargeError extends UsageError {
  readonly excess: string;
  readonly job: ToolboxJobSpec;

  constructor(excess: string, job: ToolboxJobSpec, flags: readonly string[] = flagsOf(job.options as Options)) {
    const filters = Object.entries(job.select).flatMap(([name, value]) => [`--${name}`, value]);
    const command = ["rnx-archive", "job", ...filters, "--out", ".", "--", ...flags, "-compress", job.compression];
    super(`${excess}. Ask for less, or have a job make the observation file: ${command.join(" ")}`);
    this.excess = excess;
    this.job = job;
  }
}

/** Converts options to flags. It handles only the options that the API's route for cuts accepts. */
function flagsOf({ version, sampling, systems }: Options): string[] {
  const flags = Object.entries({ "-vo": version, "-smp": sampling, "-satsys": systems });
  return flags.flatMap(([flag, value]) => (value === undefined ? [] : [flag, String(value)]));
}

/**
 * Throws a `CutTooLargeError` if a cut of these files exceeds a limit. `rate` is the rate of the stream to read, such
 * as `30S`, for the job that the error suggests.
 */
export function checkCutLimits(
  request: CutRequest,
  files: ReadonlyArray<{ size: number }>,
  rate?: string | null,
): void {
  const { station, from, to, options, compression } = request;
  const megabytes = files.reduce((sum, { size }) => sum + size, 0) / 1e6;
  const excess = [
    to - from > CUT_LIMITS.days * DAY && `a cut spans at most ${CUT_LIMITS.days} days`,
    files.length > CUT_LIMITS.files && `a cut reads at most ${CUT_LIMITS.files} files, and this one needs more`,
    megabytes > CUT_LIMITS.megabytes &&
      `a cut reads at most ${CUT_LIMITS.megabytes} MB of packed files, and this one needs ${Math.ceil(megabytes)} MB`,
  ].find(Boolean);
  if (!excess) return;
  const select = { station, type: "obs", ...(rate && { rate }), from: formatIsoSecond(from), to: formatIsoSecond(to) };
  throw new CutTooLargeError(excess, {
    kind: "toolbox",
    select,
    options: { ...options },
    eachFile: false,
    compression,
  });
}
