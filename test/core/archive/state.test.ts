import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { sha256Prefix } from "../../../core/archive/bucket/keys.ts";
import { check } from "../../../core/archive/operate/check.ts";
import { withdraw } from "../../../core/archive/operate/decide.ts";
import { repair } from "../../../core/archive/operate/repair.ts";
import { KIND_NAMES, KINDS, kindOf } from "../../../core/archive/state/kinds.ts";
import { Layout } from "../../../infra/local/disk/layout.ts";
import { changesOf, DAILY, dayInParts, openArchive, testArchive } from "../../support/archive.ts";
import { filled, rnxArchive, serveWithShortPauses } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { fillArchive, partsOf, visibleState, WITHDRAWN } from "../../support/lived-in.ts";
import { sampled, stressTest } from "../../support/sampling.ts";

const folder = temporaryFolders();
const original = folder();
const [OTHER] = partsOf("SIMZ00DEU");
let keys = [];
let before = {};

beforeAll(async () => {
  await fillArchive(original);
  const archive = await openArchive(original);
  keys = await archive.keys("");
  before = await visibleState(archive);
  expect((await check(archive.archive, Infinity)).problems).toEqual([]);
  await archive.close();
});

function copy() {
  const data = folder();
  cpSync(original, data, { recursive: true, preserveTimestamps: true });
  return data;
}

const pathOf = (data, key) => new Layout(data).pathOf({ bucket: "archive", key });

const HARMS = {
  damaged(path) {
    mkdirSync(dirname(path), { recursive: true });
    // The file is replaced, so that an original's damage does not reach the upload with which it shares its bytes.
    const bytes = existsSync(path) ? readFileSync(path) : Buffer.from("{}");
    rmSync(path, { force: true });
    writeFileSync(path, bytes.subarray(0, bytes.length >> 1));
  },
  deleted: (path) => rmSync(path),
};

/** For some kinds, these patterns select an object whose loss has a visible effect. */
const PREFERRED = {
  claims: /SIMA.*20250010000_06H/,
  nameDecisions: /SIMA/,
  positions: /SIMB/,
  manifest: /SIMG/,
  marker: /SIMG/,
  dayDecision: /SIMB/,
  consumer: /webhook/,
};

function exampleOf(kind) {
  // An event stays in its outbox only for a moment, so an idle archive has none.
  if (kind === "waitingEvent") return "changes/outbox/0123.json";
  // So does the plan of a purge.
  if (kind === "purge") return "decisions/purges/0123.json";
  const own = keys.filter((key) => kindOf(key) === kind);
  // The withdrawn upload's record is skipped. One test removes a decision and its claims, and needs this last copy.
  if (kind === "upload") return own.find((key) => !key.includes(sha256Prefix(WITHDRAWN[1], 64)));
  return own.find((key) => PREFERRED[kind]?.test(key)) ?? own[0];
}

/** Check does not report these kinds, because their content does not matter or because they are temporary. */
const UNNOTICED = {
  damaged: ["listEntry", "tombstone", "setAside"],
  deleted: ["waitingEvent", "purge", "retentionNotes", "cacheNotes", "cachedFile", "setAside"],
};

