// What makes the archive doubt a file that it can read. docs/archive.md gives the rules.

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
import { STATION_NAME } from "../bucket/names.ts";
import type { HoldCode } from "../documents/index-record.ts";
import { formatIsoSecond } from "../publish/describe.ts";

/** What one file of an upload says of its time and place. */
export interface FileFacts {
  file: string;
  station: string;
  /** The period of its name. */
  claimed?: Period;
  summary: Summary;
  /** Without the strays. */
  clusters: readonly EpochCluster[];
  /** Both are absent for a marker that moves. */
  place?: Position;
  setups?: readonly StationSetup[];
  /** Where its site log has the station. */
  logged?: Position;
  /** Whether the operator has said to publish it. */
  released: boolean;
}

export interface HoldReason {
  code: HoldCode;
  message: string;
  /** The shift of its epochs that would put it right, after a GPS week rollover. */
  shiftWeeks?: number;
}

const MAX_NAME_OFFSET_SECONDS = 2 * DAY;
/** A campaign's sessions may lie days apart in one file, but not months. */
const MAX_EPOCH_JUMP_SECONDS = 32 * DAY;

export function checkSender({ station }: FileFacts, sender: string | undefined): HoldReason | undefined {
  if (sender === undefined || (STATION_NAME.test(sender) && isSameStation(station, sender))) return undefined;
  return { code: "wrong-sender", message: `it came in the folder of ${sender}, but says that it is ${station}` };
}

export function checkTime({ claimed, summary, clusters }: FileFacts, uploadedAt: string): HoldReason | undefined {
  const { kind, middle } = summary;
  // Navigation files hold a record from another time now and then, which does not date them.
  const [first, last] = [summary.first, summary.last].map(({ seconds }) =>
    kind === "nav" && Math.abs(seconds - middle) > MAX_NAME_OFFSET_SECONDS ? middle : seconds,
  );
  const uploaded = Date.parse(uploadedAt) / 1000;
  const future = last - uploaded > (kind === "nav" ? DAY : HOUR);
  const jumpIndex = clusters.findIndex(
    (cluster, index) => index > 0 && cluster.first - clusters[index - 1].last > MAX_EPOCH_JUMP_SECONDS,
  );
  if (jumpIndex > 0 && !future) {
    const [before, after] = [clusters[jumpIndex - 1].last, clusters[jumpIndex].first];
    const times = `some of its epochs end ${formatIsoSecond(before)}, and the others start ${formatIsoSecond(after)}`;
    return {
      code: "wrong-time",
      message: checkRollover(times, after - before, MAX_NAME_OFFSET_SECONDS)?.message ?? times,
    };
  }
  if (claimed && Math.max(claimed.start - last, first - claimed.start - claimed.duration) > MAX_NAME_OFFSET_SECONDS) {
    const times = `the name says ${formatIsoSecond(claimed.start)}, but the data starts ${formatIsoSecond(first)}${future ? ", in the future" : ""}`;
    return (
      checkRollover(times, claimed.start - first, MAX_NAME_OFFSET_SECONDS) ?? { code: "wrong-time", message: times }
    );
  }
  const times = `the data ends ${formatIsoSecond(last)}, and was uploaded ${formatIsoSecond(Math.floor(uploaded))}`;
  // A receiver that has rolled over names its files by the same wrong clock, but goes on sending them as they close.
  const rolledOver = checkRollover(times, uploaded - last, DAY);
  if (future) return { message: times, ...rolledOver, code: "future" };
  return rolledOver;
}

function checkRollover(times: string, offsetSeconds: number, toleranceSeconds: number): HoldReason | undefined {
  const weeks = findRolloverWeeks(offsetSeconds, toleranceSeconds);
  if (weeks === 0) return undefined;
  const message = `${times}; that is ${Math.abs(weeks)} weeks apart, so the receiver has had a GPS week rollover`;
  return { code: "wrong-time", message, shiftWeeks: weeks };
}

/** Whether the file goes on at another marker, or far from where it began. */
export function checkMovement({ setups = [] }: FileFacts, maxMetres: number): HoldReason | undefined {
  const markers = setups.map((setup) => markerName(setup).replace(/^(\w{4})\d\d[A-Z]{3}$/, "$1"));
  const places = setups.map(({ records }) => markerPositionOf(records));
  const [marker, place] = [markers.find(Boolean), places.find(Boolean)];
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

export function checkPosition(
  { station, place, logged }: FileFacts,
  position: Position | undefined,
  maxMetres: number,
): HoldReason | undefined {
  const apart = place && position ? metresBetween(place, position) : 0;
  if (apart <= maxMetres) return undefined;
  const message = `its position is ${formatDistance(apart)} from that ${logged ? "in the site log " : ""}of ${station}`;
  return { code: "wrong-place", message };
}
