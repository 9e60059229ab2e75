// A station's former IDs, its site logs and the exports of its equipment history.

import type { JSX } from "preact";
import type { SiteLogVersion } from "../../core/archive/documents/site-logs.ts";
import type { ListedStation } from "../api/stations.ts";
import { Facts } from "./components.tsx";
import { FormButton } from "./decision-form.tsx";
import { Fetched } from "./fetching.tsx";
import { formatCount, formatMinute } from "./format.ts";
import { buildUrl } from "./location.ts";
import { RenameForm } from "./rename-form.tsx";
import { hasRole } from "./session.ts";
import { Table } from "./table.tsx";

const EXPORT_LABELS = { csv: "CSV", "station.info": "station.info", sinex: "SINEX" };

export function StationMetadata({ station: { station, formerIds } }: { station: ListedStation }): JSX.Element {
  const logPath = `/api/stations/${station}/site-log`;
  const exportLinks = Object.entries(EXPORT_LABELS).map(([format, label]) => (
    <a key={format} href={buildUrl("/api/equipment/export", { station, format })} download>
      {label}
    </a>
  ));
  return (
    <Fetched<SiteLogVersion[]> path={`${logPath}/versions`} loading={<span />}>
      {(versions) => {
        const inForce = versions.find((version) => version.inForce);
        return (
          <section class="terms metadata" aria-label="Site log and IDs">
            <Facts
              facts={{
                "Former IDs": formerIds?.join(", "),
                "Site log": inForce ? (
                  <a href={logPath}>The log in force{inForce.datePrepared && `, prepared ${inForce.datePrepared}`}</a>
                ) : (
                  "None is in force."
                ),
                Equipment: <span class="links">Export its history as {exportLinks}</span>,
              }}
            />
            <FormButton label="Rename" needs="admin">
              <RenameForm station={station} />
            </FormButton>
            {versions.length > 0 && <VersionList logPath={logPath} versions={versions} />}
          </section>
        );
      }}
    </Fetched>
  );
}

function VersionList({ logPath, versions }: { logPath: string; versions: readonly SiteLogVersion[] }): JSX.Element {
  const newestFirst = versions.toReversed();
  return (
    <details>
      <summary>{formatCount(versions.length, "version")} of the site log</summary>
      <Table
        titles={["Version", "Prepared", "State", "Stored, UTC", ...(hasRole("operator") ? ["By"] : [])]}
        rowKeys={newestFirst.map(({ version }) => version)}
        rows={newestFirst.map(({ version, datePrepared, inForce, removed, storedAt, storedBy }) => [
          <a key="version" class="code" href={buildUrl(logPath, { version })}>
            {version}
          </a>,
          datePrepared,
          inForce ? "in force" : removed ? "taken back" : "superseded",
          storedAt && formatMinute(storedAt),
          ...(hasRole("operator") ? [storedBy] : []),
        ])}
      />
    </details>
  );
}
