import { setTimeout as sleep } from "node:timers/promises";
import { JOB_ID, jobKey } from "../../core/archive/bucket/keys.ts";
import { type JobSpec, type JobState, jobSpecSchema, readJobState, submitJob } from "../../core/archive/jobs/job.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { isOption, validate } from "../../core/toolbox/index.ts";
import { explain, parseArguments } from "../rnx/arguments.ts";
import { fetchInto } from "./fetch.ts";
import { bytes, count, printable, say } from "./print.ts";
import { type Filters, filtersOf } from "./search-commands.ts";
import { type Session, type Where, withArchive } from "./session.ts";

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
  const spec = id === undefined ? await toolboxSpec(flags, filtersOf(options)) : undefined;
  return withArchive(options, async (session) =>
    follow(session, spec ? await submitJob(session.archive, spec) : (id as string), options),
  );
}

export function reprocess(options: Where & Filters & Following & { refused?: boolean }): Promise<number> {
  const spec: JobSpec = { kind: "reprocess", select: filtersOf(options), refused: options.refused ?? false };
  return withArchive(options, async (session) => follow(session, await submitJob(session.archive, spec), options));
}

/** An archive that this process runs ends with it, so there a job is always waited for. */
export async function follow(
  { archive: { store }, local }: Session,
  id: string,
  { wait, out, json }: Following,
): Promise<number> {
  await local?.settle();
  let state = await readJobState(store, id);
  while ((wait || out) && !local && (state?.state === "waiting" || state?.state === "running")) {
    await sleep(1000);
    state = await readJobState(store, id);
  }
  if (!state) throw new UsageError(`there is no job ${id}`);
  say(json ? JSON.stringify(state) : describe(state));
  const wanted = state.outputs.map(({ name, size, sha256 }) => ({
    key: jobKey(id, `files/${name}`),
    path: name,
    size,
    sha256,
  }));
  const { failures } = out ? await fetchInto(store, wanted, out) : { failures: [] };
  for (const failure of failures) process.stderr.write(`rnx-archive: ${failure}\n`);
  return state.state === "failed" || failures.length > 0 ? 1 : 0;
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
