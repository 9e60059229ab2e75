import { describe, expect, it } from "vitest";
import { changeSettings } from "../../../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../../../core/archive/documents/site-log-changes.ts";
import { readStatus } from "../../../../core/archive/operate/status.ts";
import { DAILY, dayInParts, testArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { zip } from "../../../support/packing.ts";
import { bodyOf, line, navigation, observations } from "../../../support/samples.ts";
import { siteLog } from "../../../support/site-log.ts";
import { unpackStoredArchive } from "../../../support/stored-archive.ts";
import { displaced, marked, positionLine, WEEKS_1024, zeroed } from "../../../support/wrong.ts";

const folder = temporaryFolders();
const parts = dayInParts();
const nameOf = ([key]) => key.replace(".rnx", ".crx.gz");
const hour = (start, spec = {}) =>
  observations({ seconds: 3600, interval: 300, systems: "G", start: new Date(start).toISOString(), ...spec });
const HOURS = 3_600_000;
const thisHour = Math.floor(Date.now() / HOURS) * HOURS;
const NEW_YEAR = Date.UTC(2025, 0);
const event = (flag, ...lines) => `>${String(flag).padStart(31)}${String(lines.length).padStart(3)}\n${lines.join("")}`;
const insertAtHalfHour = (text, inserted) => text.replace(/^> 2025 01 01 00 30/m, `${inserted}$&`);

describe("a suspect file", () => {
  it("has the shift that would undo a week rollover in its receipt", async () => {
    const archive = await testArchive(folder());
    await archive.drop(["sima001a.25o", hour(NEW_YEAR - WEEKS_1024)]);
    expect(await archive.receipts("sima001a.25o")).toMatchObject([{ held: [{ shiftWeeks: 1024 }] }]);
  });

  it.each([
    ["of 2080", "clock.obs", hour(Date.UTC(2080, 0)), "future", /ends 2080-01-01T00:55:00Z, and was uploaded/],
    ["that ends in two hours", "clock.obs", hour(thisHour + 2 * HOURS), "future", /was uploaded/],
    [
      "of navigation data of the day after tomorrow",
      "brdc.nav",
      navigation({ start: new Date(thisHour + 48 * HOURS).toISOString() }),
      "future",
      /was uploaded/,
    ],
    [
      "three days from its name",
      "sima001a.25o",
      hour(NEW_YEAR + 72 * HOURS),
      "wrong-time",
      /the name says 2025-01-01T00:00:00Z, but/,
    ],
    [
      "1024 weeks before its name",
      "sima001a.25o",
      hour(NEW_YEAR - WEEKS_1024),
      "wrong-time",
      /rollover.* --shift-weeks 1024$/,
    ],
    [
      "1024 weeks before it was sent",
      "clock.obs",
      hour(thisHour - HOURS - WEEKS_1024),
      "wrong-time",
      /rollover.* --shift-weeks 1024$/,
    ],
    [
      "whose second half is 1024 weeks early",
      "sima001a.25o",
      hour(NEW_YEAR, { seconds: 1800 }) + bodyOf(hour(NEW_YEAR + HOURS / 2 - WEEKS_1024, { seconds: 1800 })),
      "wrong-time",
      /some of its epochs end 2005-05-18T00:55:00Z, and the others start 2025.*rollover/,
    ],
    [
      "that continues at another marker",
      "sima001a.25o",
      insertAtHalfHour(hour(NEW_YEAR), event(3, line("OTHR", "MARKER NAME"))),
      "wrong-place",
      /00:30:00Z it moves from the marker SIMA to OTHR/,
    ],
    [
      "that continues at another position",
      "sima001a.25o",
      insertAtHalfHour(hour(NEW_YEAR), event(4, positionLine(displaced(hour(NEW_YEAR), 20_000)))),
      "wrong-place",
      /moves to another position, 20 km away/,
    ],
  ])("%s is held, and with hold=false published with a warning", async (_, key, text, code, reason) => {
    const archive = await testArchive(folder());
    const named = key.endsWith(".nav") ? `SIMA00DEU_R_${dayOf(thisHour + 48 * HOURS)}0000_01D_MN.rnx` : key;
    await archive.drop([named, text]);
    await archive.sweep();
    const [receipt] = await archive.receipts(named);
    expect(receipt).toMatchObject({
      outcome: "held",
      products: [],
      held: [{ code }],
      reason: expect.stringMatching(reason),
    });
    expect(receipt.reason).toContain(`rnx-archive release ${receipt.id}`);
    expect((await readStatus(archive.archive)).held).toEqual([receipt]);
    for (const prefix of ["data/", "index/", "manifests/", "positions/"])
      expect(await archive.keys(prefix)).toEqual([]);
    expect(await archive.keys("originals/")).toEqual([receipt.original.key]);

    await changeSettings(archive.store, { hold: false });
    await archive.drop([named, text]);
    const { outcome, products } = (await archive.receipts(named))[1];
    expect(outcome).toBe("published");
    expect((await archive.record(products[0].name)).findings).toContainEqual(
      expect.objectContaining({ code, severity: "warning" }),
    );
  });

  it("from 300 km away stays out of the station's day", async () => {
    const archive = await testArchive(folder());
    await archive.drop(parts[0], parts[1], parts[3]);
    await archive.drop([parts[2][0], displaced(parts[2][1], 300_000)]);
    await archive.sweep();
    expect((await archive.receipts(parts[2][0]))[0].reason).toMatch(
      /wrong-place: its position is 300 km from that of SIMA00DEU/,
    );
    expect((await archive.record(DAILY)).parts.map(({ name }) => name)).toEqual(parts.toSpliced(2, 1).map(nameOf));
  });

  it("is held if its marker name only starts like that of another station", async () => {
    const archive = await testArchive(folder());
    await archive.drop(["north.obs", marked(hour(NEW_YEAR), "PORT NORTH")]);
    await archive.drop(["south.obs", displaced(marked(hour(NEW_YEAR), "PORT SOUTH"), 4000)]);
    expect((await archive.receipts("north.obs"))[0].outcome).toBe("published");
    expect((await archive.receipts("south.obs"))[0].held).toMatchObject([
      { station: "PORT00XXX", code: "wrong-place" },
    ]);
  });

  it.each([false, true])(
    "is compared with the site log, even if it is the station's first file (correctFromSiteLog %s)",
    async (correctFromSiteLog) => {
      const archive = await testArchive(folder());
      await storeSiteLog(archive.store, { name: "log", text: siteLog() });
      await changeSettings(archive.store, { correctFromSiteLog });
      await archive.drop([parts[0][0], displaced(parts[0][1], 5000)]);
      await archive.drop(parts[1]);
      expect(await archive.names()).toEqual([nameOf(parts[1])]);
    },
  );

  it("is compared with the files that release 1 published", async () => {
    const archive = await testArchive((await unpackStoredArchive(1, folder())).data);
    const { originals } = await archive.record("SIMB00FRA_R_20250010000_01D_30M_GO.crx.gz");
    const original = String((await archive.store.read(`originals/${originals[0]}`)).bytes);
    await archive.drop(["far", displaced(original, 50_000)]);
    await archive.drop(["near", displaced(original, 50)]);
    expect([(await archive.receipts("far"))[0].outcome, (await archive.receipts("near"))[0].outcome]).toEqual([
      "held",
      "published",
    ]);
  });

  it("does not delay the other files of its zip", async () => {
    const archive = await testArchive(folder());
    await archive.drop([
      "day.zip",
      zip(Object.fromEntries(parts.with(1, [parts[1][0], displaced(parts[1][1], 9000)]))),
    ]);
    expect(await archive.names()).toEqual(parts.toSpliced(1, 1).map(nameOf));
    expect((await readStatus(archive.archive)).held).toMatchObject([
      { outcome: "published", held: [{ file: `day.zip/${parts[1][0]}` }] },
    ]);
  });
});

describe("with stationFolders", () => {
  async function archiveWithStationFolders() {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { stationFolders: true });
    return archive;
  }

  it("a file of another station is held, and gives that station no position", async () => {
    const archive = await archiveWithStationFolders();
    const keys = [
      `stations/EVIL00DEU/${parts[0][0]}`,
      "bulk/stations/SIMA01DEU/a.rnx",
      "stations/no station/a.rnx",
      "watched/stations/EVIL/a.rnx",
    ];
    for (const key of keys) {
      await archive.drop([key, parts[0][1]]);
      expect((await archive.receipts(key))[0].held, key).toMatchObject([
        { code: "wrong-sender", station: "SIMA00DEU" },
      ]);
    }
    expect([await archive.names(), await archive.keys("positions/")]).toEqual([[], []]);
    await archive.drop([`stations/sima/2025/${parts[0][0]}`, parts[0][1]], parts[1]);
    expect(await archive.names()).toHaveLength(2);
  });

  it.each([
    ["log.obs", ""],
    ["log.obs", "Roof north"],
    ["abcd001a.25o", ""],
  ])("the folder names %s with the marker '%s'", async (name, marker) => {
    const archive = await archiveWithStationFolders();
    await archive.drop([`stations/ABCD00NZL/${name}`, marked(hour(NEW_YEAR), marker)]);
    expect(await archive.names()).toEqual(["ABCD00NZL_R_20250010000_01H_05M_GO.crx.gz"]);
  });

  it.each(["N.filepart", "N.part", ".N.x7Zq1a", "N.tmp"])(
    "a file sent as %s and then renamed is one upload",
    async (pattern) => {
      const archive = await archiveWithStationFolders();
      const [name, text] = parts[0];
      const temporary = `stations/SIMA00DEU/${pattern.replace("N", name)}`;
      await archive.drop([temporary, ""], [temporary, text], [`stations/SIMA00DEU/${name}`, text]);
      await archive.archive.drop.remove(temporary);
      expect([await archive.names(), (await archive.keys("receipts/")).length]).toEqual([[nameOf(parts[0])], 1]);
    },
  );
});

