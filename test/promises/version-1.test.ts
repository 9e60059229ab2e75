import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { rnx, rnxArchive, serve } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { storedArchivePath, unpackStoredArchive } from "../support/stored-archive.ts";

const VERSION_1_SHA256 = "9e7851e8cad2aab42eed8f793d1289e38093082db5e3e087dc89a461ce44a4b8";
const SPLICED = "SIMA00DEU_R_20250010000_01D_15M_GO.crx.gz";

const folder = temporaryFolders();
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

async function command(data, name, ...args) {
  const { status, stdout, stderr } = await rnxArchive([name, "--data", data, ...args]);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout;
}

// Answers are matched and not compared, since later releases may add fields to them.
describe("an archive that release 1 stored", async () => {
  const { data, answered } = await unpackStoredArchive(1, folder());
  let url = "";
  beforeAll(async () => {
    const server = await serve(data);
    url = server.url;
    return () => server.stop();
  });
  const fetched = async (path) => {
    const response = await fetch(url + path);
    expect(response.status, path).toBe(200);
    return Buffer.from(await response.arrayBuffer());
  };
  const answer = async (path) => JSON.parse(await fetched(path));

  it("has not been rewritten", () => {
    expect(sha256(readFileSync(storedArchivePath(1)))).toBe(VERSION_1_SHA256);
  });

  it("has its records, and finds them by search and by station", async () => {
    expect(JSON.parse(await command(data, "query", "--json"))).toMatchObject(answered.records);
    expect((await answer("/api/files")).rows).toMatchObject(answered.rows);
    expect((await answer("/api/files?station=SIMB")).rows.map(({ type }) => type)).toEqual(["obs", "met", "nav"]);
    expect(await answer("/api/stations")).toMatchObject(answered.stationList);
  });

  it("gives each product with its checksum", async () => {
    const out = folder();
    expect(await command(data, "get", "--out", out)).toMatch(/^31 files fetched/);
    for (const record of answered.records)
      expect(sha256(readFileSync(join(out, record.name))), record.name).toBe(record.sha256);
  });

  it("has each upload's receipt and original, also where it was superseded or refused", async () => {
    const outcomes = { published: 0, superseded: 0, refused: 0 };
    for (const stored of answered.receipts) {
      const receipt = await answer(`/api/receipts/${stored.id}`);
      expect(receipt).toMatchObject(stored);
      expect(sha256(await fetched(`/archive/${receipt.original.key}`))).toBe(stored.original.sha256);
      outcomes[receipt.outcome]++;
    }
    expect(outcomes).toEqual({ published: 30, superseded: 1, refused: 1 });
  });

  it("shows its open day and its refusal", async () => {
    const status = JSON.parse(await command(data, "status", "--json"));
    expect(status).toMatchObject(answered.status);
    expect(status).toMatchObject({ openDays: [{ day: "2025-01-02", parts: 3 }], refusals: [{ outcome: "refused" }] });
  });

  it("has its settings, site log and station table", async () => {
    expect(await command(data, "config")).toMatch(/^quietMinutes +100000000 .*^publicRead +true /ms);
    expect(await command(data, "config", "show", "site-log", "SIMA")).toBe(answered.siteLog);
    expect(await command(data, "config", "show", "stations")).toBe(answered.stations);
  });

  it("has its finished job, and gives the output", async () => {
    const { id, outputs } = answered.job;
    expect(await answer(`/api/jobs/${id}`)).toMatchObject({ ...answered.job, state: "succeeded" });
    expect(sha256(await fetched(`/api/jobs/${id}/files/${outputs[0].name}`))).toBe(outputs[0].sha256);
  });

  it("splices its day again when an hour arrives late, and leaves all else as it is", async () => {
    const { data, lateHour } = await unpackStoredArchive(1, folder());
    await command(data, "put", lateHour);

    const records = JSON.parse(await command(data, "query", "--json"));
    const named = (wanted) => records.find(({ name }) => name === wanted);
    const before = answered.records.find(({ name }) => name === SPLICED);
    expect(before).toMatchObject({ complete: false, epochs: 92 });
    expect(named(SPLICED)).toMatchObject({ origin: "spliced", complete: true, epochs: 96, metadataStatus: "valid" });
    const late = named("SIMA00DEU_R_20250011300_01H_15M_GO.crx.gz");
    expect(named(SPLICED).parts).toMatchObject(before.parts.toSpliced(13, 0, { name: late.name, sha256: late.sha256 }));
    const others = answered.records.filter((record) => record !== before);
    expect(others.map(({ name }) => named(name))).toMatchObject(others);

    const out = folder();
    await command(data, "get", "--station", "SIMA", "--to", "2025-01-01", "--out", out);
    const observed = async (input) => (await rnx(["-finp", input, "-tab"], { cwd: out })).stdout.match(/^OBS .*/gm);
    const day = await observed(SPLICED);
    expect(day.length).toBeGreaterThan(96);
    expect(day).toEqual(await observed("*_01H_15M_GO.crx.gz"));
  });
});
