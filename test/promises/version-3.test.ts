import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Disk } from "../../infra/local/disk/disk.ts";
import { rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { storedArchivePath, unpackStoredArchive } from "../support/stored-archive.ts";

const VERSION_3_SHA256 = "79345a669e2fefd7230d801b0c840bd161dc88000dad85f2561a9ef5b2f876e5";
const folder = temporaryFolders();

// Answers are matched and not compared, since later releases may add fields to them.
describe("an archive of format 3, in a folder of layout 2", async () => {
  const { data, answered } = await unpackStoredArchive(3, folder());
  const command = async (...args) => (await rnxArchive([...args, "--data", data])).stdout;
  const json = async (...args) => JSON.parse(await command(...args, "--json"));
  const changesAfter = async (cursor) =>
    (await command("changes", "--json", "--cursor", cursor))
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));

  it("has not been rewritten", () => {
    expect(
      createHash("sha256")
        .update(readFileSync(storedArchivePath(3)))
        .digest("hex"),
    ).toBe(VERSION_3_SHA256);
  });

  it("has its records with their sky, its stations' states and its events, and every checksum is right", async () => {
    expect(await json("query")).toMatchObject(answered.records);
    expect(answered.records.filter(({ sky }) => sky)).toHaveLength(2);
    expect(await json("status")).toMatchObject(answered.status);
    expect(answered.status.stations).toMatchObject([{ state: "silent" }, { retired: { reason: "site given up" } }]);
    expect(await changesAfter("0")).toMatchObject(answered.changes);
    expect(String(await new Disk(data).fetch({ bucket: "drop", key: "odd//page.html" }))).toBe("<html>");
    expect(await json("check", "--all")).toMatchObject({ records: answered.records.length, problems: [] });
  });

  it("goes on: late orbits are merged and told of after the last cursor", async () => {
    await command("put", join(data, "../late"));
    expect(await changesAfter(answered.changes.at(-1).cursor)).toMatchObject([
      { station: "SIMC00NZL" },
      { station: "BRDC00NET" },
    ]);
  });
});
