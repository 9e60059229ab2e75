import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FILTERS } from "../../core/archive/catalog/filters.ts";
import type { FileCount, FilesPage } from "../api/files.ts";
import { Fetched } from "./fetching.tsx";
import { withCurrentChoice } from "./fields.tsx";
import { FILE_COLUMNS, FileTable } from "./file-table.tsx";
import { formatCount, formatUrlTime } from "./format.ts";
import { buildUrl, navigateOnSubmit, type Query } from "./location.ts";
import { sortByColumn } from "./table.tsx";

/** The largest page that the API returns. The browser does the sorting, so it can sort no more rows than this. */
const MAX_SORTED_ROWS = 2000;
const INITIAL_ROW_COUNT = 100;

/** This many filters at the start of `FIELDS` are always shown. The others are under "More filters". */
const MAIN_FIELD_COUNT = 6;

/** For each filter, its label and either an example value or the list of its choices. */
const FIELDS: Readonly<Record<keyof typeof FILTERS, readonly [string, string | string[]]>> = {
  station: ["Stations", "POTS, BRUX00BEL"],
  from: ["From", "2025-01-31"],
  to: ["To", "2025-01-31"],
  type: ["Data", ["obs", "nav", "met"]],
  period: ["Period", "01D, 01H, 15M"],
  findings: ["Warnings", ["with", "clean"]],
  rate: ["Rate", "30S"],
  version: ["Version", "3, 4.02"],
  system: ["Systems", "GE"],
  code: ["Types", "L5Q, G:C1W"],
  receiver: ["Receiver", "POLARX5"],
  antenna: ["Antenna", "LEIAR25"],
  bbox: ["West,south,east,north", "5,47,15,55"],
  metadataStatus: ["Site log", ["valid", "invalid", "unvalidated"]],
  minCompleteness: ["Min. completeness", "0.95"],
  minObservedShare: ["Min. share observed", "0.95"],
  maxObservedShare: ["Max. share observed", "0.9"],
  minPositionOffset: ["Min. position offset, m", "25"],
  minMultipath: ["Min. multipath, m", "0.5"],
  maxMultipath: ["Max. multipath, m", "0.5"],
  minStrength: ["Min. strength, dB-Hz", "40"],
  minObservationsPerSlip: ["Min. obs. per slip", "1000"],
  maxObservationsPerSlip: ["Max. obs. per slip", "1000"],
};

const LABELS = Object.fromEntries(Object.entries(FIELDS).map(([name, [label]]) => [name, label]));

