import type { JSX } from "preact";
import type { Station } from "../../core/archive/catalog/stations.ts";
import { CHOICE_LABELS, type Choices, SYSTEM_NAMES } from "./download-choices.ts";
import { SelectField, TextField } from "./fields.tsx";
import { buildUrl, navigate, type Query } from "./location.ts";

type Options = ReadonlyArray<readonly [string, string]>;

const VERSIONS: Options = [
  ["", "as archived"],
  ["2", "2.11"],
  ["3", "3"],
  ["3.04", "3.04"],
  ["3.05", "3.05"],
  ["4", "4"],
];
const RATES: Options = [
  ["", "nearest to 30 s"],
  ...[1, 5, 10, 15, 30, 60, 300, 600, 1800].map((seconds) => [String(seconds), `${seconds} s`] as const),
];
const COMPRESSIONS: Options = [
  ["", "none"],
  ["gz", "gzip"],
  ["crx", "Hatanaka"],
  ["crx.gz", "Hatanaka and gzip"],
];

interface Props {
  stations: readonly Station[];
  choices: Choices;
  query: Query;
}

/** The form of the download page. Each change goes into the URL at once, so the form has no submit button. */
export function DownloadForm({ stations, choices, query }: Props): JSX.Element {
  const applyChange = ({ target, currentTarget }: Event): void => {
    const { name } = target as HTMLInputElement;
    const fields = new FormData(currentTarget as HTMLFormElement);
    // Both times are stored together, so that the one that had its default does not move.
    const names = name === "from" || name === "to" ? ["from", "to"] : [name];
    const changes = names.map((each) => [each, fields.getAll(each).join("").trim()]);
    navigate(buildUrl("/download", { ...query, ...Object.fromEntries(changes) }));
  };
  const propsOf = (name: keyof Choices): { name: string; label: string; value: string } => ({
    name,
    label: CHOICE_LABELS[name],
    value: choices[name],
  });
  return (
    <form onChange={applyChange} onSubmit={(event) => event.preventDefault()}>
      <div class="filters">
        <TextField {...propsOf("station")} placeholder="POTS" list="station-names" />
        <TextField {...propsOf("from")} placeholder="2025-01-31T08:00" />
        <TextField {...propsOf("to")} placeholder="2025-01-31T12:30" />
        <SelectField {...propsOf("version")} choices={VERSIONS} />
        <SelectField {...propsOf("rate")} choices={RATES} />
        <SelectField {...propsOf("compression")} choices={COMPRESSIONS} />
      </div>
      <datalist id="station-names">
        {stations.map(({ station }) => (
          <option key={station} value={station} />
        ))}
      </datalist>
      <fieldset>
        <legend>Systems (all, if none is ticked)</legend>
        {Object.entries(SYSTEM_NAMES).map(([letter, name]) => (
          <label key={letter}>
            <input type="checkbox" name="systems" value={letter} checked={choices.systems.includes(letter)} /> {name}
          </label>
        ))}
      </fieldset>
      <label>
        <input type="checkbox" name="bundle" value="true" checked={Boolean(choices.bundle)} /> Bundle: a zip file that
        also has the orbits and the site log
      </label>
    </form>
  );
}
