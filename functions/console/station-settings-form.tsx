import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ChangedStationSettings, NamedStationSettings } from "../api/station-settings.ts";
import { DecisionForm } from "./decision-form.tsx";
import { InputField } from "./fields.tsx";
import { capitalize } from "./format.ts";

/** The form that changes a station's settings. Without `current`, it also asks for the station. */
export function StationSettingsForm({ current }: { current?: NamedStationSettings }): JSX.Element {
  // The page refreshes while the form is open. Only what the admin has edited is sent, so that it undoes nothing else.
  const [initial] = useState(current);
  const [station, setStation] = useState(initial?.station ?? "");
  const [access, setAccess] = useState<string>(initial?.access ?? "restricted");
  const [days, setDays] = useState(String(initial?.embargoDays || ""));
  const [licence, setLicence] = useState(initial?.licence ?? "");
  const [doi, setDoi] = useState(initial?.doi ?? "");
  const changes = {
    ...(access !== initial?.access && { access }),
    ...(Number(days) !== (initial?.embargoDays ?? 0) && { embargoDays: Number(days) }),
    ...(licence !== (initial?.licence ?? "") && { licence }),
    ...(doi !== (initial?.doi ?? "") && { doi }),
  };

  let hint: string | undefined;
  if (!/^\s*\w+\s*$/.test(station)) hint = "Give the nine characters of the station, such as POTS00DEU.";
  else if (!/^\s*\d*\s*$/.test(days)) hint = "The embargo must be a whole number of days.";
  else if (Object.keys(changes).length === 0) hint = "Nothing has been changed yet.";
  const isOpening = initial?.access === "restricted" && access === "open";
  return (
    <DecisionForm<ChangedStationSettings>
      effect="Restricted and embargoed files are only for operators and the station's own keys."
      requests={hint ? [] : [{ path: `/api/stations/${station.trim()}/settings`, body: changes }]}
      done={(changed) => ({
        text: [
          `Changed the settings of ${changed.station}.`,
          ...changed.warnings.map((text) => `${capitalize(text)}.`),
        ].join(" "),
      })}
    >
      {!initial && <InputField label="Station" value={station} onValue={setStation} placeholder="POTS00DEU" />}
      <label>
        Access
        <select value={access} onChange={({ currentTarget }) => setAccess(currentTarget.value)}>
          <option value="open">open</option>
          <option value="restricted">restricted</option>
        </select>
      </label>
      <InputField label="Embargo, days" value={days} onValue={setDays} placeholder="none" />
      <InputField label="Licence" value={licence} onValue={setLicence} placeholder="such as CC BY 4.0" />
      <InputField label="DOI" value={doi} onValue={setDoi} placeholder="such as 10.1234/abc" />
      <p class={isOpening ? "caution" : "quiet"} aria-live="polite">
        {hint ?? (isOpening && "Everyone who can read the archive will see this station's past files too.")}
      </p>
    </DecisionForm>
  );
}
