import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { productKey } from "../../../../core/archive/bucket/keys.ts";
import { updateProductOutcome } from "../../../../core/archive/documents/receipt-store.ts";
import { ingestAgain } from "../../../../core/archive/ingest/ingest.ts";
import { withdraw } from "../../../../core/archive/operate/decide.ts";
import { dayInParts, testArchive } from "../../../support/archive.ts";
import { filled, rnxArchive } from "../../../support/commands.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { stressTest } from "../../../support/sampling.ts";

const folder = temporaryFolders();
const [[KEY, GOOD]] = dayInParts();
const PART = KEY.replace(".rnx", ".crx.gz");
const [[, BAD]] = dayInParts(21_600, { codeNoise: 9 });

describe("an upload that kills the process", () => {
  /** Returns an environment in which the process is killed whenever it works on a file of the station KILL. */
  function crashingEnvironment() {
    const script = join(folder(), "deadly.js");
    writeFileSync(
      script,
      `const { padEnd } = String.prototype;
       String.prototype.padEnd = function (...args) {
         if (this.startsWith("KILL") && args[0] >= 60) process.kill(process.pid, "SIGKILL");
         return padEnd.apply(this, args);
       };`,
    );
    return { NODE_OPTIONS: `--import ${pathToFileURL(script)}` };
  }

  stressTest("is refused after four starts, with a receipt and a log line, and can be tried again", async () => {
    const data = folder();
    const [poison] = dayInParts(21_600, { station: "KILL00DEU" });
    const files = filled(folder(), Object.fromEntries([poison, [KEY, GOOD]]));
    const env = crashingEnvironment();
    const command = (...args) => rnxArchive([...args, "--data", data], { env });
    const ends = [await command("put", join(files, poison[0]))];
    while (ends.length < 8 && ends.at(-1).status === null) ends.push(await command("sweep"));
    expect(ends.map(({ status }) => status)).toEqual([null, null, null, null, 0]);
    expect(ends[2].stderr).toMatch(/KILL.*ingest has failed 2 times/);
    expect((await command("status")).stdout).toMatch(/^refused +.*KILL.*failed or crashed 4 times/ms);

    expect(await command("run", join(files, KEY))).toMatchObject({ status: 0 });
    expect(await command("check", "--repair")).toMatchObject({ status: 0 });
    await rnxArchive(["reprocess", "--refused", "--data", data]);
    expect((await command("query", "--station", "KILL")).stdout).toContain("KILL00DEU");
  });
});

describe("a receipt", () => {
  it("is corrected by the retry of a worker that used outdated claims and wrote published into it", async () => {
    const archive = await testArchive(folder());
    const short = dayInParts(21_600, { gaps: [[7200, 21_600]] })[0];
    for (const file of [
      [KEY, BAD],
      [KEY, GOOD],
      [`short/${KEY}`, short[1]],
    ])
      await archive.drop(file);
    const [first] = await archive.receipts(KEY);
    await updateProductOutcome(archive.store, first.id, PART, { outcome: "published" });
    const [{ id }] = await archive.receipts(`short/${KEY}`);
    await ingestAgain(archive.archive, { receipt: id }, "its own rules");
    expect((await archive.receipts(KEY)).map(({ outcome }) => outcome)).toEqual(["superseded", "published"]);
  });

  it("says published only once its file is in place, so that a withdrawal removes that file", async () => {
    const wrongReceipts = [];
    // This check runs before every request of every function, and so between any two writes.
    const intercept = async () => {
      const newest = (await archive?.receipts(KEY))?.at(-1);
      if (newest?.outcome !== "published") return;
      const stored = await archive.store.head(productKey(PART));
      const record = await archive.record(PART);
      const isStillNewest = (await archive.receipts(KEY)).at(-1).outcome === "published";
      if (isStillNewest && (record?.receipt !== newest.id || stored?.metadata.sha256 !== record.sha256))
        wrongReceipts.push(newest.id);
      checks++;
    };
    let checks = 0;
    let archive = null;
    archive = await testArchive(folder(), { intercept });
    await archive.drop([KEY, GOOD]);
    await archive.drop([KEY, BAD]);
    expect([wrongReceipts, checks > 5]).toEqual([[], true]);

    const [good, bad] = await archive.receipts(KEY);
    expect(await withdraw(archive.archive, PART, {})).toBe(bad.id);
    await archive.local.waitUntilIdle();
    expect((await archive.record(PART)).receipt).toBe(good.id);
    await expect(withdraw(archive.archive, PART, { receipt: bad.id })).rejects.toThrow("published from another upload");
  });
});
