// The admin's page for keys, and for the access and credit of each station.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ListedKey, NewKeyResponse } from "../api/keys.ts";
import type { NamedStationSettings } from "../api/station-settings.ts";
import { Section, StationLink, Tag } from "./components.tsx";
import { DecisionForm, FormButton } from "./decision-form.tsx";
import { Fetched } from "./fetching.tsx";
import { StationFilterInput } from "./fields.tsx";
import { formatCount, formatMinute } from "./format.ts";
import { matchesStationName, navigateOnSubmit, type Query } from "./location.ts";
import { NewKeyForm, NewSecret } from "./new-key.tsx";
import { currentSession, isLocalUser } from "./session.ts";
import { StationSettingsForm } from "./station-settings-form.tsx";
import { DoiLink } from "./station-terms.tsx";
import { Table } from "./table.tsx";

export function AccessPage({ query }: { query: Query }): JSX.Element {
  return (
    <div class="review access">
      <div class="title">
        <h1>Access</h1>
        <span class="actions">
          <a class="button" href="/decisions?action=key-add,key-revoke,station-set">
            Past changes
          </a>
        </span>
      </div>
      {isLocalUser() && (
        <p class="caution">
          This archive serves only this machine, and has no token. Whoever calls it without a key is an admin.
        </p>
      )}
      <Keys />
      <Section title="Stations">
        <div class="button-row">
          <FormButton label="Add a station" needs="admin">
            <StationSettingsForm />
          </FormButton>
          <span class="quiet">Restrict a station before its first file arrives, so that this file is never open.</span>
        </div>
        <Fetched<NamedStationSettings[]> path="/api/station-settings">
          {(stations) => stations.length > 0 && <SettingsTable stations={stations} match={query.station} />}
        </Fetched>
      </Section>
    </div>
  );
}

function Keys(): JSX.Element {
  const [newKeys, setNewKeys] = useState<readonly NewKeyResponse[]>([]);
  return (
    <Section title="Keys">
      <div class="button-row">
        <FormButton label="Add a key" needs="admin">
          <NewKeyForm onAdded={(key) => void setNewKeys((old) => [key, ...old])} />
        </FormButton>
      </div>
      {newKeys.map((key) => (
        <NewSecret key={key.secret} newKey={key} onClose={() => setNewKeys(newKeys.filter((each) => each !== key))} />
      ))}
      <Fetched<ListedKey[]> path="/api/keys">
        {(keys) => (keys.length > 0 ? <KeyTable keys={keys} /> : <p class="quiet">The archive has no keys yet.</p>)}
      </Fetched>
    </Section>
  );
}

/** Lists the active keys first, and the newest first among them. */
function KeyTable({ keys }: { keys: readonly ListedKey[] }): JSX.Element {
  const sorted = keys.toReversed().sort((a, b) => Number(b.state === "active") - Number(a.state === "active"));
  return (
    <Table
      titles={["Name", "Role", "Stations", "Added, UTC", "Ends, UTC", "State", "Action"]}
      rowKeys={sorted.map(({ name, createdAt }) => name + createdAt)}
      rows={sorted.map(({ name, role, stations, createdAt, expiresAt, revokedAt, state }) => {
        const end = revokedAt ?? expiresAt;
        return [
          <span key="name" class="code">
            {name}
          </span>,
          role,
          stations.join(", ") || undefined,
          formatMinute(createdAt),
          end && formatMinute(end),
          <Tag key="state" word={state} />,
          state === "active" && <RevokeButton key="revoke" name={name} />,
        ];
      })}
    />
  );
}

function RevokeButton({ name }: { name: string }): JSX.Element {
  const ownKey = name === currentSession().name ? " It is your own key, so your session will end." : "";
  return (
    <FormButton label="Revoke" needs="admin">
      <DecisionForm
        effect={`Revoke the key ${name}? Its scripts and sessions stop working, and this cannot be undone.${ownKey}`}
        requests={[{ path: `/api/keys/${encodeURIComponent(name)}/revoke` }]}
        done={{ text: `Revoked the key ${name}.` }}
      />
    </FormButton>
  );
}

function SettingsTable({
  stations,
  match,
}: {
  stations: readonly NamedStationSettings[];
  match?: string;
}): JSX.Element {
  const listed = stations.filter(({ station }) => matchesStationName(station, match));
  return (
    <>
      <form key={match} onSubmit={navigateOnSubmit("/access")}>
        <StationFilterInput match={match} />
      </form>
      {listed.length === 0 && <p class="quiet">No station has “{match}” in its name.</p>}
      {listed.length > 0 && (
        <Table
          titles={["Station", "Access", "Embargo", "Licence", "DOI", "Action"]}
          rowKeys={listed.map(({ station }) => station)}
          rows={listed.map((each) => [
            <StationLink key="station" station={each.station} />,
            <Tag key="access" word={each.access} />,
            each.embargoDays > 0 && formatCount(each.embargoDays, "day"),
            each.licence,
            each.doi && <DoiLink key="doi" doi={each.doi} />,
            <FormButton key="change" label="Change" needs="admin">
              <StationSettingsForm current={each} />
            </FormButton>,
          ])}
        />
      )}
    </>
  );
}
