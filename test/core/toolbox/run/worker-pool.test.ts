// These tests run the built command, because the build creates the file that the worker threads load.

import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { eventually, filled, RNX, rnx, start } from "../../../support/commands.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { observations } from "../../../support/samples.ts";

const folder = temporaryFolders();
/** Sets the number of cores, and logs each thread that starts and each result that a thread returns. */
const PROBE = `
  require("node:os").availableParallelism = () => Number(process.env.CORES);
  process.on("worker", (worker) => {
    console.log("started");
    worker.on("message", (result) => result && console.log("staged"));
  });`;
const small = (station) => observations({ station });
/** Large enough for threads to start, and quick to read. */
const large = small("LARG00DEU") + `${" ".repeat(999)}\n`.repeat(9000);

async function onCores(cores, files, flags) {
  const cwd = filled(folder(), { ...files, "probe.cjs": PROBE });
  const temporary = folder();
  const env = { CORES: cores, NODE_OPTIONS: "--require ./probe.cjs", SOURCE_DATE_EPOCH: 0, TMPDIR: temporary };
  const { status, stdout, stderr } = await rnx(`-sifl -kv ${flags}`, { cwd, env });
  expect(readdirSync(temporary)).toEqual([]);
  const names = readdirSync(cwd, { recursive: true }).filter((name) => /\.(rnx|gz|parquet)$/.test(name));
  const outcome = {
    status,
    log: stderr.replaceAll(/^\d{4}-\S+ \S+/gm, ""),
    files: Object.fromEntries(names.map((name) => [name, readFileSync(join(cwd, name), "latin1")])),
  };
  const count = (word) => stdout.split(word).length - 1;
  return { outcome, started: count("started"), staged: count("staged") };
}

describe("rnx -sifl on several cores", () => {
  it("gives the same files, log and refusals as on one core, in the order of the inputs", async () => {
    const files = {
      "a.rnx": large.replace(/^G0\d {2}/m, "$&?"),
      "b.rnx": small("SIMB00DEU").replace(/^R0\d {2}/m, "$&?"),
      "c.rnx": "no RINEX\n",
      "d.rnx": small("SIMB00DEU"),
      "e.rnx": small("SIME00DEU"),
    };
    const flags = "-finp ?.rnx -fout out/::RX3:: -compress crx.gz";
    const one = await onCores(1, files, flags);
    const three = await onCores(3, files, flags);
    expect([one.started, three.started, three.staged]).toEqual([0, 3, 4]);
    expect(one.outcome.log).toMatch(
      /a\.rnx.*corrupt.*b\.rnx.*corrupt.*c\.rnx.*two outputs would get this name; left out \S*\.rnx/s,
    );
    expect(three.outcome).toEqual(one.outcome);
  });

  it("reads the new content of an input that an earlier output has replaced", async () => {
    const files = { "a.rnx": large, "xa.rnx": small("SIMB00DEU") };
    const { outcome, started } = await onCores(2, files, "-finp a.rnx xa.rnx -fout x::INP:: -f");
    expect(started).toBe(2);
    expect(outcome.files["xxa.rnx"]).toMatch(/^LARG.*MARKER NAME/m);
  });

  it("writes Parquet in threads too", async () => {
    const files = { "a.rnx": large, "b.rnx": small("SIMB00DEU") };
    const { outcome, staged } = await onCores(2, files, "-finp ?.rnx -fout ::INP::.parquet");
    expect([staged, outcome.files["b.parquet"].slice(0, 4)]).toEqual([2, "PAR1"]);
  });

  it("starts no thread for one file, nor for a few small ones", async () => {
    for (const files of [{ "a.rnx": large }, { "a.rnx": small("SIMA00DEU"), "b.rnx": small("SIMB00DEU") }])
      expect(await onCores(4, files, "-finp ?.rnx -fout out/::INP::")).toMatchObject({
        started: 0,
        outcome: { status: 0 },
      });
  });

  it.skipIf(availableParallelism() < 2)("leaves no scratch file when it is terminated", async () => {
    const cwd = filled(folder(), { "a.rnx": large, "b.rnx": large });
    const temporary = folder();
    // The threads never receive a task, so the command cannot finish before it is terminated.
    filled(cwd, { "idle.cjs": 'require("node:worker_threads").Worker.prototype.postMessage = () => {};' });
    const args = ["--require", "./idle.cjs", RNX, ..."-finp ?.rnx -sifl -fout out/::INP::".split(" ")];
    const { child, ended } = start(process.execPath, args, { cwd, env: { TMPDIR: temporary } });
    await eventually(() => readdirSync(temporary).length === 2);
    child.kill("SIGTERM");
    await ended;
    expect(readdirSync(temporary)).toEqual([]);
  });
});
