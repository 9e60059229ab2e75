import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { isInstalled, OFFLINE } from "../support/commands.ts";

// With it, every Node process first parses the certificates, which would blur what is measured.
const { NODE_EXTRA_CA_CERTS: _, ...ENVIRONMENT } = OFFLINE;

let forked = false;

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Work that has timed itself, as `execute` does, is taken at its word. */
export async function timed(work) {
  const start = performance.now();
  const result = await work();
  return result?.milliseconds ?? performance.now() - start;
}

/**
 * The median milliseconds of each piece of work. They take turns, so that a drift of the machine meets all alike.
 * Each one's entry in `outputs` is removed before it runs, since replacing a file makes ext4 wait for the disk.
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
      // A fork makes this process fault on each of its pages again, so warm work that follows one counts at its second run.
      const [followsFork, first] = [forked, await once()];
      const time = followsFork && !forked ? await once() : first;
      if (turn >= 0) times[index].push(time);
    }
  }
  return Object.fromEntries(present.map(([name], index) => [name, median(times[index])]));
}

/** Runs a program to its end. The shell times it, since forking this large process takes longer than some of them. */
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

/** A shell line as a piece of work, or undefined if one of its programs is not on `PATH`. */
export function peer(programs, line) {
  const missing = programs.filter((program) => !isInstalled(program));
  for (const program of missing) missingPeers.add(program);
  return missing.length > 0 ? undefined : () => execute("sh", "-c", line);
}

export const ms = (time) => (time >= 10_000 ? `${(time / 1000).toFixed(1)} s` : `${Math.round(time)} ms`);

/** `met` is undefined where there is no target, or no peer to hold it against. */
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
