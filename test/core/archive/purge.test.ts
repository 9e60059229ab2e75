import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { parseQuery } from "../../../core/archive/catalog/filters.ts";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { submitJob } from "../../../core/archive/jobs/job.ts";
import { check } from "../../../core/archive/operate/check.ts";
import { dismiss, release, withdraw } from "../../../core/archive/operate/decide.ts";
import { repair } from "../../../core/archive/operate/repair.ts";
import { finishPurge, planPurge } from "../../../core/archive/purge/finish.ts";
import { selectForPurge } from "../../../core/archive/purge/select.ts";
import { KINDS, kindOf } from "../../../core/archive/state/kinds.ts";
import { changesOf, DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { filled, rnxArchive, serveWithShortPauses } from "../../support/commands.ts";
import { findText, purge } from "../../support/deletion.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { tar } from "../../support/packing.ts";
import { bytes, navigation, observations } from "../../support/samples.ts";
import { valuesOf } from "../../support/values.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();
const problemsOf = async ({ archive }) => (await check(archive, Infinity)).problems;
const repairAll = async (archive) => repair(archive.archive, await problemsOf(archive), archive.local.waitUntilIdle);

/** Only the purged files have this receiver. Headers, records, rows, cuts and jobs all repeat it. */
const SECRET = "SECRET RX";
const parts = dayInParts();
const secret = (more = {}) => dayInParts(21_600, { receiver: SECRET, ...more });
const FIRST_PART = { station: "SIMA", from: "2025-01-01T00:00", to: "2025-01-01T06:00" };

describe("a purge", () => {
  it("deletes every copy of a part, splices the day again, and lets neither a resend nor a rebuild undo it", async () => {
    const archive = await testArchive(folder());
    const [first] = secret();
    await archive.drop(secret({ codeNoise: 2 })[0], ...parts.slice(1));
    await archive.drop(secret({ codeNoise: 3 })[0]);
    await withdraw(archive.archive, first[0], {});
    await archive.drop(
      first,
      [`held/${first[0]}`, displaced(first[1], 300_000)],
      [`cut/${first[0]}`, first[1].slice(0, 900)],
    );
    await dismiss(archive.archive, (await archive.receipts(`cut/${first[0]}`))[0].id, {});
    await fetch(`${archive.url}/api/plain/${DAILY}`, { method: "HEAD" });
    const select = { station: "SIMA", period: "01D" };
    await submitJob(archive.archive, { kind: "toolbox", select, options: {}, compression: "gz" });
    await archive.local.waitUntilIdle();
    const before = await findText(archive.archive, SECRET);
    for (const place of ["originals/", "data/daily/", "data/hourly/", "index/", "cache/", "jobs/", "held/", "cut/"])
      expect(
        before.filter((key) => key.startsWith(place)),
        place,
      ).not.toEqual([]);

    const { uploads } = await purge(archive, FIRST_PART);
    expect([uploads.length, await findText(archive.archive, SECRET), await problemsOf(archive)]).toEqual([5, [], []]);
    expect(valuesOf(await archive.text(DAILY))).toEqual(parts.slice(1).flatMap(([, text]) => valuesOf(text)));
    const status = await (await fetch(`${archive.url}/api/status`)).json();
    expect(status.counts).toMatchObject({ held: 0, refusals: 0 });
    expect((await changesOf(archive.store)).filter(({ kind }) => kind === "withdrawn")).toMatchObject([
      { name: first[0].replace(".rnx", ".crx.gz") },
    ]);
    const { entries } = await (await fetch(`${archive.url}/api/audit?action=purge`)).json();
    expect(entries).toMatchObject([{ actor: "anna", reason: "an order", stations: ["SIMA00DEU"] }]);

    for (const key of await archive.keys(""))
      if (KINDS[kindOf(key)].role === "derived") await archive.store.remove(key);
    await repairAll(archive);
    await archive.drop(first, [`${first[0]}.gz`, gzipSync(bytes(first[1]))]);
    expect(await archive.receipts(`${first[0]}.gz`)).toMatchObject([{ outcome: "purged" }]);
    expect([await findText(archive.archive, SECRET), await problemsOf(archive)]).toEqual([[], []]);
    await archive.drop(parts[0]);
    expect((await archive.record(DAILY)).parts).toHaveLength(4);
  });

  it("keeps the other members of a tar as they were: published, withdrawn, released, held and refused", async () => {
    const archive = await testArchive(folder());
    const others = dayInParts(21_600, { station: "SIMB00DEU" });
    const far = (index, metres) => [others[index][0], displaced(others[index][1], metres)];
    await archive.drop([
      "all.tar",
      await tar(Object.fromEntries([others[0], others[1], far(2, 300_000), secret()[0], ["readme", "hello"]])),
    ]);
    const [{ id }] = await archive.receipts("all.tar");
    await release(archive.archive, id, {});
    await archive.local.waitUntilIdle();
    await withdraw(archive.archive, others[1][0], {});
    await archive.drop(["more.tar", await tar(Object.fromEntries([far(3, 600_000), secret()[1]]))]);
    await archive.sweep();
    const checksums = async () =>
      Promise.all(
        (await archive.names({ station: "SIMB" })).map(async (name) => [name, (await archive.record(name)).sha256]),
      );
    const before = await checksums();

    await purge(archive, { station: "SIMA" });
    expect([await findText(archive.archive, SECRET), await archive.names({ station: "SIMA" })]).toEqual([[], []]);
    expect([await checksums(), await problemsOf(archive)]).toEqual([before, []]);
    const status = await (await fetch(`${archive.url}/api/status`)).json();
    expect([status.refusals.length, status.held.length]).toEqual([1, 1]);
    expect(status.held[0].held[0].release).toContain(status.held[0].id);

    await archive.drop([
      "again.tar",
      await tar(Object.fromEntries([secret()[0], dayInParts(21_600, { station: "SIMC00DEU" })[0]])),
    ]);
    expect([await findText(archive.archive, SECRET), (await archive.names({ station: "SIMC" })).length]).toEqual([
      [],
      1,
    ]);
  });

  it("finds expired parts, split hours, and the records in the merged navigation file", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { keepPartsDays: 1, splitDailyToHourly: true });
    const orbits = (station, systems) => dayInParts(86_400, { station, systems }, navigation, "MN")[0];
    const own = dayInParts(86_400, { receiver: SECRET, interval: 1800, day: "2025-01-02T00:00:00Z" });
    await archive.drop(...secret(), orbits("SIMA00DEU", "J"), orbits("SIMB00DEU", "G"));
    await archive.sweep();
    await archive.drop(...own);
    const merged = "BRDC00NET_R_20250010000_01D_MN.rnx.gz";
    expect([await archive.names({ period: "06H" }), (await archive.record(merged)).systems]).toEqual([[], ["G", "J"]]);
    await purge(archive, { station: "SIMA00DEU" });
    expect([await findText(archive.archive, SECRET), await findText(archive.archive, "\nJ0")]).toEqual([[], []]);
    expect([(await archive.record(merged)).systems, await problemsOf(archive)]).toEqual([["G"], []]);
  });

  it("selects the parts of a spliced day that lies within the filters, and warns of a daily upload that stays", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...parts);
    const select = (filters) => selectForPurge(archive.store, parseQuery({ station: "SIMA", ...filters }));
    expect((await select({ period: "01D" })).uploads).toHaveLength(4);
    await archive.drop(...dayInParts(86_400));
    expect(await select({ ...FIRST_PART, period: "06H" })).toMatchObject({
      uploads: { length: 1 },
      overlapping: [DAILY],
    });
    expect([(await select({ receiver: "other" })).uploads, (await select({ type: "nav" })).uploads]).toEqual([[], []]);
  });

  it("refuses to delete a part of a file, and needs a station", async () => {
    const archive = await testArchive(folder());
    await archive.drop(["long.obs", observations({ seconds: 2 * 86_400, interval: 3600 })]);
    await expect(purge(archive, { station: "SIMA", to: "2025-01-01" })).rejects.toThrow(
      /long.obs also contains SIMA00DEU_R_2025002/,
    );
    await expect(purge(archive, { from: "2025-01-01" })).rejects.toThrow(/needs the stations/);
    expect(await archive.names()).toHaveLength(2);
  });

  it("is reported by check when it was interrupted, and finished by the repair", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...secret());
    const plan = planPurge(await selectForPurge(archive.store, parseQuery({ station: "SIMA" })), "all", {});
    await expect(finishPurge(archive.archive, plan, () => Promise.reject(new Error("killed")))).rejects.toThrow();
    await archive.local.waitUntilIdle();
    expect(await problemsOf(archive)).toMatchObject([{ kind: "unfinished-purge" }]);
    await repairAll(archive);
    expect([await findText(archive.archive, SECRET), await problemsOf(archive)]).toEqual([[], []]);
  });
});

