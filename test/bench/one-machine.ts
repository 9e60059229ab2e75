// Benchmarks of the archive on one machine. They measure the whole process that an operator runs.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import {
  claimsKey,
  originalKey,
  productKey,
  receiptKey,
  recordKey,
  sha256Prefix,
  uploadRecordKey,
} from "../../core/archive/bucket/keys.ts";
import { run } from "../../core/index.ts";
import { DAY, HOUR, secondsOf } from "../../core/rinex/time.ts";
import { Disk } from "../../infra/local/disk/disk.ts";
import { eventually, execute, isInstalled, RNX_ARCHIVE, rnxArchive, serve, start } from "../support/commands.ts";
import { syntheticRow } from "../support/rows.ts";
import { writeHighRateDay } from "./high-rate.ts";
import { STEM } from "./inputs.ts";
import { total, withLocalArchive } from "./local-archive.ts";
import { median, medians, ms, node, peer, report, reportRatio, reportSpeedUp, timed } from "./measure.ts";
import { stationNames } from "./network.ts";

const DAILY = "archive/data/daily/2020/177";

/** Returns a process's resident memory in MB. `field` is `VmRSS` for the current value, or `VmHWM` for the peak. */
export function resident(pid, field) {
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;
}

/** Measures `rnx-archive run` on the benchmark day's hours, copied under the names of ten stations. */
export async function manyHours(out, day) {
  const hours = out("hours");
  for (const site of stationNames(10)) {
    const crux = `update_insert:\nO-ALL:\n"MARKER NAME": { 0: "${site}" }`;
    const output = join(hours, "::RX3::");
    await run({ input: day.packed, output, site, crux, split: 3600, compression: "crx.gz", version: "keep" });
  }
  mkdirSync(out("theirs"));
  const loop = `cd ${hours}; for f in *; do gzip -dc $f | crx2rnx | rnx2crx | gzip > ../theirs/$f; done`;
  // Each run has a new folder, because ext4 is slow to reuse the inodes of files that were just deleted.
  let runs = 0;
  let data = "";
  const ours = () => {
    data = out(`data-${runs++}`);
    return node(RNX_ARCHIVE, "run", hours, "--data", data);
  };
  const times = await medians({ ours, theirs: peer(["crx2rnx", "rnx2crx"], loop) }, { runs: 3, warmUps: 0 });
  const days = readdirSync(join(data, DAILY));
  assert.equal(days.length, 10);
  for (const name of days) await day.verify(join(data, DAILY, name));
  reportSpeedUp("run of 240 hourly files", times, "the C tools' loop", 1);

  await withLocalArchive({ folder: out("counted") }, async ({ local, archive, requests }) => {
    for (const name of readdirSync(hours)) await archive.drop.upload(name, join(hours, name));
    await local.waitUntilIdle();
    const each = total(requests) / 240;
    report(
      "  S3 requests for a file",
      `${each.toFixed(1)}, with its share of splice, catalogs and events`,
      "20",
      each <= 20,
    );
  });
}

/**
 * Fills an archive with objects of a few bytes. They have the keys of the seven objects that each real upload leaves.
 */
async function fill(folder, objects) {
  await withLocalArchive({ folder }, async ({ local }) => local.waitUntilIdle());
  const disk = new Disk(folder);
  const stations = stationNames(10);
  const write = async (index) => {
    const { name, sha256 } = syntheticRow(
      stations[index % 10],
      secondsOf(2020, 1, 1) + Math.floor(index / 10) * HOUR,
      HOUR,
    );
    const keys = [
      productKey(name),
      recordKey(name),
      claimsKey(name),
      originalKey(sha256),
      uploadRecordKey(sha256Prefix(name, 24), sha256),
      receiptKey(sha256Prefix(name, 24)),
    ];
    for (const address of [{ bucket: "drop", key: name }, ...keys.map((key) => ({ bucket: "archive", key }))])
      await disk.put(address, Buffer.from(name), { skipsEvent: true });
  };
  await pMap(
    Array.from({ length: Math.ceil(objects / 7) }, (_, index) => index),
    write,
    { concurrency: 16 },
  );
}

export async function manyObjects(out, day) {
  const [hour] = await day.hours(out("hours"));
  const sizes = { few: 1000, many: 100_000 };
  const seen = { few: [], many: [] };
  for (const [name, objects] of Object.entries(sizes)) await fill(out(name), objects);
  for (let turn = 0; turn < 5; turn++) {
    for (const name of Object.keys(sizes)) {
      const began = performance.now();
      const server = await serve(out(name));
      const time = performance.now() - began;
      await fetch(`${server.url}/drop/${basename(hour)}`, { method: "PUT", body: readFileSync(hour) });
      await eventually(() => server.said.stdout.includes(" published "));
      seen[name].push({ time, memory: resident(server.child.pid, "VmHWM") });
      await server.stop();
    }
  }
  const [few, many] = Object.values(seen).map((turns) => ({
    time: median(turns.map(({ time }) => time)),
    memory: median(turns.map(({ memory }) => memory)),
  }));
  reportRatio("Start with 100,000 objects", `${ms(many.time)}; with 1,000 ${ms(few.time)}`, many.time / few.time, 1.3);
  report("", "", "under 2 s", many.time < 2000);
  reportRatio(
    "  memory, after one upload",
    `${many.memory.toFixed(0)} MB; with 1,000 ${few.memory.toFixed(0)} MB`,
    many.memory / few.memory,
    1.3,
  );
}

export async function largeUpload(out, day) {
  const path = out(`${STEM.replace("30S", "01S")}.rnx`);
  writeHighRateDay(day, path);
  const size = `${(statSync(path).size / 1e6).toFixed(0)} MB`;
  const verify = async (data) => {
    const [{ epochs, complete }] = JSON.parse((await rnxArchive(["query", "--json", "--data", data])).stdout);
    assert.deepEqual([epochs, complete], [DAY, true]);
    rmSync(data, { recursive: true });
  };
  const reportMemory = (way, time, megabytes) =>
    report(`${size} by ${way}`, `${ms(time)}, ${megabytes.toFixed(0)} MB resident`, "under 400 MB", megabytes < 400);

  let peak = 0;
  let ended = false;
  const running = start(process.execPath, [RNX_ARCHIVE, "run", path, "--data", out("run")]);
  running.child.on("exit", () => {
    ended = true;
  });
  const time = await timed(async () => {
    for (; !ended; await sleep(50)) peak = Math.max(peak, resident(running.child.pid, "VmHWM"));
  });
  await verify(out("run"));
  reportMemory("run", time, peak);

  if (!isInstalled("aws")) return report(`${size} by aws s3 cp`, "aws not found");
  const server = await serve(out("served"));
  const sending = execute("aws", ["s3", "cp", "--quiet", path, "s3://drop/", "--endpoint-url", server.url]);
  let slowest = 0;
  const whole = await timed(async () => {
    for (; !/ (published|refused|fault) /.test(server.said.stdout); await sleep(50))
      slowest = Math.max(
        slowest,
        await timed(async () => assert.ok((await (await fetch(`${server.url}/api/status`)).json()).stations)),
      );
  });
  assert.equal((await sending).status, 0);
  reportMemory("aws s3 cp", whole, resident(server.child.pid, "VmHWM"));
  report("  the API meanwhile", `${ms(slowest)} at worst`, "0.5 s", slowest < 500);
  await server.stop();
  await verify(out("served"));
}
