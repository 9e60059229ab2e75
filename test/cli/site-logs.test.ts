import { describe, expect, it } from "vitest";
import { ANONYMOUS } from "../../core/archive/access/caller.ts";
import { createView } from "../../core/archive/access/view.ts";
import { reviseSettings, storeVersion } from "../../core/archive/documents/config.ts";
import { removeSiteLog, storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { listSiteLogVersions, readRequestedLog } from "../../core/archive/documents/site-logs.ts";
import { changeStationSettings } from "../../core/archive/documents/station-settings.ts";
import { ingestAgain } from "../../core/archive/ingest/ingest.ts";
import { check } from "../../core/archive/operate/check.ts";
import { parseSiteLog } from "../../core/toolbox/index.ts";
import { DAILY, dayInParts, testArchive } from "../support/archive.ts";
import { filled, rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { siteLog } from "../support/site-log.ts";

const folder = temporaryFolders();
const [day] = dayInParts(86_400);
const logOf = (station, options = {}) => ({
  name: `${station}.log`,
  text: siteLog(options).replaceAll("SIMA00DEU", station),
});
const heightOf = async (store, station = "SIMA00DEU") =>
  parseSiteLog(await readRequestedLog(store, station)).antennas[0].values.h;

describe("site logs", () => {
  it("uses the log that was prepared last, and of equal or missing dates the later one", async () => {
    const { store } = await testArchive(folder());
    const add = (height, options) => storeSiteLog(store, logOf("SIMA00DEU", { height, ...options }), { actor: "ann" });
    expect((await add("1", { old: true, prepared: "2015-01-01" })).station).toBe("SIMA");
    // Its last receiver was installed in 2020, so the undated log is the newer one.
    expect((await add("2", {})).inForce).toBe(true);
    expect((await add("3", { prepared: "2024-05-01" })).inForce).toBe(true);
    expect(await add("4", { old: true, prepared: "2021-01-01" })).toMatchObject({
      station: "SIMA00DEU",
      inForce: false,
      warnings: [expect.stringMatching(/not in force.*2021-01-01.*2024-05-01/)],
    });
    await add("5", { prepared: "2024-05-01" });
    expect(await heightOf(store)).toBe("5");
    await add("3", { prepared: "2024-05-01" });
    expect(await heightOf(store)).toBe("3");

    const future = await add("6", { prepared: "2204-05-01" });
    expect(future.warnings).toEqual([expect.stringContaining(`config remove site-log SIMA00DEU ${future.version}`)]);
    await removeSiteLog(store, "sima", future.version);
    expect(await heightOf(store)).toBe("3");
    const versions = await listSiteLogVersions(store, "SIMA");
    expect(versions.map(({ datePrepared, inForce, removed }) => [datePrepared, inForce, removed])).toEqual([
      ["2015-01-01", false, false],
      [null, false, false],
      ["2021-01-01", false, false],
      ["2024-05-01", false, false],
      ["2024-05-01", true, false],
      ["2204-05-01", false, true],
    ]);
    expect(versions[0].storedBy).toBe("ann");
    expect((await check({ store }, 10)).problems).toEqual([]);
  });

  it("reads the date of a GeodesyML log", () => {
    const text = `<siteLog><formInformation><datePrepared>2023-04-05T10:00:00Z</datePrepared></formInformation>
      <siteIdentification><fourCharacterID>SIMA</fourCharacterID></siteIdentification></siteLog>`;
    expect(parseSiteLog(text).prepared).toBe(Date.parse("2023-04-05") / 1000);
  });

  it("keeps the stations of one site apart, also beside a log that an earlier release stored", async () => {
    const archive = await testArchive(folder());
    const { store } = archive;
    const sha256 = await storeVersion(store, Buffer.from(siteLog({ height: "1" })));
    const fields = { files: { "config/site-logs/SIMA.log": sha256 }, correctFromSiteLog: true };
    await reviseSettings(store, {}, () => ({ fields, action: "config-store", subject: "log" }));
    await store.write("config/site-logs/SIMA.log", siteLog({ height: "1" }));
    await archive.drop(day);
    const before = await archive.record(DAILY);

    await expect(removeSiteLog(store, "SIMA00XYZ", undefined)).rejects.toThrow("no site log of SIMA00XYZ");
    const hidden = await storeSiteLog(store, logOf("SIMA01DEU", { height: "2" }));
    await expect(readRequestedLog(store, "SIMA")).rejects.toThrow("SIMA00DEU or SIMA01DEU");
    await changeStationSettings(store, "SIMA01DEU", { access: "restricted" }, {});
    const view = async () => (await createView(archive.archive, ANONYMOUS)).store;
    expect(await heightOf(await view(), "SIMA")).toBe("1");
    expect(await readRequestedLog(await view(), "SIMA01DEU", hidden.version)).toBeUndefined();

    await storeSiteLog(store, logOf("SIMA00DEU", { height: "3", prepared: "2024-01-01" }), { actor: "ann" });
    const versions = await listSiteLogVersions(await view(), "SIMA00DEU");
    expect(versions).toMatchObject([{ storedAt: null }, { storedBy: null, inForce: true }]);
    expect((await readRequestedLog(await view(), "SIMA", versions[0].version)).text).toBe(siteLog({ height: "1" }));
    await ingestAgain(archive.archive, { receipt: before.receipt }, "its own rules");
    expect(await archive.record(DAILY)).toEqual(before);
    expect((await check({ store }, 10)).problems).toEqual([]);
  });

  it("corrects the headers of one station, and reproduces a product after that is switched off", async () => {
    const archive = await testArchive(folder());
    await storeSiteLog(archive.store, logOf("SIMA00DEU", { height: "0.5" }));
    await changeStationSettings(archive.store, "SIMA00DEU", { correctFromSiteLog: true }, {});
    await archive.drop(day);
    const { receipt, antenna, sha256 } = await archive.record(DAILY);
    expect(antenna.up).toBe(0.5);
    await changeStationSettings(archive.store, "SIMA00DEU", { correctFromSiteLog: null }, {});
    await ingestAgain(archive.archive, { receipt }, "its own rules");
    expect((await archive.record(DAILY)).sha256).toBe(sha256);
    await ingestAgain(archive.archive, { receipt }, "today's rules");
    expect((await archive.record(DAILY)).antenna.up).toBe(0.1);
  });

  it("previews a log without storing it, and stores none if one is bad", async () => {
    const cwd = filled(folder(), { [day[0]]: day[1], good: siteLog(), high: siteLog({ height: "0.5" }), bad: "hello" });
    const run = (line) => rnxArchive(`${line} --data data`, { cwd });
    await run(`run ${day[0]}`);
    expect(await run("config site-log good bad")).toMatchObject({ status: 2, stdout: "" });
    expect((await run("config site-log --dry-run good")).stdout).toContain(`unvalidated -> valid\n    ${DAILY}`);
    await run("station set SIMA --correct-from-site-log on");
    expect((await run("config site-log --dry-run high")).stdout).toContain('antenna height: "0.1000" -> "0.5"');
    expect((await run("config show site-log SIMA")).stderr).toContain("is not stored");
  });
});
