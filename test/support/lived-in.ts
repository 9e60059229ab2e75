// An archive that has been used for a while, and so has every kind of stored object and every kind of decision.

import { expect } from "vitest";
import { addApiKey } from "../../core/archive/documents/api-keys.ts";
import { changeSettings, storeConfigFile } from "../../core/archive/documents/config.ts";
import { newEvent } from "../../core/archive/documents/event.ts";
import { appendEvents } from "../../core/archive/documents/event-log.ts";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { changeStationSettings } from "../../core/archive/documents/station-settings.ts";
import { storeJobFailure, submitJob } from "../../core/archive/jobs/job.ts";
import { dismiss, prefer, release, withdraw } from "../../core/archive/operate/decide.ts";
import { retire } from "../../core/archive/watch/stations.ts";
import { longNameOf } from "../../fixtures/text.ts";
import { contentsOf, DAILY, dayInParts, openArchive } from "./archive.ts";
import { purge } from "./deletion.ts";
import { tar } from "./packing.ts";
import { navigation, observations } from "./samples.ts";
import { siteLog } from "./site-log.ts";
import { displaced } from "./wrong.ts";

const SPARSE = { interval: 900 };
export const partsOf = (station, more = {}) => dayInParts(21_600, { ...SPARSE, station, ...more });

/** SIMA's first part, which is withdrawn. */
export const WITHDRAWN = dayInParts(21_600, { codeNoise: 9 })[0];

/** Returns an hourly file that ended `hoursAgo` full hours ago. It is recent enough for its station to be monitored. */
function recentHour(station, hoursAgo, more = {}) {
  const start = new Date((Math.floor(Date.now() / 3_600_000) - hoursAgo - 1) * 3_600_000).toISOString();
  const spec = { station, start, seconds: 3600, interval: 1800, systems: "G", ...more };
  return [`${longNameOf(spec, "GO")}.rnx`, observations(spec)];
}

