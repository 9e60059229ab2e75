// Tests the packed npm package, installed outside the checkout and without the development packages.
import { join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { DAILY, dayInParts } from "../support/archive.ts";
import { eventually, execute, filled, start } from "../support/commands.ts";
import { ON_DISK, temporaryFolders } from "../support/folder.ts";
import { installPacked } from "../support/packed.ts";

const folder = temporaryFolders(ON_DISK);
const cwd = folder();
/** The tests run on the Node of the development packages. npm itself runs on the machine's, which may be as old as 20. */
const MACHINE_NODE = process.env.npm_node_execpath ?? process.execPath;
const COMMAND = join(cwd, "node_modules/rinex-archive/dist/rnx-archive.js");
const options = { cwd, env: { PATH: folder() } };

beforeAll(() => installPacked(cwd, folder()));

describe("the installed rnx-archive, on the machine's Node and with nothing on PATH", () => {
  it("runs files through to a spliced day", async () => {
    filled(join(cwd, "in"), Object.fromEntries(dayInParts()));
    expect(await execute(MACHINE_NODE, [COMMAND, "run", "in", "--data", "run"], options)).toEqual({
      status: 0,
      stdout: expect.stringContaining(`spliced    ${DAILY} from 4 parts: complete`),
      stderr: expect.stringMatching(/^rnx-archive: run contains no archive; creating a new one\n/),
    });
  });

  it("serves, keeps a second server out, splices a day and cuts from it", async () => {
    const serve = [COMMAND, "serve", "--data", "served", "--port", "0"];
    const server = start(MACHINE_NODE, serve, options);
    onTestFinished(() => void server.child.kill());
    const [, url] = await eventually(() => /Console and API +(\S+)/.exec(server.said.stdout));
    expect((await execute(MACHINE_NODE, serve, options)).stderr).toContain(`is being served at ${url}`);

    for (const [name, body] of dayInParts()) await fetch(`${url}/drop/${name}`, { method: "PUT", body });
    await eventually(async () => (await (await fetch(`${url}/api/files?period=01D`)).json()).rows.length > 0);
    const cut = await fetch(`${url}/api/cut?station=SIMA&from=2025-01-01T05:00&to=2025-01-01T07:00`);
    expect((await cut.text()).match(/^> /gm)).toHaveLength(24);
    server.child.kill();
    expect(await server.ended).toMatchObject({ status: 0, stderr: "" });
  });
});
