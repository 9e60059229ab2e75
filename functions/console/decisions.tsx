// The page of past decisions and changes of the configuration. It shows the audit log.

import type { ComponentChildren, JSX } from "preact";
import type { AuditAction, AuditEntry } from "../../core/archive/documents/audit.ts";
import type { AuditPage } from "../../core/archive/documents/audit-search.ts";
import { FileLink, StationLink, UploadLink } from "./components.tsx";
import { Fetched } from "./fetching.tsx";
import { formatTime } from "./format.ts";
import { buildUrl, navigateOnSubmit, type Query } from "./location.ts";
import { Table } from "./table.tsx";
import { NameUndo, RenameUndo, RetirementUndo, UploadUndo } from "./undo.tsx";
import { shortenKey } from "./upload-name.ts";
import { formatList } from "./upload-outcome.ts";

/** Pages are short, because each decision on a page costs a request for its present state. */
const PAGE_SIZE = 25;

const ACTION_LABELS: Readonly<Record<AuditAction, string>> = {
  withdraw: "Withdrew",
  prefer: "Preferred",
  release: "Released",
  dismiss: "Dismissed",
  undismiss: "Listed again",
  retire: "Retired",
  unretire: "Monitored again",
  reprocess: "Reprocessed",
  purge: "Purged data",
  "config-set": "Changed settings",
  "config-store": "Stored a configuration file",
  "config-remove": "Removed a configuration file",
  "station-set": "Changed a station's settings",
  "station-rename": "Renamed a station",
  "key-add": "Added a key",
  "key-revoke": "Revoked a key",
  lost: "Lost entry",
};

/** The choices of the filter, by their values for the parameter `action`. */
const ACTION_FILTERS: Readonly<Record<string, string>> = {
  "": "Everything",
  "withdraw,prefer,release,dismiss,undismiss,retire,unretire": "All decisions",
  withdraw: "Withdrawn files",
  prefer: "Preferred uploads",
  release: "Released uploads",
  dismiss: "Dismissed uploads",
  "retire,unretire": "Retired stations",
  "config-set,config-store,config-remove": "Configuration",
  "key-add,key-revoke,station-set": "Keys and station settings",
  "station-set": "Station settings",
  "key-add,key-revoke": "Keys",
  "station-rename": "Renamed stations",
  reprocess: "Reprocessing",
  purge: "Purges",
};

export function DecisionsPage({ query }: { query: Query }): JSX.Element {
  const { action = "", station, from, cursor } = query;
  const filters = { action, station, from };
  return (
    <>
      <div class="title">
        <h1>Decisions</h1>
        <span class="quiet">Who decided or changed what, the newest first. An undo is listed as a decision too.</span>
      </div>
      <form key={buildUrl("", filters)} class="filters" onSubmit={navigateOnSubmit("/decisions")}>
        <label>
          Kind
          <select name="action">
            {Object.entries({ ...ACTION_FILTERS, [action]: ACTION_FILTERS[action] ?? action }).map(([value, label]) => (
              <option key={value} value={value} selected={value === action}>
                {label}
              </option>
            ))}
          </select>
        </label>
        <label>
          Station <input name="station" defaultValue={station} />
        </label>
        <label>
          Since <input name="from" type="date" defaultValue={from} />
        </label>
        <button type="submit" class="primary">
          Show
        </button>
      </form>
      <Fetched<AuditPage>
        path={buildUrl("/api/audit", { ...filters, cursor, limit: String(PAGE_SIZE) })}
        labels={{ action: "Kind", station: "Station", from: "Since" }}
      >
        {(page) => (
          <>
            {page.entries.length > 0 ? (
              <EntryTable entries={page.entries} />
            ) : (
              <p class="note">{describeEmptyPage(page, query)}</p>
            )}
            <div class="button-row">
              {cursor && (
                <a class="button" href={buildUrl("/decisions", filters)}>
                  Newest
                </a>
              )}
              {page.cursor && (
                <a class="button" href={buildUrl("/decisions", { ...filters, cursor: page.cursor })}>
                  Older
                </a>
              )}
            </div>
          </>
        )}
      </Fetched>
    </>
  );
}

function describeEmptyPage(page: AuditPage, { action, station, from, cursor }: Query): string {
  if (page.cursor) return "Nothing in this part of the log matches. Older entries may.";
  if (cursor) return "There are no older entries.";
  return action || station || from ? "No entry matches these filters." : "No decision has been recorded.";
}

function EntryTable({ entries }: { entries: readonly AuditEntry[] }): JSX.Element {
  return (
    <section class="review">
      <Table
        titles={["Time, UTC", "By", "What", "Reason", "Now"]}
        rowKeys={entries.map(({ time, action, subject }) => time + action + subject)}
        rows={entries.map((entry) => [
          formatTime(entry.time),
          entry.actor ?? (
            <span key="actor" class="quiet">
              not recorded
            </span>
          ),
          <div key="what" class="decision-line">
            <strong>{entry.isMerge ? "Merged a station" : ACTION_LABELS[entry.action]}</strong> {renderSubject(entry)}
          </div>,
          entry.reason && (
            <div key="reason" class="decision-line">
              {entry.reason}
            </div>
          ),
          renderUndo(entry),
        ])}
      />
    </section>
  );
}

function renderSubject({ action, subject, detail, receipt, stations, isMerge }: AuditEntry): ComponentChildren {
  if (action === "station-rename") {
    return (
      <>
        <span class="code">{subject}</span> {isMerge ? "into" : "to"} <StationLink station={stations[1]} />
      </>
    );
  }
  if (action === "purge") {
    return (
      <>
        {stations.length > 0 && `of ${formatList(stations)}`}
        <div class="quiet">
          This {detail}, selected by {describePurgeFilters(subject)}.
        </div>
      </>
    );
  }
  if (receipt && (action === "withdraw" || action === "prefer")) {
    return (
      <>
        <FileLink name={subject} /> (<UploadLink id={receipt}>upload</UploadLink>)
      </>
    );
  }
  if (receipt) return <UploadLink id={receipt}>{shortenKey(detail ?? receipt)}</UploadLink>;
  if (action === "lost") return detail;
  const isStation = action === "retire" || action === "unretire" || action === "station-set";
  return (
    <>
      {isStation ? <StationLink station={subject} /> : <span class="code">{subject}</span>}
      {detail && <div class="quiet">{detail}</div>}
    </>
  );
}

/** The subject of a purge has the flags of its command, as in `--station POTS --from 2025-01-01`. */
function describePurgeFilters(subject: string): string {
  return subject
    .split(/(?:^| )--/)
    .filter(Boolean)
    .join(", ");
}

function renderUndo({ action, subject, receipt, time, stations, isMerge }: AuditEntry): ComponentChildren {
  if (action === "station-rename") return <RenameUndo stations={stations} isMerge={isMerge} time={time} />;
  if (action === "purge") return <span class="quiet">A purge cannot be undone.</span>;
  if (action === "retire") return <RetirementUndo station={subject} time={time} />;
  if (!receipt) return false;
  if (action === "withdraw" || action === "prefer")
    return <NameUndo action={action} name={subject} receipt={receipt} time={time} />;
  return (action === "release" || action === "dismiss") && <UploadUndo action={action} receipt={receipt} time={time} />;
}