/** Fills a data folder, and closes it. */
export async function fillArchive(folder) {
  const used = await openArchive(folder);
  const { archive, store, local } = used;
  const idOf = async (key) => (await used.receipts(key)).at(-1).id;
  const decide = (decision) => decision.then(local.waitUntilIdle);
  await changeSettings(store, { quietMinutes: 1e8, stationFolders: true, splitDailyToHourly: true });
  await storeSiteLog(store, { name: "log", text: siteLog() });
  await storeConfigFile(store, "stations", { name: "table", text: "SIMG00NZL\n" });
  await changeStationSettings(store, "SIMB00DEU", { access: "restricted", licence: "CC-BY-4.0" }, { actor: "anna" });
  await addApiKey(store, { name: "ben", role: "sender", stations: ["SIMB"], expiresAt: null }, { actor: "anna" });

  // SIMA has a whole day, in which one part was replaced and the replacement withdrawn.
  const sima = dayInParts();
  const heard = { station: "SIMA00DEU", start: "2025-01-01T00:00:00Z", seconds: 86_400, systems: "G" };
  await used.drop(...sima, [`${longNameOf(heard, "GN")}.rnx`, navigation(heard)]);
  await used.drop(WITHDRAWN);
  await decide(withdraw(archive, WITHDRAWN[0], { reason: "noisy", actor: "anna" }));

  // SIMB has moved, has a part that is still held, and has a day that was spliced with a gap.
  const simb = partsOf("SIMB00DEU");
  await used.drop(simb[0]);
  await used.drop([simb[1][0], displaced(simb[1][1], 900_000)], [simb[2][0], displaced(simb[2][1], 300_000)]);
  await decide(release(archive, await idOf(simb[2][0]), { moved: true }));

  // SIMC sends daily files, which are split into hours. A shorter one was preferred.
  const daily = (more) => dayInParts(86_400, { station: "SIMC00DEU", interval: 1800, ...more })[0];
  await used.drop(daily());
  await used.drop(daily({ gaps: [[7200, 86_400]] }));
  await decide(prefer(archive, await idOf(daily()[0]), {}));

  // SIMF's day is sampled too.
  await changeSettings(store, { sampleHighRate: true });
  await used.drop(dayInParts(900, { station: "SIMF00DEU", interval: 15 })[0]);
  await used.sweep();

  // The settings change here. A rebuild of the earlier products must use the earlier settings and rules.
  await changeSettings(store, { splitDailyToHourly: false, sampleHighRate: false, holdMetres: 1e7 });
  await storeConfigFile(store, "crux", {
    name: "rules",
    text: 'update_insert:\nALL:\n"OBSERVER / AGENCY" : { 0 : "SOMEONE" }\n',
  });

  // SIMD is live, has missed an hour and has changed its antenna. SIME is retired. SIMG's tar leaves its day open.
  await used.drop(recentHour("SIMD00DEU", 2), recentHour("SIME00DEU", 0));
  await used.drop(recentHour("SIMD00DEU", 0, { antennaHeight: 2 }), recentHour("SIMD00DEU", 2, { codeNoise: 1 }));
  await retire(store, "SIME", { reason: "sold" });
  await used.drop(["two.tar", await tar(Object.fromEntries(partsOf("SIMG00NZL").slice(0, 2)))]);

  // SIMH's parts have expired. They are from 2020, so that the other stations keep theirs. SIMP's only file is purged.
  await used.drop(...partsOf("SIMH00DEU", { day: "2020-01-01T00:00:00Z", interval: 7200 }), partsOf("SIMP00DEU")[0]);
  await changeSettings(store, { keepPartsDays: Math.floor((Date.now() - Date.UTC(2021, 0, 1)) / 86_400_000) });
  await purge(used, { station: "SIMP" });
  await decide(local.sweep());

  await used.drop(["junk", "junk"], ["more junk", "<html>"]);
  await dismiss(archive, await idOf("junk"), { reason: "a test", actor: "anna" });
  const job = {
    kind: "toolbox",
    select: { station: "SIMA", period: "01D", type: "obs" },
    options: {},
    compression: "gz",
  };
  await decide(submitJob(archive, job));
  await storeJobFailure(store, "failed-job", "it ran out of memory");
  await store.write(
    "jobs/failed-job/job.json",
    JSON.stringify({ schemaVersion: 4, id: "failed-job", submittedAt: "", spec: job }),
  );
  await fetch(`${used.url}/api/plain/${DAILY}`, { method: "HEAD" });
  await appendEvents(store, () => [
    Array.from({ length: 300 }, () => newEvent({ kind: "published", station: "SIMA00DEU" })),
  ]);
  await local.waitUntilIdle();
  expect(used.happenings.filter(({ what }) => what === "fault")).toEqual([]);
  await used.close();
}

/** Returns the checksums of the products, the main stored documents, and the API's search, status and histories. */
export async function visibleState({ store, url }) {
  const get = async (path) => (await fetch(`${url}/api/${path}`)).json();
  const { rows } = await get("files?limit=1000");
  const status = await get("status");
  const state = {
    products: Object.fromEntries(
      await Promise.all((await store.listAll("data/")).map(async ({ key }) => [key, await store.checksums(key)])),
    ),
    rows,
    records: await contentsOf(store, "index/files/"),
    receipts: await contentsOf(store, "receipts/"),
    // A station whose files were all purged has either no document or an empty one.
    positions: Object.entries(await contentsOf(store, "positions/")).filter(([, text]) => JSON.parse(text).fixes[0]),
    stations: await get("stations"),
    // A day's quiet period starts again when its manifest is rebuilt.
    status: { ...status, openDays: status.openDays.map(({ spliceAt, ...day }) => day) },
    keys: await get("keys"),
    histories: {},
  };
  for (const { name } of rows.filter(({ origin }) => origin === "upload"))
    state.histories[name] = await get(`files/${name}/history`);
  return state;
}
