import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { dailyAvailability, hourlyAvailability } from "../../../../core/archive/catalog/availability.ts";
import { listStations } from "../../../../core/archive/catalog/stations.ts";
import { applyChanges } from "../../../../core/archive/catalog/update.ts";
import { openArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { syntheticRow } from "../../../support/rows.ts";

const folder = temporaryFolders();
const HOUR = 3600;
const DAY = 86_400;
const START = Date.UTC(2025, 0, 1) / 1000;
const NOW = START + 4 * DAY + 6.5 * HOUR;
const QUERY = { type: ["obs"] };

const file = (name, start, seconds, more = {}) => ({
  ...syntheticRow(`${name}00XXX`, START + start, seconds),
  completeness: 1,
  ...more,
});
const days = (name, ...numbers) => numbers.map((day) => file(name, day * DAY, DAY));
const hours = (name, day, ...numbers) => numbers.map((hour) => file(name, day * DAY + hour * HOUR, HOUR));

describe("availability at half past six on the fifth day", () => {
  let archive = {};
  let network = {};
  beforeAll(async () => {
    archive = await openArchive(folder());
    const rows = [
      ...days("GAPS", 0, 1, 3),
      ...days("LATE", 2, 3),
      ...days("GONE", 0),
      ...days("DEAD", -3),
      ...days("PAST", -3),
      ...days("MUTE", 0, 1, 2, 3),
      ...hours("MUTE", 3, 23),
      ...days("LIVE", 0, 1, 2, 3),
      file("LIVE", 4 * DAY, 3 * HOUR),
      ...hours("LIVE", 4, 2, 3, 5),
      file("EVEN", 3 * DAY, DAY, { origin: "spliced", completeness: 0.0833 }),
      ...hours("EVEN", 3, 22, 23),
    ];
    await applyChanges(archive.store, new Map(rows.map((row) => [row.name, row])));
    await archive.store.write("work/day/2025005-LIVE00XXX_R_30S_MO/next.json", "");
    const stations = (await listStations(archive.store)).map((each) => ({
      ...each,
      retired: each.station === "GONE00XXX",
    }));
    network = { stations, now: NOW };
  });
  afterAll(() => archive.close());
  const byName = ({ stations }) => Object.fromEntries(stations.map((row) => [row.station.slice(0, 4), row]));
  const daily = async () => byName(await dailyAvailability(archive.store, QUERY, network, START, 6));
  const hourly = async (day) => byName(await hourlyAvailability(archive.store, QUERY, network, START + day * DAY));

  it("counts an outage against a station, but not the time before it was installed or after it was retired", async () => {
    expect(await daily()).toMatchObject({
      GAPS: { delivered: [1, 1, 0, 1, null, null], completeness: [1, 1, null, 1, null, null], mean: 0.75 },
      LATE: { delivered: [null, null, 1, 1, null, null], since: "2025-01-03T00:00:00Z", mean: 1 },
      GONE: { delivered: [1, null, null, null, null, null], retired: true, mean: 1 },
    });
  });

  it("starts a station that was installed in the evening with its first hour", async () => {
    const { since, delivered } = (await daily()).EVEN;
    expect([since, delivered[3]]).toEqual(["2025-01-04T22:00:00Z", expect.closeTo(1, 2)]);
  });

  it("measures today by the hours that are due, and counts each hour once whatever the length of its file", async () => {
    const { LIVE, MUTE } = await daily();
    expect([LIVE.delivered[4], LIVE.until, MUTE.delivered[4], MUTE.mean]).toEqual([
      0.8333,
      "2025-01-05T06:00:00Z",
      0,
      expect.closeTo(96 / 101, 3),
    ]);
  });

  it("shows a station whose outage lasts the whole time, also if its files were imported", async () => {
    const { DEAD, PAST } = await daily();
    expect([DEAD.delivered, PAST.delivered]).toEqual([
      [0, 0, 0, 0, null, null],
      [0, 0, 0, 0, null, null],
    ]);
  });

  it("leaves future hours out of a day, and expects none today from a station that sends daily files", async () => {
    const today = await hourly(4);
    expect(today.GAPS).toMatchObject({ delivered: Array(24).fill(null), mean: null });
    expect([today.LIVE.delivered.slice(0, 8), today.LIVE.mean]).toEqual([[1, 1, 1, 1, 0, 1, null, null], 0.8333]);
    expect(today.MUTE.delivered.slice(3, 7)).toEqual([0, 0, null, null]);
  });

  it("shows the files of a type that the summary does not list", async () => {
    const navigation = { ...syntheticRow("GAPS00XXX", START, DAY, "MN"), completeness: 1 };
    await applyChanges(archive.store, new Map([[navigation.name, navigation]]));
    const { stations, nearest } = await dailyAvailability(archive.store, { type: ["nav"] }, network, START, 1);
    expect([stations, nearest]).toMatchObject([[{ station: "GAPS00XXX", delivered: [1] }], undefined]);
  });

  it("shows the 24 hours of a day that has only a daily file, or none", async () => {
    const { GAPS, LATE } = await hourly(2);
    expect([GAPS.delivered, LATE.delivered]).toEqual([Array(24).fill(0), Array(24).fill(1)]);
  });
});
