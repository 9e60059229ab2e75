import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import fc from "fast-check";
import { buildApp } from "fauxqs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { productKey, recordKey } from "../../../core/archive/bucket/keys.ts";
import { check } from "../../../core/archive/operate/check.ts";
import { withdraw } from "../../../core/archive/operate/decide.ts";
import { connect } from "../../../functions/connect.ts";
import { backUp } from "../../../infra/local/disk/backup.ts";
import { Disk } from "../../../infra/local/disk/disk.ts";
import { bareServer, contentsOf, DAILY, dayInParts, openArchive, testArchive } from "../../support/archive.ts";
import { filled } from "../../support/commands.ts";
import { ON_DISK, temporaryFolders } from "../../support/folder.ts";
import { sampledCount } from "../../support/sampling.ts";

const folder = temporaryFolders(ON_DISK);

describe("a data folder", () => {
  it("has each product and record as a plain file under its key, and can be read without the cached attributes", async () => {
    const data = folder();
    const first = await openArchive(data);
    await first.drop(...dayInParts());
    const record = await first.record(DAILY);
    const head = await first.store.head(productKey(DAILY));
    expect(readFileSync(join(data, "archive/data/daily/2025/001", DAILY))).toEqual(
      (await first.store.read(record.key)).bytes,
    );
    expect(JSON.parse(readFileSync(join(data, "archive", recordKey(DAILY))))).toEqual(record);
    await first.close();
    rmSync(join(data, "facts"), { recursive: true });
    expect(await (await testArchive(data)).store.head(record.key)).toEqual({ ...head, etag: `"${record.md5}"` });
  });

  it("ingests uploads whose keys are not valid paths, and stores them inside the folder", async () => {
    const outer = folder();
    const archive = await testArchive(join(outer, "data"));
    const parts = dayInParts(10_800);
    const folders = ["", `${parts[0][0]}/`, "a//", "/", "./", "../../", `${"ü".repeat(400)}/`, "a\0\\b/"];
    const files = parts.map(([name, text], index) => [folders[index] + name, text]);
    await archive.drop(...files, ["a/", ""]);
    expect([(await archive.record(DAILY)).complete, readdirSync(outer)]).toEqual([true, ["data"]]);
    expect(await contentsOf(archive.archive.drop, "")).toEqual({ ...Object.fromEntries(files), "a/": "" });
  });

  it("lists as a sorted set of keys does, whatever is written and removed", async () => {
    const text = (maxLength) =>
      fc.array(fc.constantFrom("a", "b", "-", "/", "/", ".", "0"), { maxLength }).map((all) => all.join(""));
    const key = (maxLength) =>
      fc
        .tuple(fc.constantFrom("", "receipts/", "originals/", "uploads/", "uploads/ab"), text(maxLength))
        .map((both) => both.join(""));
    const listing = fc.record({ prefix: key(3), after: key(3), delimiter: fc.constantFrom(undefined, "/", "-") });
    const steps = fc.array(fc.tuple(key(5).filter(Boolean), fc.nat(4)), { maxLength: 25, size: "max" });
    const property = fc.asyncProperty(steps, fc.array(listing, { minLength: 8 }), async (all, listings) => {
      const disk = new Disk(folder());
      const model = new Set();
      for (const [key, keep] of all) {
        const gone = [...model][keep ? -1 : key.length];
        if (gone) await disk.remove({ bucket: "archive", key: gone });
        await disk.put({ bucket: "archive", key }, Buffer.from(key));
        model.delete(gone);
        model.add(key);
      }
      for (const key of model) expect(String(await disk.fetch({ bucket: "archive", key }))).toBe(key);
      for (const { prefix, after, delimiter } of [...listings, { prefix: "", after: "" }]) {
        const listed = [];
        for (let page = {}; page.token || !page.entries; listed.push(...page.entries.map(({ key }) => key)))
          page = await disk.page("archive", { prefix, after, delimiter, token: page.token }, 3);
        const shown = [...model]
          .filter((key) => key.startsWith(prefix) && key > after)
          .sort()
          .map((key) =>
            delimiter && key.includes(delimiter, prefix.length)
              ? key.slice(0, key.indexOf(delimiter, prefix.length) + 1)
              : key,
          );
        expect(listed).toEqual([...new Set(shown)].filter((key) => key !== after));
      }
    });
    await fc.assert(property, { numRuns: Number(process.env.FUZZ_CASES ?? sampledCount(40)) });
  });

  it("answers the archive's requests as an independent S3 server does", async () => {
    const ours = await bareServer(folder());
    const theirs = buildApp({ logger: false });
    const endpoints = [ours.endpoint, await theirs.listen({ host: "127.0.0.1", port: 0 })];
    onTestFinished(() => Promise.all([ours.close(), theirs.close()]));
    const large = join(filled(folder(), { large: "0123456789".repeat(1_000_000) }), "large");
    const answers = [];
    for (const endpoint of endpoints) {
      const { archive, s3, close } = connect({ endpoint, region: "us-east-1", dropBucket: "drop" }, () => {});
      const store = archive.drop;
      await s3.send(new CreateBucketCommand({ Bucket: "drop" }));
      const keys = async (...args) => (await Array.fromAsync(store.list(...args))).map(({ key, size }) => [key, size]);
      const results = [await store.read("a"), await store.head("a"), await store.write("a", "one", "absent")];
      const first = await store.read("a");
      for (const condition of ["absent", first, first]) results.push(await store.write("a", "two", condition));
      for (const key of ["b/c d+e&<f>.json", "b/g/h", "c"]) await store.write(key, key);
      for (const _ of [1, 2]) results.push(await store.upload("d", large, "absent", { sha256: "given" }));
      await store.erase("c");
      results.push(first, await store.read("a"), await store.checksums("d"), (await store.head("d")).metadata);
      answers.push([...results, await keys(""), await keys("b/", undefined, "/"), await keys("", "b/c")]);
      close();
    }
    expect(answers[0]).toEqual(answers[1]);
    expect(answers[0].slice(2, 8)).toEqual([true, false, true, false, true, false]);
  });

  it("stores nothing of an upload that does not match its declared checksums or encoding", async () => {
    const { endpoint, disk, close } = await bareServer(folder());
    onTestFinished(close);
    const put = async (headers, body = "data", query = "") =>
      (await fetch(`${endpoint}/drop/x${query}`, { method: "PUT", headers, body })).status;
    const chunked = { "x-amz-content-sha256": "STREAMING-UNSIGNED-PAYLOAD-TRAILER" };
    const statuses = [
      await put({ "content-md5": "1B2M2Y8AsgTpgAmY7PhCfg==" }),
      await put({ "x-amz-checksum-crc32": "AAAAAA==" }),
      await put({ "x-amz-content-sha256": "0".repeat(64) }),
      await put(chunked, "4\r\nda"),
      await put(chunked, "4\r\ndata\r\n0\r\nx-amz-checksum-crc32:AAAAAA==\r\n\r\n"),
      await put({}, "<Tagging/>", "?tagging"),
    ];
    expect([statuses, await disk.head({ bucket: "drop", key: "x" })]).toEqual([
      [400, 400, 400, 400, 400, 501],
      undefined,
    ]);
    expect(await put(chunked, "2\r\nda\r\n2\r\nta\r\n0\r\nx-amz-checksum-crc32:rfPzYw==\r\n\r\n")).toBe(200);
    expect(String(await disk.fetch({ bucket: "drop", key: "x" }))).toBe("data");
  });

  it.each([
    [{ "unfinished/thesis.txt": "mine" }, "this folder is not an archive"],
    [{ "layout.json": '{"version":99}' }, "a later release"],
    [{ "layout.json": '{"version":2}', "objects/00/x": "" }, "an earlier release has started another archive"],
    [{ "layout.json": '{"version":2}', "backup-unfinished": "" }, "this backup was not finished"],
  ])("is left alone if it has %j", async (files, cause) => {
    const data = filled(folder(), files);
    await expect(openArchive(data)).rejects.toThrow(cause);
    expect(Object.keys(files).filter((name) => !existsSync(join(data, name)))).toEqual([]);
  });

  it("does not report an inaccessible object as missing", async () => {
    const data = folder();
    const disk = new Disk(data);
    symlinkSync("loop", join(data, "archive/loop"));
    await expect(disk.fetch({ bucket: "archive", key: "loop/claims.json" })).rejects.toThrow("ELOOP");
  });

  it("removes cached copies after a week", async () => {
    const { store, local } = await testArchive(folder());
    vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
    onTestFinished(() => vi.useRealTimers());
    for (const key of ["cache/plain/old", "jobs/old"]) await store.write(key, "");
    vi.setSystemTime(Date.now() + 8 * 86_400_000);
    await store.write("cache/plain/new", "");
    await local.sweep();
    expect(Object.keys(await contentsOf(store, "cache/", "jobs/"))).toEqual(["cache/plain/new", "jobs/old"]);
  });
});

