// Measures the latency of live uploads while readers keep the archive's server busy.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { run } from "../../core/index.ts";
import { rnxArchive, serve } from "../support/commands.ts";
import { median, ms, report, timed } from "./measure.ts";
import { resident } from "./one-machine.ts";

const CUTS = 30;
const TARGET = { milliseconds: 2000, megabytes: 600 };

/** Returns the benchmark day's hours under another station's name. */
async function liveHours(day, folder) {
  const crux = 'update_insert:\nO-ALL:\n"MARKER NAME": { 0: "LIVE" }';
  const options = { site: "LIVE00DNK", crux, split: 3600, compression: "crx.gz", version: "keep" };
  const { outputs } = await run({ input: day.packed, output: join(folder, "::RX3::"), ...options });
  return outputs.map(({ path }) => path);
}

/** Downloads a cut, and returns its size. Each cut starts at a different second, so that none is in the cache. */
async function fetchCut(url, index) {
  const from = `2020-06-24T23:59:${String(index).padStart(2, "0")}`;
  const response = await fetch(`${url}/api/cut?station=ESBC&from=${from}&to=2020-06-26`);
  assert.equal(response.status, 200);
  let bytes = 0;
  for await (const chunk of response.body) bytes += chunk.length;
  return bytes;
}

/** The time runs from the start of an upload until the server's log says that it is published. */
export async function busyReaders(out, day) {
  const hours = await liveHours(day, out("hours"));
  await rnxArchive(["run", day.packed, "--data", out("data")]);
  const server = await serve(out("data"));
  const publish = async (path) => {
    await fetch(`${server.url}/drop/${basename(path)}`, { method: "PUT", body: readFileSync(path) });
    while (!server.said.stdout.includes(`published  ${basename(path)}`)) await sleep(5);
  };

  let isCutting = true;
  let sizes = [];
  const cutting = timed(async () => {
    sizes = await Promise.all(Array.from({ length: CUTS }, (_, index) => fetchCut(server.url, index)));
    isCutting = false;
  });
  const latencies = [];
  for (await sleep(200); isCutting && hours.length > 0; await sleep(700))
    latencies.push(await timed(() => publish(hours.shift())));
  const whole = await cutting;
  const megabytes = resident(server.child.pid, "VmHWM");
  await server.stop();

  assert.equal(new Set(sizes).size, 1);
  const worst = Math.max(...latencies);
  const size = `${(sizes[0] / 1e6).toFixed(0)} MB`;
  report(`${CUTS} cuts of a day at once`, `${ms(whole)} until the last has come, each of ${size}`);
  report(
    "  a live hour meanwhile",
    `${ms(median(latencies))}, at worst ${ms(worst)} of ${latencies.length}`,
    ms(TARGET.milliseconds),
    worst < TARGET.milliseconds,
  );
  report("  the server", `${megabytes.toFixed(0)} MB resident`, `${TARGET.megabytes} MB`, megabytes < TARGET.megabytes);
}