describe("the command purge", () => {
  it("lists without --yes, needs a reason and the storage, and also works while the folder is served", async () => {
    const data = `${folder()}/archive`;
    const command = (...args) => rnxArchive([...args, "--data", data]);
    const files = filled(folder(), Object.fromEntries(parts));
    await command("run", files);
    const first = ["purge", "--station", "SIMA", "--to", "2025-01-01T06:00"];
    expect(await command(...first, "--yes")).toMatchObject({ status: 2, stderr: expect.stringContaining("--reason") });
    expect((await rnxArchive([...first, "--reason", "x", "--url", "http://127.0.0.1:9"])).stderr).toMatch(
      /--data or --outputs/,
    );
    expect((await command(...first, "--reason", "x")).stdout).toMatch(/_06H_.*\n\n1 upload would be purged/s);
    expect((await command(...first, "--reason", "x", "--yes")).stdout).toMatch(/1 upload purged/);

    const server = await serveWithShortPauses(data);
    try {
      expect(await command("purge", "--station", "SIMA", "--reason", "an order", "--yes")).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/3 uploads purged/),
      });
      expect((await command("query")).stdout).toBe("No file matches.\n");
    } finally {
      await server.stop();
    }
    expect(JSON.parse((await command("audit", "--json")).stdout).at(-1)).toMatchObject({
      action: "purge",
      actor: expect.stringMatching(/^user:/),
      reason: "an order",
    });
    expect(await command("check", "--all")).toMatchObject({ status: 0 });
  });
});
