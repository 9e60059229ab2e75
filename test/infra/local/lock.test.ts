import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { LOCKS, lockFolder, waitWhilePaused } from "../../../infra/local/disk/lock.ts";
import { eventually, execute, filled, RNX_ARCHIVE, rnxArchive, serve, start } from "../../support/commands.ts";
import { ON_DISK, temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders(ON_DISK);

/** These flags of `unshare` give a command its own process ids, as a container does. */
const CONTAINER = ["--user", "--map-root-user", "--pid", "--kill-child", "--mount-proc"];
const hasContainers = spawnSync("unshare", [...CONTAINER, "true"]).status === 0;
const inContainer = (...args) => ["unshare", [...CONTAINER, process.execPath, ...args]];
const here = (...args) => [process.execPath, args];

const script = (text) => ["--input-type=module", "--eval", text];
const source = (name) => JSON.stringify(resolve("infra/local/disk", name));
const readLockInfo = (data) => JSON.parse(readFileSync(join(data, "lock.json"), "utf8"));

/** Starts a process that runs until it is killed, and waits for its first output. */
async function running([program, args]) {
  const process = start(program, args);
  const kill = () => {
    process.child.kill("SIGKILL");
    return process.ended;
  };
  onTestFinished(kill);
  await eventually(() => process.said.stdout);
  return { said: process.said, kill };
}

/** Returns the arguments of a process that tries to take a lock, prints the result, and keeps running. */
const locker = (data, name) =>
  script(`
    import { LOCKS, lockFolder } from ${source("lock.ts")};
    const lock = await lockFolder(${JSON.stringify(data)}, LOCKS.${name});
    console.log("owner" in lock ? "refused" : "locked");
    setInterval(() => lock, 1000);`);

/** Returns the arguments of a process that locks as release 2 did, with only an info file. */
const earlierRelease = (path) =>
  script(`
    import { readFileSync, writeFileSync } from "node:fs";
    const since = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1).split(" ")[19];
    writeFileSync(${JSON.stringify(path)}, JSON.stringify({ pid: process.pid, since }));
    console.log("locked");
    setInterval(() => {}, 1000);`);

async function canLock(data) {
  const lock = await lockFolder(data);
  lock.release?.();
  return !("owner" in lock);
}

async function expectPauseUntilKilled(data, owner) {
  const resumed = waitWhilePaused(data).then(() => "resumed");
  expect(await Promise.race([resumed, sleep(0, "paused")])).toBe("paused");
  await owner.kill();
  expect(await resumed).toBe("resumed");
}

describe("the lock of a data folder", () => {
  it("goes to one of several processes that ask at once, also after its owner was killed", async () => {
    const data = folder();
    for (const _ of ["new", "after a kill"]) {
      const all = await Promise.all([1, 2, 3, 4].map(() => running(here(...locker(data, "use")))));
      expect(all.map(({ said }) => said.stdout.trim()).sort()).toEqual(["locked", "refused", "refused", "refused"]);
      await Promise.all(all.map(({ kill }) => kill()));
    }
  });

  it("is kept when its own process asks for it again, and when its info file is deleted", async () => {
    const data = folder();
    const lock = await lockFolder(data);
    expect(await lockFolder(data)).toMatchObject({ owner: { pid: process.pid } });
    rmSync(join(data, "lock.json"));
    expect((await running(here(...locker(data, "use")))).said.stdout).toBe("refused\n");
    lock.release();
    expect(await canLock(data)).toBe(true);
  });

  it.each([
    ["the info file of a killed process whose id is in use again", { "lock.json": '{"pid":1,"hasKernelLock":true}' }],
    ["a damaged info file", { "lock.json": '{"pid' }],
    ["a damaged lock file", { ".use.lock": "not empty ".repeat(100) }],
  ])("is not blocked by %s", async (_, files) => {
    expect(await canLock(filled(folder(), files))).toBe(true);
  });
});

describe.skipIf(!hasContainers)("a command in another container", () => {
  it("works through the server, and starts no second one", async () => {
    const data = folder();
    const server = await serve(data);
    onTestFinished(() => server.stop());
    const info = readLockInfo(data);
    expect(await execute(...inContainer(RNX_ARCHIVE, "status", "--data", data))).toMatchObject({ status: 0 });
    expect(await execute(...inContainer(RNX_ARCHIVE, "serve", "--data", data, "--port", "0"))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`is being served at ${server.url}`),
    });
    expect(readLockInfo(data)).toEqual(info);
  });

  it("that serves keeps others out, and starts again after a kill", async () => {
    const data = folder();
    for (const _ of ["new", "after a kill"]) {
      const server = await running(inContainer(RNX_ARCHIVE, "serve", "--data", data, "--port", "0"));
      expect(readLockInfo(data).pid).toBe(1);
      expect((await rnxArchive(["serve", "--data", data])).stderr).toContain("is being served");
      await server.kill();
    }
  });

  it("pauses writes for its backup, and no longer once it is killed", async () => {
    const data = folder();
    await expectPauseUntilKilled(data, await running(inContainer(...locker(data, "pause"))));
  });
});

describe.skipIf(!existsSync("/proc/self/stat"))("the lock of an earlier release", () => {
  it.for([
    ["here", here],
    ["in a container", inContainer],
  ])("is respected while its process runs %s", async ([, where], { skip }) => {
    skip(where === inContainer && !hasContainers);
    const data = folder();
    const owner = await running(where(...earlierRelease(join(data, "lock.json"))));
    expect(await canLock(data)).toBe(false);
    await owner.kill();
    await eventually(() => canLock(data));
  });

  it("pauses writes while its process runs", async () => {
    const data = folder();
    await expectPauseUntilKilled(data, await running(here(...earlierRelease(join(data, LOCKS.pause.infoFile)))));
  });

  it("is respected while its server listens, though its process cannot be seen", async () => {
    const data = folder();
    const served = await serve(data);
    const { serving } = readLockInfo(data);
    await served.stop();
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const endpoint = `http://127.0.0.1:${server.address().port}`;
    writeFileSync(join(data, "lock.json"), JSON.stringify({ pid: 1, since: "-", serving: { ...serving, endpoint } }));
    await expect(lockFolder(data)).rejects.toThrow(`an earlier release seems to serve this folder at ${endpoint}`);
    await once(server.close(), "close");
    expect(await canLock(data)).toBe(true);
  });
});
