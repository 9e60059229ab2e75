import { createReadStream, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { extract } from "tar-stream";

const stretch = (station, start, seconds, more = {}) => ({ station, start, seconds, interval: 900, ...more });
const hour = (day, number, more = {}) =>
  stretch("SIMA00DEU", `${day}T${String(number).padStart(2, "0")}:00:00Z`, 3600, { systems: "G", ...more });
const wholeDay = (station, more = {}) => stretch(station, "2025-01-01T00:00:00Z", 86_400, { interval: 1800, ...more });

/**
 * The simulator's options for the files in the archive of format version 1. The simulator's output may have changed
 * since, so read a file's exact bytes from `originals/` in the archive.
 */
export const VERSION_1_SPECS = {
  /** All hours of a day except 13:00. They are spliced. */
  hours: Array.from({ length: 24 }, (_, number) => hour("2025-01-01", number)).toSpliced(13, 1),
  /** An incomplete hour, which was later superseded by the complete hour of the same name. */
  superseded: hour("2025-01-01", 5, { gaps: [[1800, 3600]] }),
  /** The missing hour. It is stored beside the archive, in `late/`. */
  lateHour: hour("2025-01-01", 13),
  openDay: [0, 1, 3].map((number) => hour("2025-01-02", number)),
  ownDay: wholeDay("SIMB00FRA", { systems: "G" }),
  /** This file was uploaded as `simc0010.25o`. The station table supplies the station's full name. */
  version2: wholeDay("SIMC00NZL", { systems: "G", version: 2.11 }),
  navigation: wholeDay("SIMB00FRA", { systems: "G" }),
  meteo: wholeDay("SIMB00FRA"),
};

export const storedArchivePath = (version) =>
  resolve(import.meta.dirname, `../promises/archives/version-${version}.tar.gz`);

/** Caches the tar entries, because some tests unpack the same archive a hundred times. */
const entriesByVersion = {};

async function readEntries(version) {
  const entries = [];
  for await (const entry of createReadStream(storedArchivePath(version)).pipe(createGunzip()).pipe(extract())) {
    entries.push({ header: entry.header, bytes: await buffer(entry) });
  }
  return entries;
}

/**
 * Unpacks the archive of a format version into an empty folder. Returns its data folder, the path of its missing hour,
 * and the answers that were recorded from the release that wrote it.
 */
export async function unpackStoredArchive(version, folder) {
  entriesByVersion[version] ??= readEntries(version);
  for (const { header, bytes } of await entriesByVersion[version]) {
    const path = join(folder, header.name);
    mkdirSync(header.type === "directory" ? path : dirname(path), { recursive: true });
    if (header.type === "file") writeFileSync(path, bytes);
  }
  return {
    data: join(folder, "data"),
    lateHour: join(folder, "late/SIMA00DEU_R_20250011300_01H_15M_GO.rnx"),
    answered: JSON.parse(readFileSync(join(folder, "answered.json"), "utf8")),
  };
}