describe("a file is not held for", () => {
  const afloat = (text) => text.replace(/.*MARKER NAME.*\n/, `$&${line("WATER_CRAFT", "MARKER TYPE")}`);
  it.each([
    ["a position that wanders by tens of metres", (text, index) => displaced(text, 30 * index)],
    ["a position of zeros", (text, index) => (index % 2 ? text : zeroed(text))],
    ["a moving receiver", (text, index) => afloat(displaced(text, 50_000 * index))],
  ])("%s", async (_, change) => {
    const archive = await testArchive(folder());
    for (const [index, [key, text]] of parts.entries()) await archive.drop([key, change(text, index)]);
    expect(await archive.record(DAILY)).toMatchObject({ complete: true, parts: { length: 4 } });
  });

  it("a position within holdMetres, the current hour, or a name that is a day off", async () => {
    const archive = await testArchive(folder());
    await changeSettings(archive.store, { holdMetres: 5000 });
    await archive.drop(["now.obs", hour(thisHour)]);
    await archive.drop(["sima002a.25o", displaced(hour(NEW_YEAR), 4000)]);
    expect(await archive.names()).toHaveLength(2);
  });
});

function dayOf(milliseconds) {
  const year = new Date(milliseconds).getUTCFullYear();
  return `${year}${String(Math.floor((milliseconds - Date.UTC(year, 0)) / (24 * HOURS)) + 1).padStart(3, "0")}`;
}
