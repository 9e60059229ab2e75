// Measures what access control adds to a search, in a network of which half the stations are restricted.
import assert from "node:assert/strict";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { addApiKey } from "../../core/archive/documents/api-keys.ts";
import { changeSettings } from "../../core/archive/documents/config.ts";
import { changeStationSettings } from "../../core/archive/documents/station-settings.ts";
import { DAY, HOUR, secondsOf } from "../../core/rinex/time.ts";
import { syntheticRow } from "../support/rows.ts";
import { withLocalArchive } from "./local-archive.ts";
import { medians, report, reportRatio } from "./measure.ts";
import { stationNames } from "./network.ts";

const TOKEN = "the-token-of-the-benchmark";
const STATIONS = stationNames(500);
const RESTRICTED = STATIONS.filter((_, index) => index % 2 === 0);
/** The reader may see these restricted stations. */
const READERS_STATIONS = RESTRICTED.slice(0, 10);
const FIRST_DAY = secondsOf(2025, 1, 1);
/** In this many days, one station has a full page of files. */
const DAYS = 4;
const PAGE = 100;
const MAX_RATIO = 1.5;

const QUERIES = {
  "no filter": {},
  "one day": { from: "2025-01-03", to: "2025-01-03" },
  "one station": { station: "S007" },
};

/** Gives each station daily and hourly rows, and returns the secret of each caller. */
async function fill(store, restricted) {
  const rows = STATIONS.flatMap((station) => [
    ...Array.from({ length: DAYS }, (_, day) => syntheticRow(station, FIRST_DAY + day * DAY, DAY)),
    ...Array.from({ length: 24 * DAYS }, (_, hour) => syntheticRow(station, FIRST_DAY + hour * HOUR, HOUR)),
  ]);
  await applyChanges(store, new Map(rows.map((row) => [row.name, row])));
  await changeSettings(store, { publicRead: true });
  for (const station of restricted) await changeStationSettings(store, station, { access: "restricted" }, {});
  const key = { name: "reader", role: "reader", stations: READERS_STATIONS, expiresAt: null };
  return { anonymous: undefined, reader: (await addApiKey(store, key, {})).secret, admin: TOKEN };
}

/** Calls `work` with a function that returns the rows of a first page. */
function withNetwork(folder, restricted, work) {
  return withLocalArchive({ folder, token: TOKEN }, async ({ archive, local }) => {
    const secrets = await fill(archive.store, restricted);
    await local.waitUntilIdle();
    return work(async (caller, filters) => {
      const headers = secrets[caller] ? { authorization: `Bearer ${secrets[caller]}` } : {};
      const query = new URLSearchParams({ ...filters, limit: PAGE });
      const { rows } = await (await fetch(`${local.url}/api/files?${query}`, { headers })).json();
      assert.equal(rows.length, PAGE);
      return rows;
    });
  });
}

async function compare(searchOpen, searchRestricted) {
  report("A first page of search", `${STATIONS.length} stations, ${RESTRICTED.length} of them restricted`);
  for (const [name, filters] of Object.entries(QUERIES)) {
    for (const caller of ["anonymous", "reader"]) {
      const hidden = RESTRICTED.filter((station) => caller === "anonymous" || !READERS_STATIONS.includes(station));
      assert.ok((await searchRestricted(caller, filters)).every(({ station }) => !hidden.includes(station)));
      const works = {
        restricted: () => searchRestricted(caller, filters),
        open: () => searchOpen(caller, filters),
        admin: () => searchRestricted("admin", filters),
      };
      const { restricted, open, admin } = await medians(works, { runs: 31, warmUps: 5 });
      const times = `${restricted.toFixed(1)} ms; unrestricted ${open.toFixed(1)} ms, admin ${admin.toFixed(1)} ms`;
      reportRatio(`  ${name}, ${caller}`, times, restricted / Math.min(open, admin), MAX_RATIO);
    }
  }
}

export function access(out) {
  return withNetwork(out("open"), [], (searchOpen) =>
    withNetwork(out("restricted"), RESTRICTED, (searchRestricted) => compare(searchOpen, searchRestricted)),
  );
}
