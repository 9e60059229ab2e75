import { setTimeout as sleep } from "node:timers/promises";
import { JOB_ID, jobKey } from "../../core/archive/bucket/keys.ts";
import { type JobSpec, type JobState, jobSpecSchema } from "../../core/archive/jobs/job.ts";
import { keptDaysOf } from "../../core/archive/jobs/kept-days.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { isOption, validateOptions } from "../../core/toolbox/index.ts";
import { type JobPage, MAX_JOB_PAGE_SIZE } from "../../functions/api/jobs.ts";
import { explainUsageError, parseArguments } from "../rnx/arguments.ts";
import { type Client, routePath, unlessNotFound } from "./client/client.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { createDownloader, downloadIntoFolder } from "./download.ts";
import { formatBytes, formatCount, printable, printLine, warn } from "./print.ts";
import { type Filters, filtersOf } from "./search-commands.ts";
import { suggestCommand } from "./suggested-command.ts";

interface FollowOptions {
  wait?: boolean;
  out?: string;
  json?: boolean;
}

/** Builds the specification of a toolbox job from flags of `rnx`, and from the filters that select its input files. */
async function parseToolboxSpec(flags: readonly string[], select: Record<string, string>): Promise<JobSpec> {
  const { command, flagOf } = await parseArguments(flags);
  const { eachFile, compression, output: names, ...options } = command;
  try {
    const unsupported = Object.keys(options).find((name) => !isOption(name));
    if (unsupported) throw new UsageError("a job does not take this flag", { option: unsupported });
    validateOptions(options);
    const spec = jobSpecSchema.safeParse({ kind: "toolbox", select, options, eachFile, compression, names });
    if (spec.success) return spec.data;
    const isNamesIssue = spec.error.issues[0].path[0] === "names";
    throw new UsageError(
      isNamesIssue ? "a job takes automatic names only, such as ::RX3::" : spec.error.issues[0].message,
      { option: isNamesIssue ? "output" : "compression" },
    );
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(await explainUsageError(error, flagOf)) : error;
  }
}

export async function jobCommand(
  flags: string[],
  options: ClientOptions & Filters & FollowOptions & { id?: string },
): Promise<number> {
  const { id } = options;
  if (id !== undefined && !JOB_ID.test(id)) throw new UsageError(`"${id}" is not a job ID`, { option: "id" });
  if (id !== undefined) return showJob(id, options);
  const spec = await parseToolboxSpec(flags, filtersOf(options));
  return withArchive(options, (client) => runJob(client, spec, options));
}

function isUnfinished({ state }: JobState): boolean {
  return state === "waiting" || state === "running";
}

/**
 * Prints the state of a job. This only reads the archive, unless the user waits for an unfinished job in an archive
 * that is not running. In that case this process runs the archive to finish the job.
 */
async function showJob(id: string, options: ClientOptions & FollowOptions): Promise<number> {
  const status = await readArchive(options, async (client) => {
    const wouldWaitForever = (options.wait || options.out) && client.runner === "nobody";
    return wouldWaitForever && isUnfinished(await readJobState(client, id))
      ? undefined
      : followJob(client, id, options);
  });
  return status ?? withArchive(options, (client) => followJob(client, id, options));
}

export function reprocessCommand(
  options: ClientOptions & Filters & FollowOptions & { refused?: boolean },
): Promise<number> {
  const spec: JobSpec = { kind: "reprocess", select: filtersOf(options), refused: options.refused ?? false };
  return withArchive(options, (client) => runJob(client, spec, options));
}

/**
 * Submits a job, and prints its state. If this process runs the archive, it always waits for the job, because the work
 * would stop when the command ends.
 */
export async function runJob(
  client: Client,
  spec: JobSpec,
  followOptions: ClientOptions & FollowOptions = {},
): Promise<number> {
  const { id } = await client.post<{ id: string }>("/api/jobs", spec);
  // The ID is printed before the wait, so that the user can return to the job if the command is interrupted.
  if (followOptions.wait || followOptions.out) warn(`started job ${id}`);
  await client.waitForOwnWork();
  return followJob(client, id, followOptions);
}

/**
 * Prints the state of a job. With `wait` or `out`, it first waits for the job, and `out` also downloads the outputs.
 */
async function followJob(client: Client, id: string, options: ClientOptions & FollowOptions): Promise<number> {
  const { wait, out, json } = options;
  let state = await readJobState(client, id);
  while ((wait || out) && isUnfinished(state) && client.runner === "another process") {
    await sleep(1000);
    state = await readJobState(client, id);
  }
  printLine(json ? JSON.stringify(state) : describeJob(state));
  if (!json && isUnfinished(state))
    warn(`to wait for its result: ${suggestCommand(["job", "--id", id, "--wait"], options)}`);
  const files = state.outputs.map(({ name, size, sha256 }) => ({
    source: routePath`/api/jobs/${id}/files/${name}`,
    path: name,
    size,
    sha256,
  }));
  const { failures } = out ? await downloadIntoFolder(createDownloader(client), files, out) : { failures: [] };
  for (const failure of failures) warn(failure);
  return state.state === "failed" || failures.length > 0 ? 1 : 0;
}

/** Reads the state of a job, and joins all pages of its outputs, warnings and refusals. */
async function readJobState(client: Client, id: string): Promise<JobState> {
  const read = (cursor?: string): Promise<JobPage> =>
    client.get(routePath`/api/jobs/${id}`, { limit: MAX_JOB_PAGE_SIZE, cursor });
  const first = await unlessNotFound(read());
  if (!first) throw new UsageError(`there is no job ${id} that you may see; jobs are kept for ${keptDaysOf(id)} days`);
  let { cursor, ...state } = first;
  while (cursor) {
    const page = await read(cursor);
    state = {
      ...state,
      outputs: [...state.outputs, ...page.outputs],
      warnings: [...state.warnings, ...page.warnings],
      refused: [...state.refused, ...page.refused],
    };
    cursor = page.cursor;
  }
  return state;
}

function describeJob({ id, state, error, files, tasks, tasksDone, outputs, warnings, refused }: JobState): string {
  return [
    `job ${id} ${state}${state === "waiting" ? "" : `: ${formatCount(files, "file")}, ${tasksDone} of ${formatCount(tasks, "task")} done`}`,
    ...outputs.map(({ name, size }) => `  ${jobKey(id, `files/${name}`)}  ${formatBytes(size)}`),
    ...warnings.map((warning) => `  warning: ${warning}`),
    ...[...new Set([error, ...refused])].filter(Boolean).map((reason) => `  error: ${reason}`),
  ]
    .map(printable)
    .join("\n");
}
