// Tests the commands `station list`, `station show` and `station export`, and their routes.

import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { exportEquipment } from "../../core/archive/catalog/export/equipment.ts";
import { installationsOfLog } from "../../core/archive/catalog/installations.ts";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { changeStationSettings } from "../../core/archive/documents/station-settings.ts";
import { parseSiteLog } from "../../core/toolbox/index.ts";
import { dayInParts, openArchive } from "../support/archive.ts";
import { rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { siteLog } from "../support/site-log.ts";

const TOKEN = "a-token-for-the-tests";
const folder = temporaryFolders();
const partsOf = (seconds, day, spec = {}) =>
  dayInParts(seconds, { station: "HEAD00DEU", day: `${day}T00:00:00Z`, interval: 1800, ...spec });

describe("the stations of an archive", () => {
  let archive = {};
  beforeAll(async () => {
    archive = await openArchive(folder(), { token: TOKEN });
    await changeSettings(archive.store, { publicRead: true });
    await storeSiteLog(archive.store, { name: "old", text: siteLog({ height: "9", prepared: "2021-01-01" }) });
    await storeSiteLog(archive.store, { name: "new", text: siteLog({ prepared: "2024-01-01" }) });
    await changeStationSettings(archive.store, "ONLY00DEU", { access: "restricted", doi: "10.1/x" }, {});
    const newReceiver = { receiver: "=RX2" };
    await archive.drop(
      ...partsOf(86_400, "2015-01-01"),
      ...partsOf(86_400, "2019-01-01"),
      ...partsOf(86_400, "2021-03-01", { ...newReceiver, gaps: [[0, 7200]] }),
      partsOf(43_200, "2025-01-01", newReceiver)[0],
      partsOf(43_200, "2025-01-01", { ...newReceiver, antennaHeight: 0.25 })[1],
    );
  });
  afterAll(() => archive.close());

  const station = (args) => rnxArchive(`station ${args} --url ${archive.url}`, { env: { RNX_ARCHIVE_TOKEN: TOKEN } });
  const anonymous = (path) => fetch(archive.url + path);

  it("are listed if they have only files, only settings or only a site log", async () => {
    expect(JSON.parse((await station("list --json")).stdout)).toMatchObject([
      {
        station: "HEAD00DEU",
        hasSiteLog: false,
        data: { from: "2015-01-01T00:00:00Z" },
        position: { x: expect.any(Number) },
      },
      { station: "ONLY00DEU", access: "restricted", doi: "10.1/x", data: null, position: null },
      { station: "SIMA00DEU", hasSiteLog: true, data: null, position: { latitude: expect.any(Number) } },
    ]);
  });

  it("are shown with the equipment of the log in force, and with all its versions", async () => {
    const { stdout } = await station("show sima");
    expect(stdout).toMatch(/2010-01-01 00:00 +- +SIMANT.00 +NONE +2002 +0.1000 +0.0000 +0.0000/);
    expect(stdout).toMatch(/2021-01-01 .* superseded\n.*2024-01-01 .* in force/);
    expect((await station("show only")).stdout).toMatch(/doi +10.1\/x/);
  });

  it("are exported from ten years of headers and from a site log, with text kept as text", async () => {
    const { stdout, stderr } = await station("export --format csv");
    expect(
      stdout
        .trim()
        .split("\n")
        .map((line) => line.split(",").slice(0, 13).join()),
    ).toEqual([
      "station,from,until,receiver,receiverSerial,firmware,antenna,radome,antennaSerial,up,north,east,source",
      "HEAD00DEU,2015-01-01T00:00:00Z,2021-03-01T00:00:00Z,SIMULATED RX1,1001,1.0,SIMANT.00,NONE,2002,0.1,0,0,headers",
      "HEAD00DEU,2021-03-01T00:00:00Z,2025-01-01T12:00:00Z,'=RX2,1001,1.0,SIMANT.00,NONE,2002,0.1,0,0,headers",
      "HEAD00DEU,2025-01-01T12:00:00Z,,'=RX2,1001,1.0,SIMANT.00,NONE,2002,0.25,0,0,headers",
      "SIMA00DEU,2010-01-01T00:00:00Z,2020-06-01T10:00:00Z,OLDER RX0,1001,1.0,SIMANT.00,NONE,2002,0.1,0,0,site-log",
      "SIMA00DEU,2020-06-01T10:30:00Z,2030-01-01T00:00:00Z,SIMULATED RX1,1001,1.0,SIMANT.00,NONE,2002,0.1,0,0,site-log",
      "SIMA00DEU,2030-01-01T00:00:00Z,,SIMULATED RX2,1001,1.0,SIMANT.00,NONE,2002,0.1,0,0,site-log",
    ]);
    expect(stderr).toMatch(/ONLY00DEU: neither a site log nor/);
    expect(await (await anonymous("/api/equipment/export")).text()).toBe(stdout);
  });

  it("are paged, and a hidden one is answered like an unknown one", async () => {
    const first = await (await anonymous("/api/equipment?limit=1")).json();
    const second = await (await anonymous(`/api/equipment?limit=1&cursor=${first.cursor}`)).json();
    expect([first, second]).toMatchObject([
      { stations: [{ station: "HEAD00DEU" }] },
      { stations: [{ station: "SIMA00DEU" }] },
    ]);
    expect(second.cursor).toBeUndefined();
    for (const id of ["ONLY00DEU", "NONE00DEU"])
      for (const path of [`/api/stations/${id}`, `/api/equipment/export?station=${id}`])
        expect(await (await anonymous(path)).json()).toEqual({ error: `there is no station ${id}`, code: "not-found" });
    expect((await anonymous("/api/equipment/export?format=xls")).status).toBe(400);
  });
});

describe("the formats with fixed columns", () => {
  const history = {
    station: "TEST00ECU",
    domes: "12345M001",
    position: { latitude: -0.499_999, longitude: -78.25, height: 2922.54 },
    data: null,
    receivers: [{ from: "2020-02-07T10:00:00Z", until: null, model: "RÉCEPTEUR,接", serial: "1234567", firmware: "" }],
    antennas: [
      {
        from: "2012-01-24T12:00:00Z",
        until: "2021-01-01T00:00:00Z",
        model: "TRM57971.00",
        radome: "NONE",
        serial: "A1",
        up: 123.456,
        north: -0.012,
        east: 0.003,
      },
      {
        from: "2021-01-01T00:00:00Z",
        until: null,
        model: "TRM57971.00",
        radome: "NONE",
        serial: "A1",
        up: null,
        north: 0,
        east: 0,
      },
    ],
  };
  const twin = { ...history, station: "TEST01ECU" };

  it("station.info has GAMIT's columns, and only one station for four characters", () => {
    const { text, warnings } = exportEquipment([history, twin], "station.info", "NET");
    const lines = text.slice(text.indexOf("*SITE")).split("\n");
    expect(lines.slice(0, 2)).toEqual([
      "*SITE  Station Name      Session Start      Session Stop       Ant Ht   HtCod  Ant N    Ant E    Receiver Type         Vers                  SwVer  Receiver SN           Antenna Type     Dome   Antenna SN",
      " TEST  TEST00ECU         2020 038 10 00 00  2021 001 00 00 00  123.456  DHARP  -0.0120   0.0030  RECEPTEUR ?           --------------------  -----  1234567               TRM57971.00      NONE   A1                  ",
    ]);
    expect(lines.slice(2, 5).map((line) => line.slice(0, 16))).toEqual([
      " TEST  TEST00ECU",
      "*TEST  TEST01ECU",
      "*TEST  TEST01ECU",
    ]);
    expect(warnings.join()).toMatch(/lacks a height.*TEST01ECU: another station/);
  });

  it("SINEX has the columns of igs.snx, and a point code for each station of a site", () => {
    const lines = exportEquipment([history, twin], "sinex", "NET").text.trimEnd().split("\n");
    expect(lines[0]).toMatch(/^%=SNX 2.02 NET \d\d:\d{3}:\d{5} NET 00:000:00000 00:000:00000 P 00000 0$/);
    expect([lines.at(-1), lines.filter((line) => line.length > 80)]).toEqual(["%ENDSNX", []]);
    expect(lines.filter((line) => line.startsWith(" TEST  B"))).toEqual([
      " TEST  B 12345M001 P TEST01ECU              281 45  0.0  -0 30  0.0  2922.5",
      " TEST  B ---- P 20:038:36000 00:000:00000 RECEPTEUR ?          12345 -----------",
      " TEST  B ---- P 12:024:43200 00:000:00000 TRM57971.00     NONE A1   ",
      " TEST  B ---- P 12:024:43200 21:001:00000 UNE 123.4560  -0.0120   0.0030",
      " TEST  B ---- P 21:001:00000 00:000:00000 UNE   0.0000   0.0000   0.0000",
    ]);
  });

  it("an entry of a site log without a date of removal ends where the next begins", () => {
    const log = parseSiteLog(siteLog().replace("2020-06-01T10:00Z", ""));
    expect(installationsOfLog(log).receivers[0].until).toBe("2020-06-01T10:30:00Z");
  });
});
