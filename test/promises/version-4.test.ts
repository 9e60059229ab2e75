import { createHash } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { storedArchivePath, unpackStoredArchive } from "../support/stored-archive.ts";

const VERSION_4_SHA256 = "505ee9af5b54951590b1a91fdaa3f9509d87e5eb030ca6f363c9517810ad5c5f";
const folder = temporaryFolders();

// Answers are matched and not compared, since later releases may add fields to them.
describe("an archive of format 4, in a folder of layout 3", async () => {
  const { data, answered } = await unpackStoredArchive(4, folder());
  const command = async (...args) => (await rnxArchive([...args, "--data", data])).stdout;
  const json = async (...args) => JSON.parse(await command(...args, "--json"));

  it("has not been rewritten", () => {
    expect(
      createHash("sha256")
        .update(readFileSync(storedArchivePath(4)))
        .digest("hex"),
    ).toBe(VERSION_4_SHA256);
  });

  it("has its records, status, decisions and events, and every checksum is right", async () => {
    expect(await json("query")).toMatchObject(answered.records);
    expect(await json("status")).toMatchObject(answered.status);
    for (const history of answered.histories) expect(await json("history", history.name)).toMatchObject(history);
    const changes = (await command("changes", "--json", "--cursor", "0")).trim().split("\n");
    expect(changes.map((line) => JSON.parse(line))).toMatchObject(answered.changes);
    expect(await json("check", "--all")).toMatchObject({ records: answered.records.length, problems: [] });
  });

  it("is rebuilt from its sources alone, with the same uploads under the same names", async () => {
    const { data } = await unpackStoredArchive(4, folder());
    for (const derived of ["data", "index", "claims", "receipts", "manifests", "positions", "watch", "status", "work"])
      rmSync(join(data, "archive", derived), { recursive: true });
    expect(await rnxArchive(["check", "--repair", "--data", data])).toMatchObject({ status: 0 });
    const { stdout } = await rnxArchive(["query", "--json", "--data", data]);
    const holders = answered.records.map(({ name, origin, receipt, epochs }) => ({ name, origin, receipt, epochs }));
    expect(JSON.parse(stdout)).toMatchObject(holders);
  });

  it("goes on: a withdrawal holds, and late parts complete an open day", async () => {
    expect(await command("put", join(data, "../late"), "--again")).toMatch(/3 files: 2 published, 1 withdrawn/);
    expect(await json("query", "--station", "SIMG", "--period", "01D")).toMatchObject([{ complete: true }]);
  });
});

describe("an archive of format 4 with files that kept a temporary name", () => {
  const NAME = "4-not-renamed";
  const SHA256 = "77172b1e1ddbcbbdd9635fd84d300e9be219f98c26cd63e8d78d4aa4bee916d8";

  it("has not been rewritten", () => {
    expect(
      createHash("sha256")
        .update(readFileSync(storedArchivePath(NAME)))
        .digest("hex"),
    ).toBe(SHA256);
  });

  it.each([
    ["as it is", []],
    ["when it is rebuilt from its sources", ["data", "index", "claims", "receipts"]],
  ])("has the correction published and the broken transfer not, %s", async (_, deleted) => {
    const { data, answered } = await unpackStoredArchive(NAME, folder());
    for (const derived of deleted) rmSync(join(data, "archive", derived), { recursive: true });
    expect(await rnxArchive(["check", "--all", "--repair", "--data", data])).toMatchObject({ status: 0 });
    for (const { name, uploads } of answered.histories) {
      const history = JSON.parse((await rnxArchive(["history", name, "--json", "--data", data])).stdout);
      expect(history.uploads).toMatchObject(
        uploads.map(({ state, receipt: { upload } }) => ({ state, receipt: { upload } })),
      );
    }
  });
});
