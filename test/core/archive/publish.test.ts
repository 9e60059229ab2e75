import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { navigation } from "../../support/samples.ts";
import { unpackStoredArchive } from "../../support/stored-archive.ts";
import { valuesOf } from "../../support/values.ts";

const folder = temporaryFolders();
const parts = dayInParts();
const [[KEY, WHOLE]] = parts;
const PART = KEY.replace(".rnx", ".crx.gz");
const valuesOfAll = (files) => files.flatMap(([, text]) => valuesOf(text));
const bothWays = (first, second) => [
  [first, second],
  [second, first],
];

describe("of two files that claim one name", () => {
  it.each(bothWays(parts, dayInParts(86_400, { gaps: [[7200, 86_400]] })))(
    "a complete spliced day beats the station's own daily file of two hours (%#)",
    async (first, second) => {
      const archive = await testArchive(folder());
      await archive.drop(...first);
      await archive.drop(...second);
      expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOfAll(parts));
      expect(await archive.receipts(DAILY.replace(".crx.gz", ".rnx"))).toMatchObject([
        { outcome: "superseded", reason: `${DAILY}: kept the spliced file, which is 100 % complete against 8 %` },
      ]);
    },
  );

  it("a complete part beats a second upload that was truncated in transfer", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...parts);
    await archive.drop([`again/${KEY}`, WHOLE.slice(0, WHOLE.indexOf("> 2025 01 01 02 00"))]);
    expect(valuesOf(await archive.text(PART))).toEqual(valuesOf(WHOLE));
    expect((await archive.record(DAILY)).complete).toBe(true);
    expect((await archive.receipts(`again/${KEY}`))[0].reason).toBe(
      `${PART}: kept the earlier file, which is 100 % complete against 33 %`,
    );
  });

  it.each([
    ["in its last line", WHOLE.slice(0, -40)],
    ["in its gzip trailer", gzipSync(WHOLE).subarray(0, -6)],
  ])("a whole file beats a newer one that is truncated %s", async (_, truncated) => {
    const archive = await testArchive(folder());
    await archive.drop([KEY, WHOLE]);
    await archive.drop([KEY, truncated]);
    expect(await archive.receipts(KEY)).toMatchObject([
      { outcome: "published" },
      { outcome: "superseded", reason: `${PART}: kept the earlier file, since this one is truncated` },
    ]);
  });

  it("a correction wins even if it leaves out one epoch of hundreds", async () => {
    const archive = await testArchive(folder());
    const [[key, corrected]] = dayInParts(86_400, { codeNoise: 2, gaps: [[600, 900]] });
    await archive.drop(dayInParts(86_400)[0]);
    await archive.drop([key, corrected]);
    expect(valuesOf(await archive.text(DAILY))).toEqual(valuesOf(corrected));
    expect((await archive.receipts(key))[1].findings[0].message).toContain("fewer epochs, 287 against 288");
  });

  it("a day of navigation data beats a newer one that has two hours of it", async () => {
    const archive = await testArchive(folder());
    const key = "SIMA00DEU_R_20250010000_01D_GN.rnx";
    await archive.drop([key, navigation({ systems: "G", seconds: 86_400 })]);
    await archive.drop([key, navigation({ systems: "G", seconds: 7200 })]);
    expect((await archive.receipts(key)).map(({ outcome }) => outcome)).toEqual(["published", "superseded"]);
  });

  it("an hour of the complete daily file beats the station's own incomplete hour", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { splitDailyToHourly: true });
    const [[key, incomplete]] = dayInParts(3600, { gaps: [[600, 3600]] });
    const [[, whole]] = dayInParts(3600);
    await archive.drop(dayInParts(86_400)[0]);
    await archive.drop([key, incomplete]);
    expect(valuesOf(await archive.text(key.replace(".rnx", ".crx.gz")))).toEqual(valuesOf(whole));
  });

  it("the winner gets a warning if it has fewer satellites and types than the file that it replaces", async () => {
    const archive = await testArchive(folder());
    const [[key, mixed]] = dayInParts(21_600, { systems: "GE" }, undefined, "MO");
    await archive.drop([key, mixed]);
    await archive.drop([key, WHOLE]);
    const warned = (await archive.receipts(key)).map(({ findings }) =>
      findings.filter(({ severity }) => severity === "warning"),
    );
    expect(warned).toMatchObject([
      [],
      [
        {
          code: "replaced-by-less",
          message: expect.stringMatching(/fewer satellites, \d+ against \d+ \(without E.*fewer types/),
        },
      ],
    ]);
  });
});

describe("a complete file that release 1 stored", () => {
  it("beats a short one, and loses to a correction", async () => {
    const { data } = await unpackStoredArchive(1, folder());
    const archive = await testArchive(data);
    const name = "SIMB00FRA_R_20250010000_01D_30M_GO.crx.gz";
    const before = await archive.record(name);
    const original = String((await archive.store.read(`originals/${before.originals[0]}`)).bytes);
    await archive.drop([name, original.slice(0, original.indexOf("> 2025 01 01 08 00"))]);
    expect(await archive.record(name)).toEqual(before);

    const corrected = original.replace("SIMULATED RX1", "SIMULATED RX2");
    await archive.drop([name, corrected]);
    expect((await archive.record(name)).receiver.model).toBe("SIMULATED RX2");
    expect((await archive.receipts(name)).map(({ outcome }) => outcome)).toEqual(["superseded", "published"]);
  });
});
