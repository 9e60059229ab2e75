// The first page of a station's owner, who has a sender's key: the problems, state, quality and uploads of its stations.

import type { JSX } from "preact";
import type { Row } from "../../core/archive/catalog/row.ts";
import { findProblems } from "../../core/archive/operate/problems.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import type { FilesPage } from "../api/files.ts";
import { Section } from "./components.tsx";
import { ConcernCard } from "./concern-card.tsx";
import { listConcerns } from "./concerns.tsx";
import { Fetched } from "./fetching.tsx";
import { FILE_COLUMNS } from "./file-table.tsx";
import { formatCount, formatMinute, formatUrlTime } from "./format.ts";
import { buildUrl, type Query } from "./location.ts";
import { Network } from "./network.tsx";
import { currentSession, hasStation, isOwnUpload } from "./session.ts";
import { type Columns, ColumnTable } from "./table.tsx";
import { formatList } from "./upload-outcome.ts";

const MAX_RECENT_FILES = 12;

const { name, completeness, warnings, multipath, log } = FILE_COLUMNS;
const UPLOAD_COLUMNS: Columns<Row> = {
  uploaded: {
    title: "Receipt of",
    value: ({ uploadedAt }) => uploadedAt,
    cell: ({ receipt, uploadedAt }) => <a href={`/uploads/${receipt}`}>{formatMinute(uploadedAt)} UTC</a>,
  },
  name,
  completeness,
  warnings,
  multipath,
  log,
};

/** Leaves out the other stations and the archive's own faults, about which a sender can do nothing. */
function selectOwn(status: Status): Status {
  const held = status.held.filter(isOwnUpload);
  const refusals = status.refusals.filter(isOwnUpload);
  // A total counts only the sender's own uploads if its list has no others.
  const countOf = (list: "held" | "refusals", own: unknown[]): number =>
    own.length < status[list].length ? own.length : status.counts[list];
  return {
    ...status,
    stations: status.stations.filter(({ station }) => hasStation(station)),
    incompleteDays: status.incompleteDays.filter(({ station }) => hasStation(station)),
    held,
    refusals,
    counts: { openDays: 0, held: countOf("held", held), refusals: countOf("refusals", refusals) },
    openDays: [],
    givenUp: [],
    damaged: [],
    deadLetters: 0,
    stoppage: undefined,
    silentSince: null,
    webhookFailure: null,
  };
}

export function OwnStationsPage({ query }: { query: Query }): JSX.Element {
  return (
    <Fetched<Status> path="/api/status">
      {(whole) => {
        const status = selectOwn(whole);
        const problems = findProblems(status);
        const open = listConcerns(status, problems).filter(({ count }) => count > 0);
        return (
          <>
            <div class="title">
              <h1>My stations</h1>
              <span>
                {formatList(currentSession().stations)}:{" "}
                {problems.total > 0 ? formatCount(problems.total, "problem") : "no problems"}
              </span>
              <span class="actions">
                <a class="button primary" href="/upload">
                  Upload files
                </a>
              </span>
            </div>
            <Network stations={status.stations} concerns={open} query={query} isForOwner />
            <div class="columns">
              {open.map((concern) => (
                <ConcernCard key={concern.id} concern={concern} />
              ))}
            </div>
            {status.stations.length > 0 && <RecentUploads stations={status.stations} />}
          </>
        );
      }}
    </Fetched>
  );
}

/** The catalog is ordered by the time of the data, so this lists the uploads of the newest data. */
function RecentUploads({ stations }: { stations: readonly StationStatus[] }): JSX.Element {
  const newest = stations.reduce((a, b) => (b.lastEpoch > a.lastEpoch ? b : a));
  const periodCount = Math.ceil(MAX_RECENT_FILES / stations.length) + 1;
  const from = formatUrlTime(Date.parse(newest.lastEpoch) / 1000 - periodCount * (newest.periodSeconds ?? 86_400));
  const station = currentSession().stations.join(",");
  return (
    <Section title="Uploads of the newest data">
      <Fetched<FilesPage> path={buildUrl("/api/files", { station, from, limit: "2000" })}>
        {({ rows }) => {
          const uploaded = rows
            .filter(({ receipt }) => receipt)
            .sort((a, b) => b.uploadedAt.localeCompare(a.uploadedAt) || b.start - a.start);
          return <ColumnTable columns={UPLOAD_COLUMNS} items={uploaded.slice(0, MAX_RECENT_FILES)} />;
        }}
      </Fetched>
      <a href={buildUrl("/search", { station })}>All files of these stations</a>
    </Section>
  );
}
