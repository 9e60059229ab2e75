import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FILTERS } from "../../core/archive/catalog/filters.ts";
import type { SearchPage } from "../../core/archive/catalog/search.ts";
import { Fetched } from "./fetching.tsx";
import { FILE_COLUMNS, FileTable } from "./file-table.tsx";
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
          {hint.map((choice) => (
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
      <form key={JSON.stringify(query)} onSubmit={navigateOnSubmit("/search", { sort })}>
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
      <Fetched<SearchPage>
        path={buildUrl("/api/files", { ...filters, ...(sort && { limit: String(MAX_SORTED_ROWS) }) })}
      >
        {(page) => <Results key={JSON.stringify(query)} page={page} query={query} />}
      </Fetched>
    </>
  );
}

function Results({ page: { rows, cursor }, query }: { page: SearchPage; query: Query }): JSX.Element {
  const [shown, setShown] = useState(Number(query.limit) || INITIAL_ROW_COUNT);
  return (
    <>
      {query.sort && cursor && (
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
          {cursor ? "No match on this page. Later pages may have matches." : "No file matches these filters."}
        </p>
      )}
      <p class="actions">
        {rows.length > shown && (
          <button type="button" onClick={() => setShown(rows.length)}>
            Show all {rows.length.toLocaleString("en")}
          </button>
        )}
        {cursor && (
          <a class="button" href={buildUrl("/search", { ...query, cursor })}>
            Next page →
          </a>
        )}
      </p>
    </>
  );
}
