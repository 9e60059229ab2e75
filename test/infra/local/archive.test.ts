import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { check } from "../../../core/archive/operate/check.ts";
import { connect } from "../../../functions/connect.ts";
import { contentsOf, DAILY, dayInParts, openArchive, testArchive } from "../../support/archive.ts";
import { withFastTimers } from "../../support/clock.ts";
import { eventually, execute, filled, isInstalled, rnxArchive, serve } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { bytes, through } from "../../support/samples.ts";
import { stressTest } from "../../support/sampling.ts";
import { valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const clientOf = (endpoint) =>
  connect({ endpoint, region: "us-east-1", dropBucket: "drop", archiveBucket: "archive", stateMachine: "" }, () => {});

describe("the local archive", () => {
  it("refuses .. in a key, and requests from foreign origins or hosts", async () => {
    const { url } = await testArchive(folder());
    const status = (method, path, headers = {}) =>
      new Promise((resolve, reject) =>
        request(url, { method, path, headers }, (response) => resolve(response.resume().statusCode))
          .on("error", reject)
          .end(),
      );
    expect([await status("PUT", "/drop/a..b"), await status("GET", "/api/stations", { origin: url })]).toEqual([
      200, 200,
    ]);
    for (const path of ["/drop/../x", "/drop/a/%2e%2e/x", "/drop/..%2Fx", "/drop/a%5C..%5Cx", "/drop/%"])
      expect(await status("PUT", path), path).toBe(400);
    for (const path of ["/archive?list-type=2", "/api/stations"]) {
      for (const headers of [
        { origin: "https://example.org" },
        { origin: "http://127.0.0.1:1" },
        { origin: "null" },
        { host: "example.org" },
        { "sec-fetch-site": "cross-site", "sec-fetch-dest": "script" },
      ]) {
        expect(await status("GET", path, headers), JSON.stringify(headers)).toBe(403);
      }
    }
  });

  it("makes a dead letter of an upload that keeps failing, and ingests it after a redrive", async () => {
    let broken = true;
    const intercept = (name) => broken && name === "ingest" && Promise.reject(new Error("down"));
    const archive = await testArchive(folder(), { intercept });
    const command = async (name) => (await rnxArchive([name, "--url", archive.url])).stdout;
    await withFastTimers(() => archive.drop(...dayInParts(86_400)));
    expect([await command("status"), await archive.names()]).toEqual([expect.stringContaining("1 dead letter,"), []]);
    broken = false;
    expect(await command("redrive")).toBe("1 dead letter sent back\n");
    await eventually(async () => (await archive.names()).length === 1);
  });

  it("ingests bulk uploads while every live ingest is busy", async () => {
    const released = Promise.withResolvers();
    const intercept = (_, __, [{ key = "" }]) => key.startsWith("live/") && released.promise;
    const archive = await testArchive(folder(), { intercept });
    const [old, ...live] = dayInParts(14_400);
    try {
      for (const [key, text] of live) await archive.archive.drop.write(`live/${key}`, text);
      await archive.archive.drop.write(`bulk/${old[0]}`, old[1]);
      await eventually(async () => (await archive.archive.store.listAll("data/")).length === 1);
    } finally {
      released.resolve();
    }
  });

  it("publishes a live file while bulk work is stuck, and the bulk work after it", async () => {
    const released = Promise.withResolvers();
    const intercept = (_, __, [{ key = "" }]) => key.startsWith("bulk/") && released.promise;
    const archive = await testArchive(folder(), { intercept });
    const [live, ...old] = dayInParts(7200);
    for (const [key, text] of old) await archive.archive.drop.write(`bulk/${key}`, text);
    await archive.archive.drop.write(...live);
    await eventually(() => archive.happenings.length > 0).finally(released.resolve);
    await archive.local.waitUntilIdle();
    expect([archive.happenings[0].key, (await archive.record(DAILY)).complete]).toEqual([live[0], true]);
  });

  stressTest("ends in the same archive when serve is killed in the middle of a load and started again", async () => {
    const files = ["SIMA00DEU", "SIMB00DEU"].flatMap((station) => dayInParts(3600, { station, interval: 60 }));
    const clean = await testArchive(folder());
    await clean.drop(...files);

    const data = folder();
    for (const [index, load] of [files.slice(0, 24), files.slice(24)].entries()) {
      const server = await serve(data);
      const { archive, close } = clientOf(server.url);
      await Promise.all(load.map(([key, text]) => archive.drop.write(key, bytes(text))));
      await eventually(() => server.said.stdout.match(/ published /g)?.length > 3 + index);
      await server.stop("SIGKILL");
      close();
    }
    expect(readdirSync(join(data, "events")).length).toBeGreaterThan(0);

    const restarted = await testArchive(data);
    await restarted.local.waitUntilIdle();
    expect(await contentsOf(restarted.store, "data/", "originals/", "status/")).toEqual(
      await contentsOf(clean.store, "data/", "originals/", "status/"),
    );
    expect([await restarted.names(), (await restarted.keys("receipts/")).length]).toEqual([await clean.names(), 48]);
    expect((await check(restarted.archive, Infinity)).problems).toEqual([]);
    await expect.poll(() => readdirSync(join(data, "events"))).toEqual([]);
  });

  it("keeps its data, and its open days, over a restart", async () => {
    const data = folder();
    const parts = dayInParts();
    const first = await openArchive(data);
    await first.drop(...parts.slice(1));
    await first.close();
    const second = await testArchive(data);
    await second.drop(parts[0]);
    expect((await second.record(DAILY)).complete).toBe(true);
  });

  it.skipIf(!isInstalled("aws"))("lets the AWS command line drop a file and fetch its product", async () => {
    const data = folder();
    const [[name, text]] = dayInParts(86_400);
    const cwd = filled(folder(), { [name]: text });
    const server = await serve(data);
    onTestFinished(() => server.stop());
    const aws = (...args) => execute("aws", ["s3", "cp", ...args, "--endpoint-url", server.url], { cwd });
    expect(await aws(name, "s3://drop/")).toMatchObject({ status: 0 });
    await eventually(async () => (await rnxArchive(["query", "--data", data])).stdout.includes(DAILY));
    expect(await aws(`s3://archive/data/daily/2025/001/${DAILY}`, "product")).toMatchObject({ status: 0 });
    expect(valuesOf((await through(readFileSync(join(cwd, "product")))).text)).toEqual(valuesOf(text));
  });
});
