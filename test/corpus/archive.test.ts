import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { uniform } from "../../fixtures/random.ts";
import { rnxArchive } from "../support/commands.ts";
import { CORPUS, corpusFiles, corpusFilesLike, fingerprint } from "../support/corpus.ts";
import { temporaryFolders } from "../support/folder.ts";

const folder = temporaryFolders();

describe.skipIf(!CORPUS)("the whole corpus through the archive", () => {
  it("gives every file a receipt, splices the days, and refuses only what it must", async () => {
    const cwd = folder();
    const shuffled = corpusFiles.map(({ path }, index) => [uniform(index), path]).sort((a, b) => a[0] - b[0]);
    const { status, stderr } = await rnxArchive(
      ["run", ...shuffled.map(([, path]) => path), "--data", "data", "--export", "out"],
      { cwd },
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(/\d+ stations published without a country/)]);

    const out = (...path) => join(cwd, "out", ...path);
    const receipts = readdirSync(out("receipts")).map((name) => JSON.parse(readFileSync(out("receipts", name))));
    expect(receipts).toHaveLength(corpusFiles.length);
    for (const { name, path, kind } of corpusFiles) {
      const original = readFileSync(path);
      const sha256 = createHash("sha256").update(original).digest("hex");
      const { outcome, refusals } = receipts.find((receipt) => receipt.original.sha256 === sha256);
      expect(readFileSync(out("originals", sha256)).equals(original)).toBe(true);
      if (kind === "other")
        expect([outcome, refusals[0].message], name).toEqual(["refused", expect.stringMatching(/this is an? /)]);
      else
        expect(
          refusals.filter(({ code }) => code !== "unnamed"),
          name,
        ).toEqual([]);
    }

    const query = async (flags) => JSON.parse((await rnxArchive(`query --data data --json ${flags}`, { cwd })).stdout);
    const [moza, ...others] = await query("--station MOZA --period 01D");
    expect([moza.name, moza.complete, others, (await query("--station MOZA --period 01H")).length]).toEqual([
      "MOZA01CAL_R_20250010000_01D_15S_MO.crx.gz",
      true,
      [],
      24,
    ]);
    expect((await fingerprint(out(moza.key))).loose).toBe("2de361c9a8f9e17b");
    const [rosa] = await query("--station ROSA --period 01D");
    expect([rosa.complete, (await fingerprint(out(rosa.key))).strict]).toEqual([false, "861fbd3309f179f8"]);
    const [ract] = await query("--station RACT --period 01D");
    expect(await fingerprint(out(ract.key))).toEqual(
      await fingerprint(...corpusFilesLike(/ract001a/).map(({ path }) => path)),
    );
  }, 400_000);
});
