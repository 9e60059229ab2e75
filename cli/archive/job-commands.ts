import { setTimeout as sleep } from "node:timers/promises";
import { JOB_ID, jobKey } from "../../core/archive/bucket/keys.ts";
import { JOB_RETENTION_DAYS } from "../../core/archive/jobs/expiry.ts";
import { type JobSpec, type JobState, jobSpecSchema } from "../../core/archive/jobs/job.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { isOption, validate } from "../../core/toolbox/index.ts";
import { type JobPage, MAX_JOB_PAGE_SIZE } from "../../functions/api/jobs.ts";
import { explain, parseArguments } from "../rnx/arguments.ts";
import { type Client, pathOf, unlessNotFound } from "./client/client.ts";
import { readArchive, type Where, withArchive } from "./connect.ts";
import { downloadBy, fetchInto } from "./fetch.ts";
import { bytes, count, printable, say, warn } from "./print.ts";
import { type Filters, filtersOf } from "./search-commands.ts";

interface Following {
  wait?: boolean;
  out?: string;
  json?: boolean;
}

/** `flags` are those of `rnx`. */
async function toolboxSpec(flags: readonly string[], select: Record<string, string>): Promise<JobSpec> {
  const { command, flagOf } = await parseArguments(flags);
  const { eachFile, compression, output: names, ...options } = command;
  try {
    const foreign = Object.keys(options).find((name) => !isOption(name));
    if (foreign) throw new UsageError("a job does not take this flag", { option: foreign });
    validate(options);
    const spec = jobSpecSchema.safeParse({ kind: "toolbox", select, options, eachFile, compression, names });
    if (spec.success) return spec.data;
    const badNames = spec.error.issues[0].path[0] === "names";
    throw new UsageError(
      badNames ? "a job takes automatic names only, such as ::RX3::" : spec.error.issues[0].message,
      { option: badNames ? "output" : "compression" },
    );
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(await explain(error, flagOf)) : error;
  }
}

export async function job(flags: string[], options: Where & Filters & Following & { id?: string }): Promise<number> {
  const { id } = options;
  if (id !== undefined && !JOB_ID.test(id)) throw new UsageError(`"${id}" is no job's id`, { option: "id" });
  if (id !== undefined) return showJob(id, options);
  const spec = await toolboxSpec(flags, filtersOf(options));
  return withArchive(options, (client) => runJob(client, spec, options));
}

function isUnfinished({ state }: JobState): boolean {
  return state === "waiting" || state === "running";
}

/** It only reads, unless it is to wait for a job that a stopped archive has left unfinished. */
async function showJob(id: string, options: Where & Following): Promise<number> {
  const status = await readArchive(options, async (client) => {
    const wouldWaitInVain = (options.wait || options.out) && client.runner === "nobody";
    return wouldWaitInVain && isUnfinished(await readJobState(client, id)) ? undefined : follow(client, id, options);
  });
  return status ?? withArchive(options, (client) => follow(client, id, options));
}

export function reprocess(options: Where & Filters & Following & { refused?: boolean }): Promise<number> {
  const spec: JobSpec = { kind: "reprocess", select: filtersOf(options), refused: options.refused ?? false };
  return withArchive(options, (client) => runJob(client, spec, options));
}

/** An archive that this process runs ends with it, so there a job is always waited for. */
export async function runJob(client: Client, spec: JobSpec, following: Following = {}): Promise<number> {
  const { id } = await client.post<{ id: string }>("/api/jobs", spec);
  // Whoever is cut off while waiting needs the ID to come back.
  if (following.wait || following.out) warn(`started job ${id}`);
  await client.finishOwnWork();
  return follow(client, id, following);
}

async function follow(client: Client, id: string, { wait, out, json }: Following): Promise<number> {
  let state = await readJobState(client, id);
  while ((wait || out) && isUnfinished(state) && client.runner === "another process") {
    await sleep(1000);
    state = await readJobState(client, id);
  }
  say(json ? JSON.stringify(state) : describe(state));
  const wanted = state.outputs.map(({ name, size, sha256 }) => ({
    source: pathOf`/api/jobs/${id}/files/${name}`,
    path: name,
    size,
    sha256,
  }));
  const { failures } = out ? await fetchInto(downloadBy(client), wanted, out) : { failures: [] };
  for (const failure of failures) warn(failure);
  return state.state === "failed" || failures.length > 0 ? 1 : 0;
}

async function readJobState(client: Client, id: string): Promise<JobState> {
  const read = (cursor?: string): Promise<JobPage> =>
    client.get(pathOf`/api/jobs/${id}`, { limit: MAX_JOB_PAGE_SIZE, cursor });
  const first = await unlessNotFound(read());
  if (!first) throw new UsageError(`there is no job ${id}; jobs are kept for ${JOB_RETENTION_DAYS} days`);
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

function describe({ id, state, error, files, tasks, tasksDone, outputs, warnings, refused }: JobState): string {
  return [
    `job ${id} ${state}${state === "waiting" ? "" : `: ${count(files, "file")}, ${tasksDone} of ${count(tasks, "task")} done`}`,
    ...outputs.map(({ name, size }) => `  ${jobKey(id, `files/${name}`)}  ${bytes(size)}`),
    ...warnings.map((warning) => `  warning: ${warning}`),
    ...[...new Set([error, ...refused])].filter(Boolean).map((reason) => `  error: ${reason}`),
  ]
    .map(printable)
    .join("\n");
}
