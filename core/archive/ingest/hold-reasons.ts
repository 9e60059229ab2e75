// The checks that can put a readable file on hold. Each returns the reason, or undefined if the file passes.
// docs/archive.md describes the rules.

import { DAY, findRolloverWeeks, formatIso, HOUR, type Period } from "../../rinex/time.ts";
import type { EpochCluster } from "../../toolbox/index.ts";
import {
  formatDistance,
  isSameStation,
  markerName,
  markerPositionOf,
  metresBetween,
  type Position,
  type StationSetup,
  type Summary,
} from "../../toolbox/index.ts";
import { isAmongStations, STATION_NAME } from "../bucket/names.ts";
import type { HoldCode } from "../documents/index-record.ts";
import { formatIsoSecond } from "../publish/describe.ts";

/** The facts about the time and the place of one file of an upload. */
export interface FileFacts {
  file: string;
  station: string;
  /** The period in the file's name, if the name has one. */
  namePeriod?: Period;
  /** The aliases of the station. */
  formerIds?: readonly string[];
  summary: Summary;
  /** The groups of epochs that are more than a day apart, without the stray epochs. */
  clusters: readonly EpochCluster[];
  /** The position in the header. It is absent if the header has none, or if the marker type is a moving one. */
  place?: Position;
  /** The station's setups in the course of the file. They are absent if the marker type is a moving one. */
  setups?: readonly StationSetup[];
  /** The station's position according to its site log. */
  siteLogPosition?: Position;
  /** Whether the operator has released the file. */
  released: boolean;
}

export interface HoldReason {
  code: HoldCode;
  message: string;
  /** The number of weeks to add to the epochs to correct a GPS week rollover. */
  shiftWeeks?: number;
}

/** The maximum time between the period in a file's name and the file's data. */
const MAX_NAME_OFFSET_SECONDS = 2 * DAY;
/**
 * The maximum time between consecutive epochs. The sessions of a campaign can be days apart in one file, but not
 * months.
 */
const MAX_EPOCH_JUMP_SECONDS = 32 * DAY;

/** Checks that a file belongs to the station in whose folder it was uploaded. */
export function checkSender(
  { station, formerIds = [] }: FileFacts,
  sender: string | undefined,
): HoldReason | undefined {
  if (
    sender === undefined ||
    (STATION_NAME.test(sender) && [station, ...formerIds].some((id) => isSameStation(id, sender)))
  )
    return undefined;
  return { code: "wrong-sender", message: `it was uploaded to the folder of ${sender}, but its station is ${station}` };
}

/** Returns the seconds of the first and the last epoch. A navigation record from a quite different time is ignored. */
function spanOf({ kind, middle, first, last }: Summary): number[] {
  return [first, last].map(({ seconds }) =>
    kind === "nav" && Math.abs(seconds - middle) > MAX_NAME_OFFSET_SECONDS ? middle : seconds,
  );
}

/** Whether a file's data ends more than an hour after the upload, or more than a day for navigation data. */
export function endsInFuture({ summary }: Pick<FileFacts, "summary">, uploadedAt: string): boolean {
  const [, last] = spanOf(summary);
  return last - Date.parse(uploadedAt) / 1000 > (summary.kind === "nav" ? DAY : HOUR);
}

/** Checks that a file which was sent with a sender's key belongs to one of the key's stations. */
export function checkSenderKey(
  { station, formerIds = [] }: FileFacts,
  allowed: readonly string[] | undefined,
): HoldReason | undefined {
  if (allowed === undefined || isAmongStations(station, allowed)) return undefined;
  if (allowed.length === 0)
    return { code: "wrong-sender", message: "the sender's key had been revoked or had expired before the upload" };
  if (formerIds.some((former) => allowed.some((id) => former.startsWith(id)))) return undefined;
  return { code: "wrong-sender", message: `its station is ${station}, for which the sender's key may not upload` };
}

/**
 * Checks the time of a file's data. The file fails if:
 *
 * 1. its epochs jump by more than `MAX_EPOCH_JUMP_SECONDS`;
 * 2. its name and its data are more than `MAX_NAME_OFFSET_SECONDS` apart;
 * 3. its data ends more than an hour after the upload, or more than a day for navigation data; or
 * 4. its data ends a multiple of 1024 weeks before the upload, with a tolerance of one day.
 */
