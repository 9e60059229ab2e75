// Turns the archive's status into the concerns that the Today page lists. A concern is one kind of problem that may
// need the operator's attention, such as silent stations, with one entry for each occurrence.

import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { ProblemKind, Problems } from "../../core/archive/operate/problems.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { renderArchiveProblem } from "./archive-problems.tsx";
import { FileLink, StationLink, Tag, UploadLink } from "./components.tsx";
import { renderEntry } from "./concern-entry.tsx";
import type { Condition } from "./condition.tsx";
import { ReleaseAndDismissButtons, RetireButton } from "./decision-buttons.tsx";
import { formatAge, formatCadence, formatCount, formatDuration, formatMinute } from "./format.ts";
import { StoreSiteLogButton } from "./maintenance-buttons.tsx";
import { renderIncompleteDay } from "./missing-hours.tsx";
import { hasRole } from "./session.ts";
import { shortenKey } from "./upload-name.ts";

export interface Concern {
  /** The HTML ID of the concern's card. */
  id: ProblemKind;
  /** The name of an entry, in the singular and in the plural. */
  nouns: readonly [string, string];
  /** True if data is being lost, or may be. */
  urgent?: boolean;
  /** The total number of occurrences. It can be greater than the length of `entries`. */
  count: number;
  entries: JSX.Element[];
  /** The path of the page that lists all occurrences. */
  page?: string;
  /** The affected stations. The map and the station list highlight them. */
  stations?: string[];
}

/** Returns every kind of concern in the order of display, including the kinds that have no entries. */
export function listConcerns(status: Status, problems: Problems): Concern[] {
  const { stations, held, refusals, incompleteDays, silentSince } = status;
  const { archive, silent, fitNoOrbit, weak, differingFromLog, counts } = problems;
  const namesOf = (list: ReadonlyArray<{ station: string }>): string[] => list.map(({ station }) => station);
  const concerns: Record<ProblemKind, Omit<Concern, "id" | "count">> = {
    archive: {
      nouns: ["archive problem", "archive problems"],
      urgent: true,
      entries: archive.map((fault) => renderArchiveProblem(fault, status)),
    },
    silent: {
      nouns: silentSince ? ["silent network", "silent network"] : ["silent station", "silent stations"],
      urgent: true,
      entries: silentSince ? [renderNetworkSilence(silentSince, silent.length)] : silent.map(renderSilentStation),
    },
    held: {
      nouns: ["held upload", "held uploads"],
      page: "/held",
      entries: held.map(renderWaitingUpload),
      stations: namesOf(held.flatMap((receipt) => receipt.held)),
    },
    refused: {
      nouns: ["refused upload", "refused uploads"],
      page: "/refused",
      entries: refusals.map(renderWaitingUpload),
    },
    missing: {
      nouns: ["day with missing hours", "days with missing hours"],
      entries: incompleteDays.map(renderIncompleteDay),
      stations: namesOf(incompleteDays),
    },
    orbits: {
      nouns: ["day that contradicts the orbits", "days that contradict the orbits"],
      entries: fitNoOrbit.map(renderOrbitMismatch),
      stations: namesOf(stations.filter((station) => station.fitNoOrbit.length > 0)),
    },
    sky: {
      nouns: ["weak receiver", "weak receivers"],
      entries: weak.map(renderWeakReceiver),
      stations: namesOf(weak),
    },
    "site-log": {
      nouns: ["site log mismatch", "site log mismatches"],
      entries: differingFromLog.map(renderDifferingHeader),
      stations: namesOf(differingFromLog),
    },
  };
  return (Object.keys(concerns) as ProblemKind[]).map((id) => ({ id, count: counts[id], ...concerns[id] }));
}

/** Returns the condition in which every page shows a station. */
export function conditionOf({ station, state }: StationStatus, concerns: readonly Concern[]): Condition {
  return state === "reporting" && concerns.some(({ stations }) => stations?.includes(station)) ? "troubled" : state;
}

function renderNetworkSilence(since: string, silentCount: number): JSX.Element {
  return renderEntry(
    "all",
    <strong>Nothing has arrived since {formatMinute(since)} UTC</strong>,
    `${formatCount(silentCount, "station is", "stations are")} overdue. First check what the stations share: the network connection, the collector, or the collector's credentials for the drop bucket.`,
    <a class="button" href="/upload">
      Upload
    </a>,
  );
}

function renderSilentStation(station: StationStatus): JSX.Element {
  const { lastEpoch, periodSeconds } = station;
  return renderEntry(
    station.station,
    <>
      <StationLink station={station.station} /> has been silent for{" "}
      <strong>{formatDuration((Date.now() - Date.parse(lastEpoch)) / 1000)}</strong>
    </>,
    `Its data ends ${formatMinute(lastEpoch)}${periodSeconds ? `; it used to send ${formatCadence(periodSeconds)}` : ""}.`,
    <RetireButton station={station} />,
  );
}

function renderWaitingUpload(receipt: Receipt): JSX.Element {
  const { id, upload, held, refusals } = receipt;
  const [{ code, message }, ...otherReasons] = [...held, ...refusals];
  // The headline already shows the file name, with which most messages start.
  const messageWithoutName = message.replace(`${upload.key.split("/").at(-1)}: `, "");
  return renderEntry(
    id,
    <UploadLink id={id}>{shortenKey(upload.key)}</UploadLink>,
    <>
      <Tag word={code} /> {messageWithoutName}
      {otherReasons.length > 0 && `, and ${otherReasons.length} more in this upload`} · {formatAge(upload.time)}
    </>,
    <ReleaseAndDismissButtons receipt={receipt} />,
  );
}

function renderOrbitMismatch(name: string): JSX.Element {
  return renderEntry(
    name,
    <FileLink name={name} />,
    `The ranges in this file contradict the orbits of its day, so its date or its ranges are wrong. ${hasRole("operator") ? "Open the file to withdraw it, or upload a corrected one." : "Upload a corrected file."}`,
    <a class="button" href={`/files/${name}`}>
      Open the file
    </a>,
  );
}

function renderWeakReceiver(station: StationStatus): JSX.Element {
  const observedPercent = Math.floor(100 * (station.observedShare ?? 0));
  return renderEntry(
    station.station,
    <StationLink station={station.station} />,
    `On its last complete day it made ${observedPercent} % of the observations that the orbits predict. This ends with a better day.`,
    <RetireButton station={station} />,
  );
}

function renderDifferingHeader(station: StationStatus): JSX.Element {
  return renderEntry(
    station.station,
    <StationLink station={station.station} />,
    <>
      <SiteLogDifferences differences={station.differences} />
      {!hasRole("admin") && "This ends with a corrected header, or when an admin stores a new site log."}
    </>,
    // A station that sends nothing has no next file to which a new log could apply.
    station.state === "past" ? <RetireButton station={station} /> : hasRole("admin") && <StoreSiteLogButton />,
  );
}

export function SiteLogDifferences({ differences }: Pick<StationStatus, "differences">): JSX.Element {
  return (
    <>
      {differences.map(({ item, header, log }) => (
        <div key={item}>
          {item}: <mark>{header || "nothing"}</mark> in the header, {log} in the site log
        </div>
      ))}
    </>
  );
}
