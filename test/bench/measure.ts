import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { isInstalled, OFFLINE } from "../support/commands.ts";

// With NODE_EXTRA_CA_CERTS set, every Node process first parses the certificates, which would distort the times.
const { NODE_EXTRA_CA_CERTS: _, ...ENVIRONMENT } = OFFLINE;

let forked = false;

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/**
 * Returns the duration of `work` in milliseconds. If `work` returns its own `milliseconds`, as `execute` does, that
 * value is used.
 */
export async function timed(work) {
  const start = performance.now();
  const result = await work();
  return result?.milliseconds ?? performance.now() - start;
}

/**
 * Returns the median milliseconds of each function in `works`. The functions take turns, so that a change in the
 * machine's speed affects all equally. A function's path in `outputs` is removed before each run, because replacing a
 * file makes ext4 wait for the disk.
 */
export async function medians(works, { runs = 9, warmUps = 2, outputs = {} } = {}) {
  const present = Object.entries(works).filter(([, work]) => work);
  const times = present.map(() => []);
  for (let turn = -warmUps; turn < runs; turn++) {
    for (const [index, [name, work]] of present.entries()) {
      const once = () => {
        if (outputs[name]) rmSync(outputs[name], { force: true, recursive: true });
        forked = false;
        return timed(work);
      };
      // After a fork, this process has a page fault on each of its pages again. So work inside this process that
      // follows a fork runs twice, and only the second run counts.
      const followsFork = forked;
      const first = await once();
      const time = followsFork && !forked ? await once() : first;
      if (turn >= 0) times[index].push(time);
    }
  }
  return Object.fromEntries(present.map(([name], index) => [name, median(times[index])]));
}

/**
 * Runs a program to its end. The shell measures the time, because forking this large process takes longer than some
 * programs.
 */
export function execute(program, ...args) {
  forked = true;
  const { status, stdout, stderr } = spawnSync(
    "bash",
    ["-c", 'TIMEFORMAT=" %R"; time "$@"', "bash", program, ...args],
    {
      env: ENVIRONMENT,
      encoding: "latin1",
      maxBuffer: 2 ** 28,
    },
  );
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${status}: ${stderr.slice(-500)}`);
  return { stdout, milliseconds: Number(/ (\d+)\D(\d{3})\n$/.exec(stderr).slice(1).join("")) };
}

export const node = (...args) => execute(process.execPath, ...args);

export const missingPeers = new Set();

/** Returns a function that runs a shell command, or undefined if one of its programs is not on `PATH`. */
export function peer(programs, line) {
  const missing = programs.filter((program) => !isInstalled(program));
  for (const program of missing) missingPeers.add(program);
  return missing.length > 0 ? undefined : () => execute("sh", "-c", line);
}

export const ms = (time) => (time >= 10_000 ? `${(time / 1000).toFixed(1)} s` : `${Math.round(time)} ms`);

/** Prints one result. `met` is undefined if there is no target, or no other program to compare with. */
export function report(work, result, target = "", met = undefined) {
  const verdict = met === undefined ? "" : met ? "met" : "MISSED";
  console.log(`${work.padEnd(38)}${result.padEnd(66)}${verdict.padEnd(8)}${target}`.trimEnd());
}

export function reportSpeedUp(work, { ours, theirs }, name, least = undefined) {
  if (theirs === undefined) return report(work, `${ms(ours)}; ${name} not found`);
  const times = theirs / ours;
  report(
    work,
    `${ms(ours)}; ${name} ${ms(theirs)}: ${times.toFixed(2)} times as fast`,
    least && `${least} times`,
    least && times >= least,
  );
}

export function reportRatio(work, result, ratio, most) {
  report(work, `${result}: ${ratio.toFixed(2)} times`, `at most ${most}`, ratio <= most);
}
