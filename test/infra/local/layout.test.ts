import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { describe, expect, it } from "vitest";
import { backUp } from "../../../infra/local/disk/backup.ts";
import { backupSourceOf } from "../../../infra/local/disk/backup-mark.ts";
import { Disk } from "../../../infra/local/disk/disk.ts";
import { openDisk } from "../../../infra/local/disk/open.ts";
import { filled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();
const ignore = () => {};
const open = (data) => openDisk(data, {}, ignore);
const filesIn = (data) => globSync("**", { cwd: join(data, "archive") }).sort();

const KEYS = ["originals/04b76b", "originals/04c000", "originals/f8cfcb", "uploads/04b76b-1.json"];
const SPREAD = ["originals/04/04b76b", "originals/04/04c000", "originals/f8/f8cfcb", "uploads/04b/04b76b-1.json"];

/** Returns a folder of layout 2, in which each object contains its own key. */
function layout2(keys = KEYS) {
  const objects = Object.fromEntries(keys.map((key) => [`archive/${key}`, key]));
  return filled(folder(), { "layout.json": '{"version":2,"id":"first"}\n', ...objects });
}

/** Returns a backup of that folder as release 2 made it. */
function release2Backup(data) {
  const copy = folder();
  // `cpSync` keeps no fraction of a millisecond.
  for (const path of filesIn(data)) utimesSync(join(data, "archive", path), 1e9, 1e9);
  cpSync(data, copy, { recursive: true, preserveTimestamps: true });
  return filled(copy, { "backup-of": `${realpathSync(data)}\n${readFileSync(join(data, "layout.json"))}` });
}

async function keysOf(disk, prefix = "", token = undefined) {
  const page = await disk.page("archive", { prefix, token });
  return [...page.entries.map(({ key }) => key), ...(page.token ? await keysOf(disk, prefix, page.token) : [])];
}

async function expectObjects(disk, keys) {
  expect(await keysOf(disk)).toEqual(keys.toSorted());
  for (const key of keys) expect(String(await disk.fetch({ bucket: "archive", key }))).toBe(key);
}

describe("originals and uploads", () => {
  it("are stored in subfolders, and keep their keys", async () => {
    const data = folder();
    const disk = await open(data);
    for (const key of KEYS) await disk.put({ bucket: "archive", key }, Buffer.from(key));
    expect(filesIn(data)).toEqual(SPREAD);
    await expectObjects(disk, KEYS);
    expect(await keysOf(disk, "uploads/04b76b-")).toEqual(["uploads/04b76b-1.json"]);
  });

  it("are listed page by page through large folders, including keys that were added after an earlier listing", async () => {
    const keys = ["aaa", "bbb"].flatMap((start) => Array.from({ length: 2100 }, (_, at) => `uploads/${start}${at}`));
    const disk = await open(layout2(keys));
    await disk.page("archive", { prefix: "uploads/bbb" });
    await disk.put({ bucket: "archive", key: "uploads/bbb-new" }, Buffer.from(""));
    expect(await keysOf(disk, "uploads/")).toEqual([...keys, "uploads/bbb-new"].sort());
  });
});

describe("a folder of layout 2", () => {
  it("has its files moved to subfolders with their times, and keeps its id", async () => {
    const data = layout2();
    const { mtimeMs } = statSync(join(data, "archive", KEYS[0]));
    await expectObjects(await open(data), KEYS);
    expect(filesIn(data)).toEqual(SPREAD);
    expect(statSync(join(data, "archive", SPREAD[0])).mtimeMs).toBe(mtimeMs);
    expect(JSON.parse(readFileSync(join(data, "layout.json")))).toMatchObject({ version: 3, id: "first" });
  });

  it("keeps objects whose names are not hashes", async () => {
    const keys = [...KEYS, "originals/04", "originals/x", "originals/ab/note", "originals/long/er/note"];
    await expectObjects(await open(layout2(keys)), keys);
  });

  it("keeps originals that were behind a symbolic link", async () => {
    const data = layout2();
    renameSync(join(data, "archive/originals"), join(data, "elsewhere"));
    symlinkSync("../elsewhere", join(data, "archive/originals"));
    await expectObjects(await open(data), KEYS);
  });

  it("is migrated even if release 2 had not finished migrating it from layout 1", async () => {
    const head = { bucket: "archive", key: "originals/aa11", lastModified: "2025-01-01T00:00:00.000Z" };
    const hashed = { "objects/00/x": `${JSON.stringify(head)}\n${head.key}` };
    const data = filled(layout2(), { "layout.json": '{"version":1}', ...hashed });
    await expectObjects(await open(data), [...KEYS, head.key]);
  });
});

it("opens a folder with a damaged layout.json once the file is repaired as the error suggests", async () => {
  const data = layout2();
  await open(data);
  writeFileSync(join(data, "layout.json"), '{"vers');
  await expect(open(data)).rejects.toThrow('write {"version":2} to it');
  writeFileSync(join(data, "layout.json"), '{"version":2}');
  await expectObjects(await open(data), KEYS);
});

describe("a backup that release 2 made", () => {
  it("is restored", async () => {
    const data = layout2();
    const copy = release2Backup(data);
    rmSync(data, { recursive: true });
    cpSync(copy, data, { recursive: true });
    await expectObjects(await open(data), KEYS);
  });

  it("is brought up to date without copying its originals again", async () => {
    const data = layout2();
    const copy = release2Backup(data);
    const { ino } = statSync(join(copy, "archive", KEYS[0]));
    const added = "originals/123456";
    await (await open(data)).put({ bucket: "archive", key: added }, Buffer.from(added));
    // The other file is `layout.json`.
    expect(await backUp(data, copy)).toMatchObject({ copied: 2, removed: 0 });
    expect([statSync(join(copy, "archive", SPREAD[0])).ino, filesIn(copy)]).toEqual([ino, filesIn(data)]);
    await expectObjects(new Disk(copy), [...KEYS, added]);
  });

  it("is not touched by another archive in the same place", async () => {
    const data = layout2();
    const copy = release2Backup(data);
    await open(filled(data, { "layout.json": '{"version":2,"id":"second"}' }));
    await expect(backUp(data, copy)).rejects.toThrow("the backup of another archive");
    expect(filesIn(copy)).toEqual(KEYS);
  });
});

describe("backupSourceOf", () => {
  it("returns the source of a backup of this or the previous release, and undefined for an archive", async () => {
    const data = layout2();
    const copy = folder();
    const earlier = release2Backup(data);
    await open(data);
    await backUp(data, copy);
    const source = realpathSync(data);
    expect([copy, earlier, data, join(data, "absent")].map(backupSourceOf)).toEqual([
      source,
      source,
      undefined,
      undefined,
    ]);
  });

  it("treats a backup as the archive once it is restored to the archive's path", () => {
    const data = layout2();
    const copy = release2Backup(data);
    rmSync(data, { recursive: true });
    expect([existsSync(data), backupSourceOf(copy)]).toEqual([false, expect.stringContaining(data)]);
    renameSync(copy, data);
    expect([readdirSync(data), backupSourceOf(data)]).toEqual([expect.arrayContaining(["backup-of"]), undefined]);
  });

  it("recognises a backup whose mark is empty", () => {
    expect(backupSourceOf(filled(layout2(), { "backup-of": "" }))).toBe("");
  });
});
