// The form that adds a key, and the one display of its secret.

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { NewKeyResponse } from "../api/keys.ts";
import { CommandLine } from "./command-line.tsx";
import { DecisionForm } from "./decision-form.tsx";
import { InputField } from "./fields.tsx";
import { capitalize } from "./format.ts";
import { type CallerRole, ROLE_RIGHTS } from "./session.ts";
import { CURL_KEY_OPTION, formatCurlUpload, quoteForShell } from "./shell-line.ts";

export function NewKeyForm({ onAdded }: { onAdded(key: NewKeyResponse): undefined }): JSX.Element {
  const [name, setName] = useState("");
  const [role, setRole] = useState<CallerRole>("reader");
  const [stationList, setStationList] = useState("");
  const [expires, setExpires] = useState("");
  const hasStations = role === "reader" || role === "sender";
  const stations = (hasStations && stationList.match(/[^,\s]+/g)) || [];
  return (
    <DecisionForm<NewKeyResponse>
      effect="Give each person or program a key of its own. Its secret will be shown once."
      requests={[{ path: "/api/keys", body: { name: name.trim(), role, stations, expires: expires || undefined } }]}
      done={onAdded}
    >
      <InputField label="Name" value={name} onValue={setName} placeholder="such as anna or pots-receiver" />
      <label>
        Role
        <select value={role} onChange={({ currentTarget }) => setRole(currentTarget.value as CallerRole)}>
          {Object.keys(ROLE_RIGHTS)
            .filter((each) => each !== "anonymous")
            .map((each) => (
              <option key={each} value={each}>
                {each}
              </option>
            ))}
        </select>
      </label>
      <p class="quiet" aria-live="polite">
        {ROLE_RIGHTS[role]}.
      </p>
      {hasStations && (
        <InputField
          label="Stations"
          value={stationList}
          onValue={setStationList}
          placeholder="such as POTS, BRUX00BEL"
        />
      )}
      <InputField label="Last day" type="date" value={expires} onValue={setExpires} />
    </DecisionForm>
  );
}

export function NewSecret({ newKey, onClose }: { newKey: NewKeyResponse; onClose(): void }): JSX.Element {
  const { name, role, secret, warnings } = newKey;
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => heading.current?.focus(), []);
  const example =
    role === "sender"
      ? formatCurlUpload(location.origin)
      : `curl ${CURL_KEY_OPTION} ${quoteForShell(`${location.origin}/api/stations`)}`;
  return (
    <div class="new-secret">
      <h3 ref={heading} tabindex={-1}>
        The secret of {name}
      </h3>
      <p>Copy it now. The archive does not store it, and cannot show it again.</p>
      <CommandLine line={secret} />
      <p>
        Its owner signs in with it at {location.origin}/sign-in, or puts it into the shell variable RNX_ARCHIVE_TOKEN
        and runs:
      </p>
      <CommandLine line={example} />
      {warnings.map((text) => (
        <p key={text} class="caution">
          {capitalize(text)}.
        </p>
      ))}
      <button type="button" onClick={onClose}>
        Hide the secret
      </button>
    </div>
  );
}
