import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { storedArchivePath, unpackStoredArchive } from "../support/stored-archive.ts";

const VERSION_2_SHA256 = "0f6787d415501491cfa76aee1ebe5fd8a5f9391b0f2d4fc538143f867873654d";
const folder = temporaryFolders();

// Answers are matched and not compared, since later releases may add fields to them.
describe("an archive of format 2", async () => {
  const { data, answered } = await unpackStoredArchive(2, folder());
  const command = async (...args) => (await rnxArchive([...args, "--data", data])).stdout;
  const json = async (...args) => JSON.parse(await command(...args, "--json"));

  it("has not been rewritten", () => {
    expect(
      createHash("sha256")
        .update(readFileSync(storedArchivePath(2)))
        .digest("hex"),
    ).toBe(VERSION_2_SHA256);
  });

  it("has its records, lists, job and decisions, and every checksum is right", async () => {
    expect(await json("query")).toMatchObject(answered.records);
    expect(await json("status")).toMatchObject(answered.status);
    expect(answered.status).toMatchObject({ openDays: { length: 1 }, held: { length: 1 }, refusals: { length: 1 } });
    expect(await json("job", "--id", answered.job.id)).toMatchObject({ ...answered.job, state: "succeeded" });
    for (const history of answered.histories) expect(await json("history", history.name)).toMatchObject(history);
    expect(await json("check", "--all")).toMatchObject({ records: answered.records.length, problems: [] });
  });

  it("goes on by them: a withdrawal and a move hold, and a late part joins its day", async () => {
    expect(await command("put", join(data, "../late"), "--again")).toMatch(
      /^withdrawn .*SIMA.*^published .*SIMA.*^published .*SIMB.*^3 files/ms,
    );
    expect(await json("query", "--station", "SIMA", "--period", "01D")).toMatchObject([{ complete: true }]);
  });
});
