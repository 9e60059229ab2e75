import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { claimsKey, productKey, recordKey } from "../../../../core/archive/bucket/keys.ts";
import { applyChanges } from "../../../../core/archive/catalog/update.ts";
import { check } from "../../../../core/archive/operate/check.ts";
import { withdraw } from "../../../../core/archive/operate/decide.ts";
import { repair } from "../../../../core/archive/operate/repair.ts";
import { contentsOf, DAILY, dayInParts, openArchive, testArchive } from "../../../support/archive.ts";
import { filled, rnxArchive } from "../../../support/commands.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { syntheticRow } from "../../../support/rows.ts";
import { unpackStoredArchive } from "../../../support/stored-archive.ts";

const folder = temporaryFolders();
const parts = dayInParts(43_200);
const PART = parts[0][0].replace(".rnx", ".crx.gz");
const MANIFEST = "manifests/2025/001/SIMA00DEU_R_05M_GO.json";
const NEW_YEAR = Date.UTC(2025, 0) / 1000;

/** Changes one bit, and leaves size and metadata as they are. */
async function rot({ archive: { store } }, key) {
  const { bytes } = await store.read(key);
  const { metadata } = await store.head(key);
  bytes[bytes.length >> 1] ^= 1;
  await store.upload(key, join(filled(folder(), { bytes }), "bytes"), undefined, metadata);
}
async function edit({ store }, key, change) {
  await store.write(key, JSON.stringify(change(JSON.parse((await store.read(key)).bytes))));
}
const originalOf = async (archive) => `originals/${(await archive.record(PART)).originals[0]}`;
const rows = (row) => new Map([[row.name, row]]);

describe("check", () => {
  it.each([
    ["a part without its file", ["missing-file"], ({ store }) => store.remove(productKey(PART))],
    ["a day without its file", ["missing-file"], ({ store }) => store.remove(productKey(DAILY))],
    [
      "a flipped bit in a part and its day",
      ["wrong-checksum"],
      (archive) => Promise.all([PART, DAILY].map((name) => rot(archive, productKey(name)))),
    ],
    ["a part without its record", ["missing-record", "stuck-day"], ({ store }) => store.remove(recordKey(PART))],
    ["a day without its record", ["missing-record", "stuck-day"], ({ store }) => store.remove(recordKey(DAILY))],
    ["a damaged site", ["damaged-document"], ({ store }) => store.write("watch/stations/SIMA.json.gz", "")],
    ["a missing original", ["missing-original"], async (archive) => archive.store.remove(await originalOf(archive))],
    [
      "a damaged original whose product is gone too",
      ["damaged-original", "missing-file"],
      async (archive) => rot(archive, await originalOf(archive)).then(() => archive.store.remove(productKey(PART))),
    ],
    [
      "a row without a record",
      ["stale-catalog"],
      ({ store }) => applyChanges(store, rows(syntheticRow("SIMA01DEU", NEW_YEAR, 3600))),
    ],
    [
      "a row that is out of date",
      ["stale-catalog"],
      ({ store }) => applyChanges(store, rows({ ...syntheticRow("SIMA00DEU", NEW_YEAR, 86_400), name: DAILY })),
    ],
    ["a lost row", ["stale-catalog"], ({ store }) => applyChanges(store, new Map([[DAILY, undefined]]))],
    [
      "a damaged shard",
      ["damaged-document", "stale-catalog"],
      ({ store }) => store.write("index/catalog/days/2025/001/00-long.json.gz", "rubbish"),
    ],
    [
      "an open day that the sweep cannot see",
      ["stuck-day"],
      (archive) => edit(archive, MANIFEST, (manifest) => ({ ...manifest, spliced: null })),
    ],
    [
      "a manifest with a checksum that no longer exists",
      ["stuck-day"],
      (archive) =>
        edit(archive, MANIFEST, (old) => ({
          ...old,
          parts: old.parts.map((part) => ({ ...part, sha256: "0".repeat(64) })),
        })),
    ],
    ["a lost manifest", ["stuck-day"], ({ store }) => store.remove(MANIFEST)],
    ["a damaged manifest", ["damaged-document", "stuck-day"], ({ store }) => store.write(MANIFEST, "{oops")],
    ["damaged claims", ["damaged-document"], ({ store }) => store.write(claimsKey(PART), "{oops")],
    ["a lost list of stations", ["stale-catalog"], ({ store }) => store.remove("index/catalog/stations.json.gz")],
  ])("finds %s, and repair restores it", async (_, kinds, damage) => {
    const archive = await testArchive(folder());
    await archive.drop(...parts);
    const whole = () => contentsOf(archive.store, "data/", "originals/", "index/files/", "status/", "work/");
    const before = await whole();
    await damage(archive);
    await archive.local.waitUntilIdle();
    const { problems } = await check(archive.archive, Infinity);
    expect([...new Set(problems.map(({ kind }) => kind))]).toEqual(kinds);

    await repair(archive.archive, problems, archive.local.waitUntilIdle);
    expect([(await check(archive.archive, Infinity)).problems, await whole()]).toEqual([[], before]);
  });

  it("removes a withdrawn part from a day whose manifest was lost", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...parts);
    await archive.store.remove(MANIFEST);
    await withdraw(archive.archive, PART, {});
    await archive.local.waitUntilIdle();
    await repair(archive.archive, (await check(archive.archive, 0)).problems, archive.local.waitUntilIdle);
    expect([(await archive.record(DAILY)).completeness, (await check(archive.archive, 0)).problems]).toEqual([0.5, []]);
  });

  it("finds a file that was corrupted on the disk of a local archive", async () => {
    const data = folder();
    const archive = await testArchive(data);
    await archive.drop(parts[0]);
    const path = join(data, "archive", productKey(PART));
    writeFileSync(path, readFileSync(path).fill(0, statSync(path).size - 100));
    const { problems } = await check(archive.archive, Infinity);
    expect(problems).toMatchObject([{ kind: "wrong-checksum", key: productKey(PART) }]);
    await repair(archive.archive, problems, archive.local.waitUntilIdle);
    expect((await check(archive.archive, Infinity)).problems).toEqual([]);
  });

  it("keeps a damaged file if its original is lost from both buckets", async () => {
    const archive = await testArchive(folder());
    await archive.drop(parts[0]);
    await archive.store.remove(await originalOf(archive));
    await archive.archive.drop.remove(parts[0][0]);
    await rot(archive, productKey(PART));
    const { problems } = await check(archive.archive, Infinity);
    await repair(archive.archive, problems, archive.local.waitUntilIdle);
    expect([problems.length, (await check(archive.archive, Infinity)).problems]).toEqual([2, problems]);
  });

  it("finds no problem in an archive of release 1, and repairs damage in it", async () => {
    const { data } = await unpackStoredArchive(1, folder());
    expect(await rnxArchive(["check", "--data", data])).toMatchObject({
      status: 0,
      stdout: "31 records read, 63 checksums verified: 0 problems\n",
    });
    const archive = await openArchive(data);
    await archive.store.write(productKey(DAILY.replace("05M", "15M")), "tampered");
    await archive.close();
    expect((await rnxArchive(["check", "--sample", "0", "--data", data])).status).toBe(1);
    expect(await rnxArchive(["check", "--repair", "--data", data])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^wrong-checksum .*1 problem\n\nAfter the repair:.*0 problems\n$/s),
    });
  });
});
