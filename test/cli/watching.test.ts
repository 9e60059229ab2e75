import { describe, expect, it, onTestFinished } from "vitest";
import { longNameOf } from "../../fixtures/text.ts";
import { eventually, filled, RNX_ARCHIVE, rnxArchive, serve, start } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { observations } from "../support/samples.ts";

const folder = temporaryFolders();

function hour(hoursAgo) {
  const begin = new Date((Math.floor(Date.now() / 3_600_000) - hoursAgo) * 3_600_000);
  const spec = { station: "SIMA00DEU", start: begin.toISOString(), seconds: 3600, interval: 900, systems: "G" };
  return [`${longNameOf(spec, "GO")}.rnx`, observations(spec)];
}

describe("rnx-archive", () => {
  it("shows a silent station, follows the changes until it is back, and retires it", async () => {
    const cwd = filled(folder(), Object.fromEntries([hour(6)]));
    const command = (args) => rnxArchive(`${args} --data data`, { cwd });
    await command(`run ${hour(6)[0]}`);
    expect((await command("status")).stdout).toMatch(
      /1 silent.*\nSTATION.*\nSIMA00DEU +silent +\S+:45Z +3\d\d\.\d min +0 %/,
    );
    expect(await command("changes --follow")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("start serve"),
    });
    const { stdout, stderr } = await command("changes");
    expect(stdout).toMatch(/Z {2}station-silent +SIMA00DEU {2}its data ends at/);

    const server = await serve(`${cwd}/data`);
    const flags = ["--follow", "--json", ...stderr.trim().split(" ").slice(-2), "--data", "data"];
    const follower = start(process.execPath, [RNX_ARCHIVE, "changes", ...flags], { cwd });
    onTestFinished(() => follower.child.kill() && server.stop());
    await fetch(`${server.url}/drop/${hour(1)[0]}`, { method: "PUT", body: hour(1)[1] });
    await eventually(() => follower.said.stdout.includes("station-back"));
    expect(JSON.parse(follower.said.stdout.split("\n")[0])).toMatchObject({
      kind: "published",
      cursor: expect.any(String),
    });
    expect(follower.said.stdout).not.toContain("station-silent");
    expect((await command("retire sima")).stdout).toMatch("SIMA00DEU is retired");
    expect((await command("backup copy")).stdout).toMatch(
      /^\d+ files copied to copy, and 0 deleted from it; the archive's writes were paused for/,
    );
  });
});
