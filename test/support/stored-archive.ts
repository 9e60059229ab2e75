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
 * What the simulator was asked for when version 1 was written. It may give other bytes for these now, so take a file's
 * own bytes from `originals/` in the archive.
 */
export const VERSION_1_SPECS = {
  /** All of a day but 13:00. They are spliced. */
  hours: Array.from({ length: 24 }, (_, number) => hour("2025-01-01", number)).toSpliced(13, 1),
  /** Came before the whole hour of its name, which superseded it. */
  superseded: hour("2025-01-01", 5, { gaps: [[1800, 3600]] }),
  /** Is not in the archive, but beside it. */
  lateHour: hour("2025-01-01", 13),
  openDay: [0, 1, 3].map((number) => hour("2025-01-02", number)),
  ownDay: wholeDay("SIMB00FRA", { systems: "G" }),
  /** Came as `simc0010.25o`. The station table completes its station. */
  version2: wholeDay("SIMC00NZL", { systems: "G", version: 2.11 }),
  navigation: wholeDay("SIMB00FRA", { systems: "G" }),
  meteo: wholeDay("SIMB00FRA"),
};

export const storedArchivePath = (version) =>
  resolve(import.meta.dirname, `../promises/archives/version-${version}.tar.gz`);

/** Some tests unpack the same archive a hundred times. */
const entriesByVersion = {};

async function readEntries(version) {
  const entries = [];
  for await (const entry of createReadStream(storedArchivePath(version)).pipe(createGunzip()).pipe(extract())) {
    entries.push({ header: entry.header, bytes: await buffer(entry) });
  }
  return entries;
}

/**
 * Unpacks the archive of a format version into an empty folder. Gives its data folder, the path of the hour that it
 * lacks, and what the release that wrote it answered.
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
