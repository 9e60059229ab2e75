// Tests the command line on a stack: with --url and only the token, and with --outputs and only AWS credentials.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { filled, OFFLINE, RNX_ARCHIVE } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { siteLog } from "../support/site-log.ts";
import { DAY, dailyFile, valuesIn, valuesInDownload } from "./files.ts";

const folder = temporaryFolders();
const WAYS = ["--url", "--outputs"];

/** Returns a function that runs a command with the flag `way`, checks its exit status, and returns what it printed. */
export function commandBy(stage, way, cwd = undefined) {
  const { outputs, outputsFile, token, env } = stage.target;
  const isByUrl = way === "--url";
  const options = {
    cwd,
    env: isByUrl ? { ...OFFLINE, RNX_ARCHIVE_TOKEN: token } : { ...process.env, ...env, RNX_ARCHIVE_TOKEN: "" },
  };
  return async (text, expectedStatus = 0) => {
    const words = text.split(" ");
    const end = words.includes("--") ? words.indexOf("--") : words.length;
    const args = [RNX_ARCHIVE, ...words.toSpliced(end, 0, way, isByUrl ? outputs.url : outputsFile)];
    const { status, stdout, stderr } = await new Promise((resolve) => {
      execFile(process.execPath, args, options, (error, stdout, stderr) => {
        resolve({ status: error?.code ?? 0, stdout, stderr });
      });
    });
    stage.throwIfFailed();
    expect(status, `${text}: ${stdout}${stderr}`).toBe(expectedStatus);
    if (!isByUrl) expect(stderr).toMatch(/^rnx-archive: stage \S+, in /);
    return expectedStatus === 0 ? stdout : stdout + stderr;
  };
}

export function testCommands(stage) {
  it.each(WAYS)("runs an operator's commands with %s", async (way) => {
    const station = stage.newStation();
    const file = dailyFile(station);
    const log = siteLog().replaceAll("SIMA", station.slice(0, 4));
    const cwd = filled(folder(), { [`in/${file.name}.rnx`]: file.text, log });
    const command = commandBy(stage, way, cwd);
    const valuesInFolder = (name) => valuesInDownload(readFileSync(join(cwd, name, readdirSync(join(cwd, name))[0])));

    expect(await command("put in --wait")).toContain("1 file: 1 published");
    expect(await command("put in")).toMatch(/^skipped .*0 files dropped/s);
    expect(await command("status")).toContain("0 dead letters");
    const link = (await command(`query --station ${station} --urls`)).trim();
    expect(await valuesInDownload(Buffer.from(await (await fetch(link)).arrayBuffer()))).toEqual(valuesIn(file));

    await command(`get --station ${station} --out got`);
    await command(`get --station ${station} --out sent --original`);
    await command(`cut --station ${station} --from ${DAY} --to 2025-01-02 --out cut -- -prn G01-32`);
    await command(`job --station ${station} --out job`);
    for (const name of ["got", "sent", "cut", "job"]) expect(await valuesInFolder(name), name).toEqual(valuesIn(file));

    const [, undo] = /To undo: rnx-archive (.*)/.exec(await command(`withdraw ${file.name}`));
    expect(await command(undo)).toContain(`is the upload in/${file.name}`);

    expect(await command("config set quietMinutes=120")).toMatch(/^quietMinutes +120 /);
    await command("config site-log log");
    expect(await command(`config show site-log ${station}`)).toBe(log);
    await command(`config remove site-log ${station}`);
    expect(await command(`policy ${station}`)).toContain(`:::${stage.outputs.dropBucket}/stations/${station}/*`);
  });
}

/**
 * These commands would disturb other tests, so they run on an idle stack. With --url, the API passes them to the sweep
 * function.
 */
export function testMaintenance(stage) {
  it.each(WAYS)("sweeps, reindexes, recovers and redrives with %s, and finds nothing to do", async (way) => {
    const command = commandBy(stage, way);
    expect(await command("sweep")).toMatch(/^\d+ workflows? started\n$/);
    expect(await command("reindex")).toMatch(/^catalogs rebuilt from [1-9]\d* records?\n$/);
    expect(await command("recover")).toBe("0 uploads without a receipt queued\n");
    expect(await command("redrive")).toBe("0 dead letters sent back\n");
  });

  it("says that the check command needs direct access to the storage", async () => {
    expect(await commandBy(stage, "--url")("check", 2)).toContain("check --outputs FILE");
  });
}
