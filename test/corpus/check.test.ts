import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { run } from "../../core/index.ts";
import { CORPUS, corpusFiles, digestOfOutput, fingerprint } from "../support/corpus.ts";
import { temporaryFolders } from "../support/folder.ts";

const folder = temporaryFolders();
const sound = corpusFiles.filter(({ strict }) => strict !== "-");
const damaged = corpusFiles.filter(({ kind, strict }) => strict === "-" && kind !== "other");

describe.skipIf(!CORPUS)("checking real files", () => {
  it("finds the corpus", () => expect(sound.length).toBeGreaterThan(0));

  it.concurrent.each(sound)("keeps every value of $name", async (file) => {
    const output = join(folder(), "checked");
    const { findings } = await run({ input: file.path, output, version: "keep" });
    expect(await digestOfOutput(file, output)).toBe(file.strict);
    expect(findings.filter(({ code, dropped }) => dropped > 0 && code !== "member-skipped")).toEqual([]);
  });

  it.each(damaged)("recovers data from the damaged $name and names the line", async ({ path }) => {
    const output = join(folder(), "checked");
    const { findings, outputs } = await run({ input: path, output, version: "keep" });
    expect(findings.some(({ severity, line }) => severity === "warning" && line > 0)).toBe(true);
    expect(Number((await fingerprint(output)).values)).toBe(outputs[0].summary.values);
  });

  it.each(corpusFiles.filter(({ kind }) => kind === "other"))("refuses $name, saying what it is", async ({ path }) => {
    await expect(run({ input: path })).rejects.toThrow(/this is an? (SP3|IONEX|RINEX clock|DORIS)/);
  });
});
