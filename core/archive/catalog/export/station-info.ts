// Writes GAMIT's table station.info. GAMIT finds the columns by their titles, and expects two blanks between them.

import { calendarOf, GPS_ORIGIN, pad } from "../../../rinex/time.ts";
import { groupBy } from "../../../toolbox/index.ts";
import { lacksCountry, siteOf } from "../../bucket/names.ts";
import { sessionsOf } from "../installations.ts";
import type { StationHistory } from "../station-directory.ts";
import { numberColumn, textColumn } from "./columns.ts";

const TITLES =
  "*SITE  Station Name      Session Start      Session Stop       Ant Ht   HtCod  Ant N    Ant E    Receiver Type         Vers                  SwVer  Receiver SN           Antenna Type     Dome   Antenna SN";
const NO_END = "9999 999 00 00 00";
/** The height is vertical, and refers to the antenna reference point. */
const HEIGHT_CODE = "DHARP";
/** This column is for GAMIT's own numeric code of the firmware, which neither a header nor a site log has. */
const UNKNOWN_FIRMWARE_CODE = "-----";

/** GAMIT stops at a year before 1980. */
function formatTime(time: string): string {
  const { year, dayOfYear, hour, minute, second } = calendarOf(Math.max(GPS_ORIGIN, Date.parse(time) / 1000));
  return `${year} ${pad(dayOfYear, 3)} ${pad(hour)} ${pad(minute)} ${pad(second)}`;
}

function formatSessions(history: StationHistory): string[] {
  return sessionsOf(history).map(({ from, until, receiver, antenna }) =>
    [
      siteOf(history.station),
      textColumn(history.station, 16),
      formatTime(from),
      until ? formatTime(until) : NO_END,
      numberColumn(antenna.up, 7, 4),
      HEIGHT_CODE,
      numberColumn(antenna.north, 7, 4),
      numberColumn(antenna.east, 7, 4),
      textColumn(receiver.model, 20),
      textColumn(receiver.firmware, 20),
      UNKNOWN_FIRMWARE_CODE,
      textColumn(receiver.serial, 20),
      textColumn(antenna.model, 15),
      textColumn(antenna.radome, 5),
      textColumn(antenna.serial, 20),
    ].join("  "),
  );
}

/**
 * Returns the stations that must give way to another one of their site, because GAMIT knows only four characters and
 * uses the first line that fits. The station with the oldest files stays, as it does for the names of RINEX 2 files.
 */
export function findDisplacedStations(histories: readonly StationHistory[]): string[] {
  const firstFileOf = ({ data }: StationHistory): number => (data ? Date.parse(data.from) : Number.MAX_VALUE);
  const compare = (a: StationHistory, b: StationHistory): number =>
    Number(lacksCountry(a.station)) - Number(lacksCountry(b.station)) || firstFileOf(a) - firstFileOf(b);
  const sites = groupBy(histories, ({ station }) => siteOf(station));
  return [...sites.values()].flatMap((ofSite) =>
    ofSite
      .sort(compare)
      .slice(1)
      .map(({ station }) => station),
  );
}

export function formatStationInfo(histories: readonly StationHistory[], comments: readonly string[]): string {
  const displaced = findDisplacedStations(histories);
  const lines = histories.flatMap((history) =>
    formatSessions(history).map((line) => (displaced.includes(history.station) ? "*" : " ") + line),
  );
  const header = ["Equipment history, written by rinex-archive", ...comments, ""].map((text) => `* ${text}`.trimEnd());
  return `${[...header, TITLES, ...lines].join("\n")}\n`;
}
