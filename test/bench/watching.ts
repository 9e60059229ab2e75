// Measures the cost of the sweep and of the console's first view as a network grows.
import assert from "node:assert/strict";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { floorTo, HOUR } from "../../core/rinex/time.ts";
import { longNameOf } from "../../fixtures/text.ts";
import { syntheticRow } from "../support/rows.ts";
import { observations } from "../support/samples.ts";
import { total, withLocalArchive } from "./local-archive.ts";
import { medians, ms, report } from "./measure.ts";
import { stationNames } from "./network.ts";

/**
 * Calls `work` with an archive in which each station has 28 days of synthetic hourly rows in the catalog. Only the last
 * hour is a real upload, which leaves its day open.
 */
function withNetwork(folder, count, work) {
  return withLocalArchive({ folder }, async (session) => {
    const last = floorTo(Date.now() / 1000, HOUR) - HOUR;
    const stations = stationNames(count);
    for (let day = 27; day >= 0; day--) {
      const rows = stations.flatMap((station) =>
        Array.from({ length: 24 }, (_, hour) => {
          const row = syntheticRow(station, last - (24 * day + hour + 1) * HOUR, HOUR);
          return {
            ...row,
            origin: "upload",
            uploadedAt: new Date((row.end + 60 + (row.size % 700)) * 1000).toISOString(),
          };
        }),
      );
      await applyChanges(session.archive.store, new Map(rows.map((row) => [row.name, row])));
    }
    for (const station of stations) {
      const hour = { station, start: new Date(last * 1000).toISOString(), seconds: HOUR, interval: 900, systems: "G" };
      await session.archive.drop.write(`${longNameOf(hour, "GO")}.rnx`, observations(hour));
    }
    await session.local.waitUntilIdle();
    return work(session);
  });
}

export async function watching(out) {
  const seen = [];
  for (const count of [50, 500]) {
    await withNetwork(out(String(count)), count, async ({ local, requests }) => {
      const works = {
        async view() {
          const { stations } = await (await fetch(`${local.url}/api/status`)).json();
          assert.equal(stations.filter(({ state, onTime }) => state === "reporting" && onTime > 0.5).length, count);
        },
        sweep: () => local.sweep(),
      };
      const times = await medians(works, { runs: 5 });
      const costs = {};
      for (const [name, work] of Object.entries(works)) {
        const before = total(requests);
        await work();
        costs[name] = { time: times[name], requests: total(requests) - before };
      }
      seen.push(costs);
    });
  }
  const [tenth, all] = seen;
  const shown = (name) =>
    `${ms(all[name].time)}, ${all[name].requests} requests; for 50, ${ms(tenth[name].time)} and ${tenth[name].requests}`;
  report("The first view of 500 stations", shown("view"), "no more requests", all.view.requests <= tenth.view.requests);
  report("  a sweep", shown("sweep"), "10 times the requests", all.sweep.requests <= 10 * tenth.sweep.requests);
}
