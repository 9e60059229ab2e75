import assert from "node:assert/strict";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { DAY, HOUR, secondsOf } from "../../core/rinex/time.ts";
import { syntheticRow } from "../support/rows.ts";
import { total, withLocalArchive } from "./local-archive.ts";
import { medians, ms, report } from "./measure.ts";
import { stationNames } from "./network.ts";

const YEAR = secondsOf(2025, 1, 1);
/** This many days have hourly files. With a daily file for each day of the year, a station has over 2,000 records. */
const DAYS_WITH_HOURS = 69;
const DAYS_PER_BATCH = 14;
const PAGE = 100;

/** The filters of each query, and the prefix of the first name that it must return. */
const QUERIES = {
  "station-month": [{ station: "S007", from: "2025-02-01", to: "2025-02-28" }, "S00700DEU_R_20250320000_01D"],
  "station-year, daily": [
    { station: "S007", from: "2025-01-01", to: "2025-12-31", period: "01D" },
    "S00700DEU_R_20250010000_01D",
  ],
  "network-day": [{ from: "2025-02-10", to: "2025-02-10" }, "S00000DEU_R_20250410000_01D"],
};

/** Adds rows with the code that the catalog function uses. A search reads no index records, so none are written. */
async function fill(store, stations) {
  let records = 0;
  for (let first = 0; first < 365; first += DAYS_PER_BATCH) {
    const rows = [];
    for (let day = first; day < Math.min(365, first + DAYS_PER_BATCH); day++) {
      for (const station of stations) {
        rows.push(syntheticRow(station, YEAR + day * DAY, DAY));
        for (let hour = 0; hour < 24 && day < DAYS_WITH_HOURS; hour++)
          rows.push(syntheticRow(station, YEAR + day * DAY + hour * HOUR, HOUR));
      }
    }
    await applyChanges(store, new Map(rows.map((row) => [row.name, row])));
    records += rows.length;
  }
  return records;
}

export function catalog(out) {
  return withLocalArchive({ folder: out("data") }, async ({ archive: { store }, local, requests }) => {
    const ask = async (name) => {
      const [filters, first] = QUERIES[name];
      const before = total(requests);
      const { rows } = await (
        await fetch(`${local.url}/api/files?${new URLSearchParams({ ...filters, limit: PAGE })}`)
      ).json();
      assert.ok(rows.length === PAGE && rows[0].name.startsWith(first), `the first page of a ${name}`);
      return total(requests) - before;
    };
    const names = Object.keys(QUERIES);
    const stations = stationNames(500);
    const tenth = await fill(store, stations.slice(0, 50));
    const ofTenth = {};
    for (const name of names) ofTenth[name] = await ask(name);
    report("Searching", `${tenth + (await fill(store, stations.slice(50)))} records of ${stations.length} stations`);
    const times = await medians(Object.fromEntries(names.map((name) => [name, () => ask(name)])));
    for (const name of names) {
      const count = await ask(name);
      report(
        `  ${name}`,
        `${ms(times[name])}, ${count} requests; ${ofTenth[name]} with a tenth of the records`,
        "1 s, 20 requests, no more than with a tenth",
        times[name] < 1000 && count <= Math.min(20, ofTenth[name]),
      );
    }
  });
}
