import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { describe, expect, it, onTestFinished } from "vitest";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { dayInParts, openArchive } from "../support/archive.ts";
import { eventually, rnxArchive, serve } from "../support/commands.ts";
import { ON_DISK, temporaryFolders } from "../support/folder.ts";

const folder = temporaryFolders(ON_DISK);
const parts = dayInParts();

const filesIn = (root) =>
  Object.fromEntries(
    globSync("{archive,drop,events}/**", { cwd: root }).map((path) => [path, readFileSync(join(root, path), "latin1")]),
  );

/** Returns the backup of an archive that had not yet sent a refusal to its webhook, and had not yet indexed a file. */
async function backupOfBusyArchive() {
  const posts = [];
  const server = createServer((request, response) => {
    posts.push(request.url);
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());

  const data = folder();
  const backup = join(folder(), "backup");
  let isCatalogDown = false;
  const intercept = (name) => (isCatalogDown && name === "catalog" ? Promise.reject(new Error("down")) : undefined);
  const archive = await openArchive(data, { sendsEvents: false, intercept });
  await changeSettings(archive.store, { webhook: `http://127.0.0.1:${server.address().port}/`, quietMinutes: 0 });
  await archive.drop(parts[0], ["junk", "junk"]);
  isCatalogDown = true;
  await archive.archive.drop.write(...parts[1]);
  await eventually(async () => (await archive.receipts(parts[1][0])).length > 0);
  await archive.close();
  expect(await rnxArchive(["backup", backup, "--data", data])).toMatchObject({ status: 0 });
  return { backup, posts };
}

describe("a backup", () => {
  it("is not changed by commands that only read, and sends nothing to the webhook", async () => {
    const { backup, posts } = await backupOfBusyArchive();
    const before = filesIn(backup);
    const { status, stdout, stderr } = await rnxArchive(["check", "--all", "--data", backup]);
    expect([status, stdout]).toEqual([0, expect.stringContaining("0 problems")]);
    expect(stderr).toMatch(/work was in progress when this archive was stopped or backed up/);
    for (const command of ["status", "query", "changes", "config"])
      expect(await rnxArchive([command, "--data", backup])).toMatchObject({ status: 0 });
    expect([filesIn(backup), posts]).toEqual([before, []]);

    const [product] = globSync("archive/data/**", { cwd: backup, absolute: true });
    writeFileSync(product, "rubbish");
    rmSync(join(backup, "archive/decisions/stations.json"));
    expect((await rnxArchive(["check", "--data", backup])).stdout).toMatch(
      /^missing-document .*^wrong-checksum .*2 problems/ms,
    );
    expect(await rnxArchive(["check", "--repair", "--data", backup])).toMatchObject({ status: 0 });
    expect(posts).toEqual([]);
  });

  it("becomes a live archive when it is served, and says so", async () => {
    const { backup, posts } = await backupOfBusyArchive();
    const server = await serve(backup);
    await eventually(() => posts.length > 0);
    expect((await server.stop()).stderr).toMatch(/is a backup of .*; it now runs as a live archive/);
  });
});
