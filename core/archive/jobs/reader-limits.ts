// The limits on the jobs of readers and senders, so that one key cannot occupy the archive. An operator's jobs have
// none of them.
//
// The ID of such a job ends with a hash of its key's name, so one listing finds the jobs of a key. They are counted
// again after a job's work marker is stored, and before the job itself is. So jobs that are submitted at the same time
// see each other, and cannot exceed the limit together.

import { UsageError } from "../../rinex/errors.ts";
import { DAY } from "../../rinex/time.ts";
import type { Options } from "../../toolbox/index.ts";
import { PREFIX, sha256Prefix } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { listMarkers } from "../documents/work-markers.ts";
import { JOB_KEPT_DAYS } from "./kept-days.ts";

export const READER_JOB_LIMITS = {
  /** The number of a key's jobs that may be waiting or running. */
  unfinished: 2,
  /** The number of jobs that a key may submit in 24 hours. */
  perDay: 20,
  /** The number of files that one job may read, and their size as they are stored. */
  files: 2000,
  megabytes: 1000,
  /** The number of tasks of one job, which limits how many workers it uses. */
  tasks: 8,
  /** The shortest period into which a job may split its data, which limits the number of its outputs. */
  minSplitSeconds: 900,
  /** How long the job and its outputs are kept. */
  keptDays: JOB_KEPT_DAYS.reader,
};

/** A key has reached a limit. It may submit a job again after `retryAfterSeconds`. */
export class JobLimitError extends Error {
  readonly retryAfterSeconds: number;

  constructor(message: string, retryAfterSeconds: number) {
    super(message);
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

const UNFINISHED_RETRY_SECONDS = 10;

/** Returns the part of a job's ID that states when it was submitted. */
export function timePartOfJobId(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\D/g, "").slice(0, 14);
}

export function ownerPartOfJobId(keyName: string): string {
  return `-k${sha256Prefix(keyName, 16)}`;
}

export function isJobOf(id: string, keyName: string): boolean {
  return id.endsWith(ownerPartOfJobId(keyName));
}

export function validateReaderOptions({ split }: Options): void {
  const { minSplitSeconds } = READER_JOB_LIMITS;
  if (split !== undefined && split < minSplitSeconds)
    throw new UsageError(`your key may split data into periods of ${minSplitSeconds} s or more`, { option: "split" });
}

/** Throws a `JobLimitError` if a key may not submit the job with this ID now. */
export async function checkJobLimits(store: Store, keyName: string, id: string): Promise<void> {
  const { unfinished, perDay } = READER_JOB_LIMITS;
  const isOther = (other: string): boolean => other !== id && isJobOf(other, keyName);
  const recent: string[] = [];
  for await (const { key } of store.list(PREFIX.jobs, PREFIX.jobs + timePartOfJobId(Date.now() - DAY * 1000), "/"))
    recent.push(key.slice(PREFIX.jobs.length, -1));
  const submitted = recent.filter(isOther);
  if (submitted.length >= perDay) {
    const oldest = Date.parse(submitted[0].replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d).*/, "$1-$2-$3T$4:$5:$6Z"));
    const next = new Date(oldest + (DAY + 1) * 1000);
    throw new JobLimitError(
      `your key may submit ${perDay} jobs in 24 hours; the next one is possible at ${next.toISOString()}`,
      Math.ceil((next.getTime() - Date.now()) / 1000),
    );
  }
  const markers = await listMarkers(store, `${PREFIX.work}job/`);
  const running = new Set(markers.flatMap(({ request }) => (request.kind === "job" ? request.id : [])).filter(isOther));
  if (running.size >= unfinished) {
    const message = `your key already has ${unfinished} unfinished jobs; try again when one of them has ended`;
    throw new JobLimitError(message, UNFINISHED_RETRY_SECONDS);
  }
}

/** Returns why a reader's job may not read these files, or undefined if it may. */
export function describeExcess(files: ReadonlyArray<{ size: number }>): string | undefined {
  const { files: maxFiles, megabytes: maxMegabytes } = READER_JOB_LIMITS;
  const megabytes = Math.ceil(files.reduce((sum, { size }) => sum + size, 0) / 1e6);
  if (files.length > maxFiles) return `a job of your key may read ${maxFiles} files, and more match; divide the job`;
  if (megabytes <= maxMegabytes) return undefined;
  return `a job of your key may read ${maxMegabytes} MB, and this one needs ${megabytes} MB; divide the job`;
}
