// Benchmarks of the whole archive, with its local storage, queues and workflow.

import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import pMap from "p-map";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { search } from "../../core/archive/catalog/search.ts";
import { bytesOf, splitDay } from "../../fixtures/network.ts";
import { simulateObservations } from "../../fixtures/observations.ts";
import { longNameOf } from "../../fixtures/text.ts";
import { total, withLocalArchive } from "./local-archive.ts";
import { median, ms, report, reportRatio, timed } from "./measure.ts";

export const stationNames = (count) =>
  Array.from({ length: count }, (_, index) => `S${String(index).padStart(3, "0")}00DEU`);

const dailyFiles = async ({ store }) => (await search(store, { period: ["01D"] }, { limit: 1000 })).rows;

/** Returns a day of hourly files in time order, as a network sends them. The stations differ only in their names. */
function networkDay(stations) {
  return splitDay("SIMA00DEU", "2025-01-01T00:00:00Z", 3600).flatMap((hour) => {
    const text = bytesOf(simulateObservations({ ...hour, systems: "GE" })).toString("latin1");
    return stationNames(stations).map((station) => [
      `${longNameOf({ ...hour, station }, "MO")}.rnx.gz`,
      gzipSync(text.replaceAll("SIMA", station.slice(0, 4)), { level: 1 }),
    ]);
  });
}

function load(folder, stations) {
  const files = networkDay(stations);
  return withLocalArchive({ folder }, async ({ local, archive, requests }) => {
    const time = await timed(async () => {
      for (const [key, bytes] of files) await archive.drop.write(key, bytes);
      await local.waitUntilIdle();
    });
    const whole = (await dailyFiles(archive)).filter(({ completeness }) => completeness === 1);
    assert.equal(whole.length, stations, "every station has its whole day");
    return { time, files: files.length, requests: total(requests) };
  });
}

export async function network(out) {
  await load(out("warm-up"), 3);
  const tenth = median(
    [await load(out("a"), 10), await load(out("b"), 10), await load(out("c"), 10)].map(({ time }) => time),
  );
  const { time, files, requests } = await load(out("whole"), 100);
  const rate = `${(files / (time / 1000)).toFixed(1)} files a second, ${(requests / files).toFixed(1)} S3 requests a file`;
  report("100 stations by 24 hours", `${ms(time)}: ${rate}`);
  reportRatio("  against 10 stations", ms(tenth), time / tenth, 12);
}

/** Measures the latency of live hourly files while 2,000 old files are uploaded at full speed and ingested. */
export async function backfill(out) {
  const old = networkDay(84).slice(0, 2000);
  const live = splitDay("LIVE00DEU", "2025-01-02T00:00:00Z", 3600).slice(0, 8);
  const published = new Map();
  const observe = ({ what, key }) => what === "published" && published.set(key, performance.now());
  await withLocalArchive({ folder: out("data"), observe }, async ({ local, archive }) => {
    const start = performance.now();
    const sending = pMap(old, ([key, bytes]) => archive.drop.write(`bulk/${key}`, bytes), { concurrency: 4 });
    const latencies = [];
    for (const hour of live) {
      await sleep(2000);
      const key = `${longNameOf(hour, "MO")}.rnx`;
      const bytes = bytesOf(simulateObservations({ ...hour, systems: "GE" }));
      const sent = performance.now();
      await archive.drop.write(key, bytes);
      while (!published.has(key)) await sleep(20);
      latencies.push(published.get(key) - sent);
    }
    const left = old.length + live.length - published.size;
    assert.ok(left > 0, "the backfill outlasts the live hours");
    await sending;
    await local.waitUntilIdle();
    assert.equal(published.size, old.length + live.length);
    const worst = Math.max(...latencies);
    report(
      "A live hour under a backfill of 2,000",
      `${ms(median(latencies))}, at worst ${ms(worst)}`,
      "5 s",
      worst < 5000,
    );
    report("  the backfill", `${ms(performance.now() - start)}; ${left} files were left after the last live hour`);
  });
}

/**
 * Measures the cost of the benchmark day as 24 hourly files. They arrive one at a time, so that no function waits for
 * another.
 */
export async function stationDay(out, day) {
  const paths = await day.hours(out("hours"));
  const calls = {};
  const spent = {};
  let made = NaN;
  const options = {
    folder: out("data"),
    observe({ what }) {
      if (what === "made") made = performance.now();
    },
    invoked(name, milliseconds) {
      calls[name] = (calls[name] ?? 0) + 1;
      spent[name] = (spent[name] ?? 0) + milliseconds;
    },
  };
  await withLocalArchive(options, async ({ local, archive, requests }) => {
    for (const counts of [requests, calls, spent]) for (const name in counts) delete counts[name];
    let dropped = NaN;
    for (const path of paths) {
      dropped = performance.now();
      await archive.drop.write(basename(path), readFileSync(path));
      await local.waitUntilIdle();
    }
    const findable = performance.now() - dropped;
    const [{ name }] = await dailyFiles(archive);
    await archive.store.download(productKey(name), out(name));
    await day.verify(out(name));
    const stored = (await archive.store.listAll("")).reduce((sum, { size }) => sum + size, 0);
    const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
    const listed = (counts, show) => Object.entries(counts).sort().map(show).join(", ");
    report("Last hour to daily file", `${ms(made - dropped)}; to being found by a search ${ms(findable)}`);
    report(
      "A station-day: S3 requests",
      listed(requests, ([kind, count]) => `${count} ${kind}`),
    );
    report(
      "  functions",
      listed(spent, ([name, time]) => `${calls[name]} ${name} in ${ms(time)}`),
    );
    const uploaded = paths.reduce((sum, path) => sum + statSync(path).size, 0);
    report("  stored", `${megabytes(stored)} in the archive bucket for ${megabytes(uploaded)} uploaded`);
  });
}
