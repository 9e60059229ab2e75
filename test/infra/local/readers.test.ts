// Readers share a machine with ingest, and must not harm it.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ConcurrencyLimiter } from "../../../infra/local/readers/concurrency-limiter.ts";
import { MAX_WAITING_FILES, READER_THREADS } from "../../../infra/local/readers/readers.ts";
import { dayInParts, testArchive } from "../../support/archive.ts";
import { eventually, RNX_ARCHIVE, start } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { stressTest } from "../../support/sampling.ts";

const folder = temporaryFolders();
const twoDigits = (number) => String(number).padStart(2, "0");
/** Each minute gives another cut. */
const cutFrom = (minute, to = "2025-01-02") => `/api/cut?station=SIMA&from=2025-01-01T00:${twoDigits(minute)}&to=${to}`;
const statusOf = async (url) => {
  const response = await fetch(url);
  await response.arrayBuffer();
  return response.status;
};

describe("cuts that take long", () => {
  it("wait in a queue of limited length, and do not delay an upload, a search or a cached cut", async () => {
    let stuck = {};
    const isReadOfProduct = (name, method, [{ key = "" }]) => name === "api" && method === "fetch" && /^data/.test(key);
    const archive = await testArchive(folder(), { intercept: (...call) => isReadOfProduct(...call) && stuck.promise });
    const [first, second] = dayInParts();
    await archive.drop(first);
    const cached = archive.url + cutFrom(59, "2025-01-01T02:00");
    await statusOf(cached);
    stuck = Promise.withResolvers();
    onTestFinished(stuck.resolve);

    const places = READER_THREADS + MAX_WAITING_FILES;
    const cuts = Array.from({ length: places + 1 }, (_, minute) => fetch(archive.url + cutFrom(minute)));
    const rejected = await Promise.race(cuts);
    expect([rejected.status, rejected.headers.get("retry-after")]).toEqual([503, "10"]);
    expect(await rejected.json()).toMatchObject({ code: "busy" });

    await archive.drop(second);
    expect((await (await fetch(`${archive.url}/api/files`)).json()).rows).toHaveLength(2);
    expect(await statusOf(cached)).toBe(200);

    stuck.resolve();
    const statuses = (await Promise.all(cuts)).map(({ status }) => status);
    expect(statuses.filter((status) => status === 200)).toHaveLength(places);
    expect(archive.happenings.filter(({ what }) => what === "fault")).toEqual([]);
  });
});

describe("a concurrency limiter", () => {
  it("starts no task whose caller has gone or has waited too long, and the others in their order", async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const limiter = new ConcurrencyLimiter({
      maxRunning: 1,
      maxWaiting: 9,
      maxWaitMilliseconds: 1000,
      cause: "it is full",
    });
    const blocker = Promise.withResolvers();
    const started = [];
    const join = (name, { signal } = new AbortController()) =>
      limiter.run(() => started.push(name) && blocker.promise, signal).catch(({ body }) => body.code);
    const leaving = new AbortController();
    const early = [join("first"), join("too early")];
    vi.advanceTimersByTime(600);
    const late = [join("second"), join("gone", leaving), join("third")];
    leaving.abort();
    vi.advanceTimersByTime(600);
    blocker.resolve("done");
    expect(await Promise.all([...early, ...late])).toEqual(["done", "busy", "done", "busy", "done"]);
    expect(started).toEqual(["first", "second", "third"]);
  });
});

/** Serves a folder, and returns a function that uploads a file and waits until a search finds it. */
async function served(program, args, options) {
  const server = start(program, args, options);
  onTestFinished(() => server.child.kill("SIGKILL") && server.ended.then(() => {}));
  const [, url] = await eventually(() => /Console and API +(\S+)/.exec(server.said.stdout));
  const publish = async ([name, body]) => {
    expect((await fetch(`${url}/drop/${name}`, { method: "PUT", body })).status).toBe(200);
    await eventually(async () => (await (await fetch(`${url}/api/files`)).text()).includes(name.slice(0, -4)));
  };
  return { ...server, url, publish };
}