export function checkTime({ namePeriod, summary, clusters }: FileFacts, uploadedAt: string): HoldReason | undefined {
  const [first, last] = spanOf(summary);
  const uploaded = Date.parse(uploadedAt) / 1000;
  const future = endsInFuture({ summary }, uploadedAt);
  const jumpIndex = clusters.findIndex(
    (cluster, index) => index > 0 && cluster.first - clusters[index - 1].last > MAX_EPOCH_JUMP_SECONDS,
  );
  if (jumpIndex > 0 && !future) {
    const before = clusters[jumpIndex - 1].last;
    const after = clusters[jumpIndex].first;
    const times = `some of its epochs end ${formatIsoSecond(before)}, and the others start ${formatIsoSecond(after)}`;
    return {
      code: "wrong-time",
      message: checkRollover(times, after - before, MAX_NAME_OFFSET_SECONDS)?.message ?? times,
    };
  }
  if (namePeriod) {
    const { start, duration } = namePeriod;
    const secondsApart = Math.max(start - last, first - start - duration);
    if (secondsApart > MAX_NAME_OFFSET_SECONDS) {
      const futureNote = future ? ", in the future" : "";
      const times = `the name says ${formatIsoSecond(start)}, but the data starts ${formatIsoSecond(first)}${futureNote}`;
      return checkRollover(times, start - first, MAX_NAME_OFFSET_SECONDS) ?? { code: "wrong-time", message: times };
    }
  }
  const times = `the data ends ${formatIsoSecond(last)}, and was uploaded ${formatIsoSecond(Math.floor(uploaded))}`;
  // After a rollover, a receiver uses the same wrong date for the name and the data. It still sends each file as soon
  // as the file is closed, so only the upload time reveals the error.
  const rolledOver = checkRollover(times, uploaded - last, DAY);
  if (future) return { message: times, ...rolledOver, code: "future" };
  return rolledOver;
}

/**
 * Returns a hold reason if a GPS week rollover explains the offset between two times. `times` describes them for the
 * message.
 */
function checkRollover(times: string, offsetSeconds: number, toleranceSeconds: number): HoldReason | undefined {
  const weeks = findRolloverWeeks(offsetSeconds, toleranceSeconds);
  if (weeks === 0) return undefined;
  const message = `${times}; that is ${Math.abs(weeks)} weeks apart, so the receiver has had a GPS week rollover`;
  return { code: "wrong-time", message, shiftWeeks: weeks };
}

/**
 * Checks that, within a file, the marker name does not change and the position stays within `maxMetres` of the first
 * one.
 */
export function checkMovement({ setups = [] }: FileFacts, maxMetres: number): HoldReason | undefined {
  // A long station ID is reduced to its four-character site, so that `POTS` and `POTS00DEU` are the same marker.
  const markers = setups.map((setup) => markerName(setup).replace(/^(\w{4})\d\d[A-Z]{3}$/, "$1"));
  const places = setups.map(({ records }) => markerPositionOf(records));
  const marker = markers.find(Boolean);
  const place = places.find(Boolean);
  for (const [index, { since }] of setups.entries()) {
    const here = places[index];
    const apart = place && here ? metresBetween(place, here) : 0;
    const renamed = markers[index] && markers[index] !== marker;
    if (!renamed && apart <= maxMetres) continue;
    const to = renamed ? `from the marker ${marker} to ${markers[index]}` : "to another position";
    const distance = apart > 0 ? `, ${formatDistance(apart)} away` : "";
    return { code: "wrong-place", message: `at ${formatIso(since)} it moves ${to}${distance}` };
  }
  return undefined;
}

/**
 * Checks that the header's position is within `maxMetres` of the station's `position`. The file passes if either is
 * unknown.
 */
export function checkPosition(
  { station, place, siteLogPosition }: FileFacts,
  position: Position | undefined,
  maxMetres: number,
): HoldReason | undefined {
  const apart = place && position ? metresBetween(place, position) : 0;
  if (apart <= maxMetres) return undefined;
  const source = siteLogPosition ? "in the site log " : "";
  const message = `its position is ${formatDistance(apart)} from that ${source}of ${station}`;
  return { code: "wrong-place", message };
}