/** Check reports a deleted object of these kinds under the key of a related object. */
const SHOWN_BY = { marker: /^manifests\/.*SIMG/, jobFailure: /^jobs\// };

async function repaired({ archive, local }) {
  await repair(archive, (await check(archive, Infinity)).problems, local.waitUntilIdle);
  return (await check(archive, Infinity)).problems;
}

describe("the table of stored objects", () => {
  it("has a kind for every object, and the archive of these tests has an object of every kind", () => {
    expect(keys.filter((key) => !kindOf(key))).toEqual([]);
    expect(KIND_NAMES.filter((kind) => !exampleOf(kind))).toEqual(["setAside"]);
  });

  it("has no kind that a backup leaves out", async () => {
    const data = copy();
    const backup = `${folder()}/backup`;
    expect(await rnxArchive(["backup", backup, "--data", data])).toMatchObject({ status: 0 });
    for (const key of keys)
      expect(readFileSync(pathOf(backup, key)).equals(readFileSync(pathOf(data, key))), key).toBe(true);
  });

  it("keeps the sources apart from the folders of what is derived", () => {
    const derived = /^(data|index|manifests|claims|watch|receipts|positions|status|work)\//;
    for (const key of keys.filter((each) => derived.test(each))) expect(KINDS[kindOf(key)].role, key).toBe("derived");
  });
});

describe.each(Object.keys(HARMS))("an object that is %s", (harm) => {
  const kinds = KIND_NAMES.filter((kind) => !UNNOTICED[harm].includes(kind));

  // The offset gives each of the two harms a different sample of the kinds.
  it.each(sampled(kinds, harm === "deleted" ? 4 : 0))(
    "lets the archive start, is reported by check, and is restored by repair: %s",
    async (kind) => {
      const data = copy();
      const key = exampleOf(kind);
      HARMS[harm](pathOf(data, key));
      const archive = await testArchive(data);
      await archive.local.waitUntilIdle();

      const { problems } = await check(archive.archive, Infinity);
      const named = (harm === "deleted" && SHOWN_BY[kind]) || key;
      const problem = problems.find((each) => each.key.match(named) || each.key === named);
      expect(problem, JSON.stringify(problems)).toBeDefined();
      if (KINDS[kind].role === "source") expect(problem.message).toContain(KINDS[kind].recovery);
      expect((await fetch(`${archive.url}/api/status`)).status).toBe(200);

      const left = await repaired(archive);
      if (kind === "settings") return expect(left).toMatchObject([{ key }]);
      expect(left).toEqual([]);
      const after = await visibleState(archive);
      if (kind === "retirements") expect(after.status.stations.filter(({ retired }) => retired)).toEqual([]);
      else expect(after).toEqual(before);
    },
  );

  // Every upload needs the settings, and the active versions of the configuration files.
  stressTest.each([kinds.filter((kind) => kind !== "settings" && kind !== "configVersion")].map((all) => [all]))(
    "lets serve start and ingest another station's file, also with one of each kind at once",
    async (all) => {
      const data = copy();
      for (const kind of all) HARMS[harm](pathOf(data, exampleOf(kind)));
      const server = await serveWithShortPauses(data);
      try {
        const path = `${filled(folder(), Object.fromEntries([OTHER]))}/${OTHER[0]}`;
        expect(await rnxArchive(["put", path, "--wait", "--data", data])).toMatchObject({ status: 0 });
        expect((await rnxArchive(["query", "--station", "SIMZ", "--data", data])).stdout).toContain("SIMZ00DEU");
        expect(await rnxArchive(["status", "--data", data])).toMatchObject({
          status: 0,
          stdout: expect.stringMatching(/Damaged or missing/),
        });
        const { status, stdout } = await rnxArchive(["check", "--all", "--repair", "--data", data]);
        expect(stdout).toMatch(/After the repair:\n/);
        expect(status, stdout).toBe(0);
      } finally {
        await server.stop();
      }
    },
  );
});

describe("an archive that has lost all that is derived", () => {
  it("is rebuilt with the same products, records, receipts, search and status, and raises no alarm again", async () => {
    const data = copy();
    const derived = keys.filter((key) => KINDS[kindOf(key)].role === "derived");
    expect(derived.length).toBeGreaterThan(100);
    for (const key of derived) rmSync(pathOf(data, key));
    const archive = await testArchive(data);
    const earlier = await changesOf(archive.store);

    expect(await repaired(archive)).toEqual([]);
    expect(await visibleState(archive)).toEqual(before);
    expect(before.status).toMatchObject({
      held: { length: 1 },
      refusals: { length: 1 },
      counts: { openDays: expect.any(Number) },
    });
    expect(before.status.stations).toContainEqual(
      expect.objectContaining({ retired: expect.objectContaining({ reason: "sold" }) }),
    );
    const raised = (await changesOf(archive.store)).slice(earlier.length).map(({ kind }) => kind);
    expect(raised.filter((kind) => kind !== "published" && kind !== "withdrawn")).toEqual([]);
  });

  it("keeps every withdrawal and preference when the decisions on names are lost with it", async () => {
    const data = copy();
    for (const key of keys.filter((each) => KINDS[kindOf(each)].role === "derived" || kindOf(each) === "nameDecisions"))
      rmSync(pathOf(data, key));
    const archive = await testArchive(data);
    const { problems } = await check(archive.archive, 0);
    expect(problems.filter(({ key }) => kindOf(key) === "nameDecisions")).toHaveLength(2);
    expect([await repaired(archive), await visibleState(archive)]).toEqual([[], before]);
  });

  it("still has a problem after the repair if the upload record of an original is lost", async () => {
    const data = copy();
    for (const key of keys.filter((each) => KINDS[kindOf(each)].role === "derived")) rmSync(pathOf(data, key));
    const [{ originals }] = Object.values(before.records)
      .map((text) => JSON.parse(text))
      .filter(({ name }) => name.startsWith("SIMG"));
    rmSync(
      pathOf(
        data,
        keys.find((key) => key.startsWith(`uploads/${originals[0]}`)),
      ),
    );
    expect(await repaired(await testArchive(data))).toMatchObject([
      { kind: "unknown-original", key: `originals/${originals[0]}` },
    ]);
  });

  it("rebuilds a site's document even if the site's only file is withdrawn", async () => {
    const archive = await testArchive(folder());
    await archive.drop(OTHER);
    await withdraw(archive.archive, OTHER[0], {});
    await archive.local.waitUntilIdle();
    await archive.store.remove("watch/stations/SIMZ.json.gz");
    expect((await check(archive.archive, 0)).problems).toMatchObject([{ key: "watch/stations/SIMZ.json.gz" }]);
    expect(await repaired(archive)).toEqual([]);
  });

  it("does not publish withdrawn bytes again, even before the repair", async () => {
    const data = copy();
    for (const key of keys.filter((each) => each.startsWith("claims/"))) rmSync(pathOf(data, key));
    const archive = await testArchive(data);
    await archive.drop([`again/${WITHDRAWN[0]}`, WITHDRAWN[1]]);
    expect(await archive.receipts(`again/${WITHDRAWN[0]}`)).toMatchObject([{ outcome: "withdrawn" }]);
  });

  it("does not splice a day from one late part when its manifest is lost", async () => {
    const archive = await testArchive(folder());
    const parts = dayInParts();
    await archive.drop(...parts.slice(0, 2));
    await archive.store.remove("manifests/2025/001/SIMA00DEU_R_05M_GO.json");
    await archive.drop(parts[2]);
    await archive.sweep();
    expect((await archive.record(DAILY)).parts).toHaveLength(3);
  });
});

describe("settings that are lost", () => {
  it("are not replaced by defaults, and waiting uploads are ingested once the settings are set again", async () => {
    const data = copy();
    rmSync(pathOf(data, "config/settings.json"));
    const command = (...args) => rnxArchive([...args, "--data", data]);
    const archive = await openArchive(data);
    const key = `stations/SIMY/${OTHER[0]}`;
    await archive.drop([key, OTHER[1]]);
    expect(await archive.receipts(key)).toEqual([]);
    await archive.close();

    for (let start = 0; start < 5; start++) await command("sweep");
    expect((await command("status")).stdout).toMatch(/missing: config\/settings.json/);
    expect(await command("config")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/config\/settings.json: it is missing/),
    });
    expect(await command("config", "set", "stationFolders=true")).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/were lost/),
    });
    expect((await command("status")).stdout).toMatch(/SIMZ.*wrong-sender/s);
    expect((await command("config", "show", "stations")).stdout).toBe("SIMG00NZL\n");
  });
});

describe("an archive of a later format", () => {
  it("is refused, and not repaired", async () => {
    const data = copy();
    const format = pathOf(data, "format.json");
    writeFileSync(format, JSON.stringify({ schemaVersion: 99, upgraded: true }));
    const { status, stderr } = await rnxArchive(["check", "--repair", "--data", data]);
    expect([status, JSON.parse(readFileSync(format)).schemaVersion]).toEqual([1, 99]);
    expect(stderr).toMatch(/format.json: a later release stored it in format 99/);
  });
});