const SERVE = [RNX_ARCHIVE, "serve", "--port", "0", "--data"];
const OWN_MOUNTS = ["--user", "--map-root-user", "--mount"];
const canMount = spawnSync("unshare", [...OWN_MOUNTS, "mount", "-t", "tmpfs", "none", folder()]).status === 0;
const [day] = dayInParts(86_400, { interval: 30 });

describe.skipIf(!canMount)("on a disk of 60 MB", () => {
  function serveOnSmallDisk() {
    const data = folder();
    const script = 'mount -t tmpfs -o size=60m none "$0" && exec "$@" "$0"';
    return served("unshare", [...OWN_MOUNTS, "sh", "-c", script, data, process.execPath, ...SERVE]);
  }
  async function cachedBytes(url) {
    const listing = await (await fetch(`${url}/archive?list-type=2&prefix=cache/`)).text();
    return [...listing.matchAll(/<Size>(\d+)/g)].reduce((sum, [, size]) => sum + Number(size), 0);
  }

  stressTest(
    "the cache uses at most a quarter, and is evicted for an upload, even while its files are being sent",
    async () => {
      const { url, publish, said } = await serveOnSmallDisk();
      await publish(day);
      let cutBytes = 0;
      for (let minute = 0; cutBytes < 70e6; minute++) {
        const response = await fetch(url + cutFrom(minute));
        expect(response.status).toBe(200);
        cutBytes += (await response.arrayBuffer()).byteLength;
        expect(await cachedBytes(url)).toBeLessThan(15 * 2 ** 20);
      }

      // These readers never read their downloads, so their files stay open when they are evicted.
      for (let minute = 30; minute < 60; minute++) {
        const link = (await fetch(url + cutFrom(minute), { redirect: "manual" })).headers.get("location");
        if (!link) break;
        const stalled = request(link).on("error", () => {});
        onTestFinished(() => stalled.destroy());
        const [response] = await once(stalled.end(), "response");
        response.on("error", () => {});
      }
      const large = dayInParts(86_400, { station: "SIMB00DEU", interval: 20 })[0];
      await publish(large);
      expect(said.stdout + said.stderr).not.toMatch(/is full|fault/);
    },
  );

  stressTest("a cut for which there is no room is rejected, and the archive keeps working", async () => {
    const { url, publish, said } = await serveOnSmallDisk();
    await publish(day);
    await fetch(`${url}/drop/stations/SIMA/filler.part`, { method: "PUT", body: Buffer.alloc(47e6) });
    const response = await fetch(url + cutFrom(0));
    expect([response.status, response.headers.has("retry-after")]).toEqual([503, true]);
    expect((await response.json()).error).toContain("no room for this file");
    await publish(dayInParts(3600, { station: "SIMB00DEU" })[0]);
    expect(said.stdout + said.stderr).not.toMatch(/is full|fault/);
  });
});

it("keeps readers' scratch files in the data folder, where the next start removes what a kill has left", async () => {
  const data = folder();
  const options = { env: { TMPDIR: folder() } };
  const hasScratch = () => readdirSync(join(data, "unfinished")).some((name) => name.startsWith("rnx-"));
  const server = await served(process.execPath, [...SERVE, data], options);
  await server.publish(day);
  await eventually(() => !hasScratch());

  // The server is stopped, so that it cannot finish between the check and the kill.
  for (let minute = 0; !hasScratch(); minute++) {
    server.child.kill("SIGCONT");
    statusOf(server.url + cutFrom(minute % 60, `2025-01-02T00:${twoDigits(Math.floor(minute / 60))}`)).catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, 30));
    server.child.kill("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
  server.child.kill("SIGKILL");
  await server.ended;
  expect([hasScratch(), readdirSync(options.env.TMPDIR)]).toEqual([true, []]);
  await served(process.execPath, [...SERVE, data], options);
  expect(hasScratch()).toBe(false);
});
