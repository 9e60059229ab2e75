// Turns the archive's status into the concerns that the Today page lists. A concern is one kind of problem that may
// need the operator's attention, such as silent stations, with one entry for each occurrence.

import type { ComponentChildren, JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { StationLink, Tag } from "./components.tsx";
import { ReleaseAndDismissButtons, RetireButton } from "./decision-buttons.tsx";
import { formatAge, formatCadence, formatCount, formatDate, formatDuration, formatMinute } from "./format.ts";
import { buildUrl } from "./location.ts";
import { findIncompleteDays, type IncompleteDay } from "./missing-hours.ts";

/**
 * A station that observes less than this share of what is expected has a weak receiver. A healthy station can lose
 * about a tenth to a high horizon or an elevation mask.
 */
const MIN_OBSERVED_SHARE = 0.8;

export interface Concern {
  /** The HTML ID of the concern's card. */
  id: string;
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
export function listConcerns(status: Status): Concern[] {
  const { stations, held, refusals, counts, silentSince } = status;
  const silent = stations.filter(({ state }) => state === "silent");
  const differingFromLog = stations.filter(({ differences, retired }) => differences.length > 0 && !retired);
  const weak = stations.filter(
    ({ observedShare, state }) => state === "reporting" && (observedShare ?? 1) < MIN_OBSERVED_SHARE,
  );
  const contradictingOrbits = stations.filter(({ fitNoOrbit }) => fitNoOrbit.length > 0);
  const days = findIncompleteDays(status, Date.now());
  const archiveProblems = renderArchiveProblems(status);
  const withCount = (entries: JSX.Element[]): Pick<Concern, "count" | "entries"> => ({
    count: entries.length,
    entries,
  });
  return [
    {
      id: "archive",
      nouns: ["archive problem", "archive problems"],
      urgent: true,
      ...withCount(archiveProblems),
    },
    {
      id: "silent",
      nouns: silentSince ? ["silent network", "silent network"] : ["silent station", "silent stations"],
      urgent: true,
      ...withCount(
        silentSince
          ? [renderNetworkSilence(silentSince, silent.length)]
          : silent.toSorted((a, b) => b.lastEpoch.localeCompare(a.lastEpoch)).map(renderSilentStation),
      ),
    },
    {
      id: "held",
      nouns: ["held upload", "held uploads"],
      page: "/held",
      count: counts.held,
      entries: held.map(renderWaitingUpload),
      stations: held.flatMap((receipt) => receipt.held.map(({ station }) => station)),
    },
    {
      id: "refused",
      nouns: ["refused upload", "refused uploads"],
      page: "/refused",
      count: counts.refusals,
      entries: refusals.map(renderWaitingUpload),
    },
    {
      id: "missing",
      nouns: ["day with missing hours", "days with missing hours"],
      ...withCount(days.map(renderIncompleteDay)),
      stations: days.map(({ station }) => station),
    },
    {
      id: "orbits",
      nouns: ["day that contradicts the orbits", "days that contradict the orbits"],
      ...withCount(contradictingOrbits.flatMap(({ fitNoOrbit }) => fitNoOrbit.map(renderOrbitMismatch))),
      stations: contradictingOrbits.map(({ station }) => station),
    },
    {
      id: "sky",
      nouns: ["weak receiver", "weak receivers"],
      ...withCount(weak.map(renderWeakReceiver)),
      stations: weak.map(({ station }) => station),
    },
    {
      id: "site-log",
      nouns: ["site log mismatch", "site log mismatches"],
      ...withCount(differingFromLog.map(renderDifferingHeader)),
      stations: differingFromLog.map(({ station }) => station),
    },
  ];
}

function renderEntry(
  key: string,
  headline: ComponentChildren,
  detail: ComponentChildren,
  actions?: JSX.Element,
): JSX.Element {
  return (
    <li key={key}>
      <div>
        <div>{headline}</div>
        <div class="detail">{detail}</div>
      </div>
      {actions}
    </li>
  );
}

function renderArchiveProblems({ deadLetters, givenUp, webhookFailure, stoppage, damaged }: Status): JSX.Element[] {
  return [
    stoppage && renderEntry("disk", <strong>Ingest has stopped</strong>, `${stoppage}.`),
    damaged.length > 0 &&
      renderEntry(
        "damaged",
        <strong>{formatCount(damaged.length, "document")} damaged or missing</strong>,
        <>
          {damaged.join(", ")}. <code>rnx-archive check</code> explains how to restore each document.
        </>,
      ),
    deadLetters > 0 &&
      renderEntry(
        "dead letters",
        <strong>{formatCount(deadLetters, "dead letter")}</strong>,
        <>
          These events failed repeatedly. Fix the cause, and then requeue them with <code>rnx-archive redrive</code>.
        </>,
      ),
    givenUp.length > 0 &&
      renderEntry(
        "given up",
        <strong>{formatCount(givenUp.length, "work item")} abandoned after repeated failures</strong>,
        <>
          <code>rnx-archive status</code> lists them, and <code>rnx-archive sweep --all</code> retries them.
        </>,
      ),
    webhookFailure &&
      renderEntry(
        "webhook",
        <strong>The webhook has been failing since {formatMinute(webhookFailure.since)} UTC</strong>,
        `${webhookFailure.cause}. The messages are kept and will be retried.`,
      ),
  ].flatMap((problem) => problem || []);
}

function renderNetworkSilence(since: string, silentCount: number): JSX.Element {
  return renderEntry(
    "all",
    <strong>Nothing has arrived since {formatMinute(since)} UTC</strong>,
    `${formatCount(silentCount, "station is", "stations are")} overdue. First check what the stations share: the network connection, the collector, or the collector's credentials for the drop bucket.`,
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
    <a class="code" href={held[0]?.names[0] ? `/files/${held[0].names[0]}` : `/api/receipts/${id}`}>
      {upload.key}
    </a>,
    <>
      <Tag word={code} /> {messageWithoutName}
      {otherReasons.length > 0 && `, and ${otherReasons.length} more in this upload`} · {formatAge(upload.time)}
    </>,
    <ReleaseAndDismissButtons receipt={receipt} />,
  );
}

/**
 * Lists the first missing intervals of a day as text, and draws all of them on a strip that represents the 24 hours.
 */
function renderIncompleteDay({ station, day, type, missing }: IncompleteDay): JSX.Element {
  const formatTimeOfDay = (share: number): string =>
    share === 1 ? "24:00" : new Date(Math.round(share * 1440) * 60_000).toISOString().slice(11, 16);
  const hours = missing.map((interval) => interval.map(formatTimeOfDay).join("–"));
  const elapsedShare = Math.min(1, (Date.now() - Date.parse(day)) / 86_400_000);
  return (
    <li key={station + type + day}>
      <div>
        <StationLink station={station} /> {day === formatDate(Date.now()) ? "today" : day}
        {type !== "obs" && `, ${type}`}: {hours.slice(0, 3).join(", ")}
        {hours.length > 3 && ` and ${hours.length - 3} more`}
      </div>
      <a
        href={buildUrl("/availability", { step: "hour", from: day, match: station, type: type === "obs" ? "" : type })}
      >
        <svg
          class="strip"
          viewBox="0 0 1 1"
          preserveAspectRatio="none"
          role="img"
          aria-label={`Hours of ${station} on ${day}`}
        >
          <path class="passed" d={`M0 .3H${elapsedShare}v.4H0z`} />
          <path d={missing.map(([since, until]) => `M${since} 0H${until}V1H${since}z`).join("")} />
        </svg>
      </a>
    </li>
  );
}

function renderOrbitMismatch(name: string): JSX.Element {
  return renderEntry(
    name,
    <a class="code" href={`/files/${name}`}>
      {name}
    </a>,
    "The ranges in this file contradict the orbits of its day, so its date or its ranges are wrong. Withdraw or replace the file.",
  );
}

function renderWeakReceiver({ station, observedShare }: StationStatus): JSX.Element {
  const observedPercent = Math.floor(100 * (observedShare ?? 0));
  return renderEntry(
    station,
    <StationLink station={station} />,
    `On its last complete day it made ${observedPercent} % of the observations that the orbits predict.`,
  );
}

function renderDifferingHeader({ station, differences }: StationStatus): JSX.Element {
  return renderEntry(station, <StationLink station={station} />, <SiteLogDifferences differences={differences} />);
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
