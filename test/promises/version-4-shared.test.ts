import { createHash } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { testArchive } from "../support/archive.ts";
import { rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { storedArchivePath, unpackStoredArchive } from "../support/stored-archive.ts";

const NAME = "4-shared";
const SHA256 = "d3998cd8d0ca44f4372a1d6a47cd11c392d7f10f024302862c37a4c541a6a781";
const DERIVED = ["data", "index", "claims", "receipts", "manifests", "positions", "watch", "purged"];
const folder = temporaryFolders();

describe("an archive of format 4 with keys, a rename, and deleted data", () => {
  it("has not been rewritten", () => {
    expect(
      createHash("sha256")
        .update(readFileSync(storedArchivePath(NAME)))
        .digest("hex"),
    ).toBe(SHA256);
  });

  it.each([
    ["as it is", []],
    ["when it is rebuilt from its sources", DERIVED],
  ])("has its files, keys, audit log and history, and goes on, %s", async (_, deleted) => {
    const { data, answered } = await unpackStoredArchive(NAME, folder());
    for (const derived of deleted) rmSync(join(data, "archive", derived), { recursive: true });
    const flags = deleted.length > 0 ? ["--repair"] : [];
    expect(await rnxArchive(["check", "--all", ...flags, "--data", data])).toMatchObject({ status: 0 });

    const { url } = await testArchive(data);
    const command = async (text, env = {}) => (await rnxArchive(`${text} --url ${url}`, { env })).stdout;
    const json = async (text, env) =>
      JSON.parse(Buffer.from(await command(`${text} --json`, env), "latin1").toString());
    const files = answered.records.map(({ name, epochs, antenna, licence, remadeAt }) => ({
      name,
      epochs,
      antenna,
      ...(licence && { licence }),
      ...(remadeAt && { remadeAt }),
    }));
    expect(await json("query")).toMatchObject(files);
    expect(await json("query", { RNX_ARCHIVE_TOKEN: answered.secret })).toMatchObject(files);
    expect(await json("key list")).toMatchObject(answered.keys);
    expect(await json("audit")).toMatchObject(answered.audit);
    expect(await json("station show SIMB00DEU")).toMatchObject({ station: "SIMB01DEU", access: "restricted" });
    const [{ state, remakes }] = answered.history.uploads;
    expect((await json(`history ${answered.history.name}`)).uploads).toMatchObject([{ state, remakes }]);

    expect(await command(`put ${join(data, "../late")} --wait`)).toMatch(/2 files: 1 published, 1 purged/);
  });
});
