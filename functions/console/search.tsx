import type { JSX } from "preact";
import type { FILTERS } from "../../core/archive/catalog/filters.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { Page } from "../../core/archive/catalog/search.ts";
import { Fetched } from "./fetching.tsx";
import { levelOf, percent, size } from "./format.ts";
import { address, submitTo } from "./location.ts";

/** Each filter's label, and an example or its choices. The first six are always shown. */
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
  minCompleteness: ["Least completeness", "0.95"],
  minObservedShare: ["Least share observed", "0.95"],
  maxObservedShare: ["Most share observed", "0.9"],
  minPositionOffset: ["Least position offset, m", "25"],
  minMultipath: ["Least multipath, m", "0.5"],
  maxMultipath: ["Most multipath, m", "0.5"],
  minStrength: ["Least strength, dB-Hz", "40"],
  minObservationsPerSlip: ["Least obs. per slip", "1000"],
  maxObservationsPerSlip: ["Most obs. per slip", "1000"],
};

export function Search({ query }: { query: Readonly<Record<string, string>> }): JSX.Element {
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
  return (
    <>
      <h1>Search</h1>
      <form key={JSON.stringify(query)} onSubmit={submitTo("/search")}>
        <div class="filters">
          {fields.slice(0, 6)}
          <button type="submit" class="primary">
            Search
          </button>
        </div>
        <details
          open={Object.keys(FIELDS)
            .slice(6)
            .some((name) => query[name])}
        >
          <summary>More filters</summary>
          <div class="filters">{fields.slice(6)}</div>
        </details>
      </form>
      <Fetched<Page> path={address("/api/files", query)}>
        {({ rows, cursor }) => (
          <>
            {rows.length > 0 ? (
              <FileTable rows={rows} />
            ) : (
              <p class="note">{cursor ? "Nothing matches so far." : "No file matches these filters."}</p>
            )}
            {cursor && (
              <p>
                <a class="button" href={address("/search", { ...query, cursor })}>
                  Next page →
                </a>
              </p>
            )}
          </>
        )}
      </Fetched>
    </>
  );
}

export function Completeness({ share }: { share: number | null }): JSX.Element {
  return (
    <>
      {percent(share)} <i class={`cell ${levelOf(share)}`} />
    </>
  );
}

export function FileTable({ rows }: { rows: readonly Row[] }): JSX.Element {
  return (
    <table class="list">
      <thead>
        <tr>
          <th>File</th>
          <th>Version</th>
          <th>Systems</th>
          <th>Receiver</th>
          <th class="number">Complete</th>
          <th class="number">Warnings</th>
          <th class="number">Multipath</th>
          <th>Site log</th>
          <th class="number">Size</th>
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.name}>
            <td class="code">
              <a href={`/files/${row.name}`}>{row.name}</a>
            </td>
            <td>{row.version.toFixed(2)}</td>
            <td class="code">{row.systems}</td>
            <td>{row.receiver}</td>
            <td class="number">
              <Completeness share={row.completeness} />
            </td>
            <td class="number">{row.warnings > 0 && <span class="tag warning">{row.warnings}</span>}</td>
            <td class="number">{row.multipath !== null && `${row.multipath.toFixed(2)} m`}</td>
            <td>
              {row.metadataStatus !== "unvalidated" && (
                <span class={`tag ${row.metadataStatus}`}>{row.metadataStatus}</span>
              )}
            </td>
            <td class="number">{size(row.size)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