describe("a backup", () => {
  it("of a running archive restores every accepted upload, and is updated by the next backup", async () => {
    const data = folder();
    const copy = folder();
    const files = ["SIMA00DEU", "SIMB00DEU"].flatMap((station) => dayInParts(7200, { station }));
    const live = await testArchive(data);
    for (const file of files) await live.archive.drop.write(...file);
    await backUp(data, copy);
    expect(readdirSync(join(copy, "events")).length).toBeGreaterThan(0);
    await live.local.waitUntilIdle();

    const restore = async () => {
      const restored = await openArchive(copy);
      await restored.sweep();
      expect(await contentsOf(restored.store, "data/", "index/files/", "status/")).toEqual(
        await contentsOf(live.store, "data/", "index/files/", "status/"),
      );
      expect((await check(restored.archive, Infinity)).problems).toEqual([]);
      await restored.close();
    };
    await restore();
    await withdraw(live.archive, files[0][0], {}).then(live.local.waitUntilIdle);
    await backUp(data, copy);
    expect((await backUp(data, copy)).copied).toBe(0);
    await restore();
  });

  it("overwrites no other folder", async () => {
    const data = folder();
    const other = folder();
    await (await openArchive(data)).close();
    mkdirSync(join(other, "archive"));
    writeFileSync(join(other, "archive/mine"), "");
    await expect(backUp(data, other)).rejects.toThrow("neither empty nor a backup");
    await expect(backUp(data, join(data, "archive/copy"))).rejects.toThrow("inside the folder of its archive");
    await expect(backUp(data, join(other, "unmounted/copy"))).rejects.toThrow("is its disk mounted");
  });

  it("is not wiped by a new archive in the place of a lost one", async () => {
    const data = folder();
    const copy = folder();
    await (await openArchive(data)).close();
    await backUp(data, copy);
    rmSync(data, { recursive: true });
    await (await openArchive(data)).close();
    await expect(backUp(data, copy)).rejects.toThrow("the backup of another archive");
  });
});