export function FileSearchPage({ query }: { query: Query }): JSX.Element {
  const { sort, ...filters } = query;
  const fields = Object.entries(FIELDS).map(([name, [label, hint]]) => (
    <label key={name} for={name}>
      {label}
      {typeof hint === "string" ? (
        <input id={name} name={name} defaultValue={query[name]} placeholder={hint} />
      ) : (
        <select id={name} name={name} value={query[name] ?? ""}>
          <option value="">any</option>
          {withCurrentChoice(hint, query[name]).map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      )}
    </label>
  ));
  const hasMoreFilters = Object.keys(FIELDS)
    .slice(MAIN_FIELD_COUNT)
    .some((name) => query[name]);
  return (
    <>
      <h1>Search</h1>
      <form key={JSON.stringify(query)} onSubmit={navigateOnSubmit("/search", { sort, limit: query.limit })}>
        <div class="filters">
          {fields.slice(0, MAIN_FIELD_COUNT)}
          <button type="submit" class="primary">
            Search
          </button>
        </div>
        <details open={hasMoreFilters}>
          <summary>More filters</summary>
          <div class="filters">{fields.slice(MAIN_FIELD_COUNT)}</div>
        </details>
      </form>
      <Fetched<FilesPage>
        labels={LABELS}
        path={buildUrl("/api/files", { ...filters, ...(sort && { limit: String(MAX_SORTED_ROWS) }) })}
      >
        {(page) => <Results key={JSON.stringify(query)} page={page} query={query} />}
      </Fetched>
    </>
  );
}

function Results({ page, query }: { page: FilesPage; query: Query }): JSX.Element {
  const { rows, cursor, previous } = page;
  const [shown, setShown] = useState(Number(query.limit) || INITIAL_ROW_COUNT);
  const isOnlyPage = !cursor && !previous;
  const { sort: _sort, limit: _limit, cursor: _cursor, before: _before, ...filters } = query;
  const downloadUrl = downloadUrlOf(rows, isOnlyPage);
  return (
    <>
      <div class="title">
        {isOnlyPage ? (
          rows.length > 0 && <p role="status">{formatCount(rows.length, "file matches", "files match")}.</p>
        ) : (
          <Fetched<FileCount>
            path={buildUrl("/api/files/count", filters)}
            once
            loading={<p role="status">Counting…</p>}
          >
            {(count) => (
              <p role="status">
                {describeCount(count)} This page has {rows.length.toLocaleString("en")}.
              </p>
            )}
          </Fetched>
        )}
        <span class="actions">
          {downloadUrl && (
            <a class="button" href={downloadUrl}>
              Download as one file…
            </a>
          )}
          <PageLinks page={page} query={query} isAbove />
        </span>
      </div>
      {query.sort && !isOnlyPage && (
        <p class="quiet" role="status">
          More files match than can be sorted at once. Only this page of {rows.length.toLocaleString("en")} consecutive
          files, by start time, is sorted. Narrow the search to sort them all.
        </p>
      )}
      {rows.length > 0 ? (
        <section>
          <FileTable rows={sortByColumn(rows, FILE_COLUMNS, query.sort).slice(0, shown)} query={query} />
        </section>
      ) : (
        <p class="note">
          {isOnlyPage ? "No file matches these filters." : "No match on this page. Other pages may have matches."}
        </p>
      )}
      <p class="actions">
        {rows.length > shown && (
          <button type="button" onClick={() => setShown(rows.length)}>
            Show all {rows.length.toLocaleString("en")}
          </button>
        )}
        {rows.length > 0 && <PageLinks page={page} query={query} />}
      </p>
    </>
  );
}

/** The links above the table have IDs, so that they keep the keyboard focus from page to page. */
function PageLinks({ page, query, isAbove }: { page: FilesPage; query: Query; isAbove?: boolean }): JSX.Element {
  const urlOf = (position: Query): string =>
    buildUrl("/search", { ...query, cursor: undefined, before: undefined, ...position });
  return (
    <>
      {page.previous && (
        <a class="button" id={isAbove ? "previous-page" : undefined} href={urlOf({ before: page.previous })}>
          ← Previous page
        </a>
      )}
      {page.cursor && (
        <a class="button" id={isAbove ? "next-page" : undefined} href={urlOf({ cursor: page.cursor })}>
          Next page →
        </a>
      )}
    </>
  );
}

function describeCount({ count, complete }: FileCount): string {
  if (!complete && count === 0) return "The search is too wide to count its files.";
  const matches = formatCount(count, "file matches", "files match");
  return complete ? `${matches}.` : `At least ${matches}.`;
}

/**
 * Returns the download page for the observations among the rows, if they are all of one station. The page gets their
 * time span only if the rows are all that match.
 */
function downloadUrlOf(rows: FilesPage["rows"], isOnlyPage: boolean): string | undefined {
  const observations = rows.filter(({ type }) => type === "obs");
  const [station, ...others] = new Set(observations.map((row) => row.station));
  if (!station || others.length > 0) return undefined;
  const from = formatUrlTime(observations[0].start);
  const to = formatUrlTime(Math.max(...observations.map(({ end }) => end)));
  return buildUrl("/download", { station, ...(isOnlyPage && { from, to }) });
}
