// Labelled form fields.

import type { JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";

/**
 * Returns the choices of a list, with the current value added if it is none of them. A shared URL may have any value
 * that the API accepts, such as `obs,nav`, and the form must neither hide nor drop it.
 */
export function withCurrentChoice(choices: readonly string[], current: string | undefined): readonly string[] {
  return !current || choices.includes(current) ? choices : [...choices, current];
}

interface FieldProps {
  name: string;
  label: string;
  value: string;
}

/** A text field. What the user is typing is only overwritten when `value` changes, and not by every rendering. */
export function TextField({
  name,
  label,
  value,
  placeholder,
  list,
}: FieldProps & { placeholder: string; list?: string }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (input.current) input.current.value = value;
  }, [value]);
  return (
    <label>
      {label}
      <input
        ref={input}
        type="text"
        name={name}
        placeholder={placeholder}
        list={list}
        autocomplete="off"
        spellcheck={false}
      />
    </label>
  );
}

/** A list. `choices` has each value with its label. */
export function SelectField({
  name,
  label,
  value,
  choices,
}: FieldProps & { choices: ReadonlyArray<readonly [string, string]> }): JSX.Element {
  const labels = new Map(choices);
  return (
    <label>
      {label}
      <select name={name} value={value}>
        {withCurrentChoice([...labels.keys()], value).map((choice) => (
          <option key={choice} value={choice}>
            {labels.get(choice) ?? choice}
          </option>
        ))}
      </select>
    </label>
  );
}

interface InputProps {
  label: string;
  value: string;
  onValue(value: string): void;
  placeholder?: string;
  type?: "text" | "date";
}

/** A field of a `DecisionForm`, whose value is kept by the form's component. */
export function InputField({ label, value, onValue, placeholder, type = "text" }: InputProps): JSX.Element {
  const onInput = (event: Event): void => onValue((event.currentTarget as HTMLInputElement).value);
  const shared = { value, placeholder, onInput };
  const id = useId();
  return (
    <label for={id}>
      {label}
      {type === "date" ? (
        <input id={id} type="date" {...shared} />
      ) : (
        <input id={id} type="text" autocomplete="off" {...shared} />
      )}
    </label>
  );
}

/** The field that filters a list of stations, for `matchesStationName`. */
export function StationFilterInput({ match }: { match?: string }): JSX.Element {
  return (
    <input
      name="station"
      type="search"
      aria-label="Part of a name"
      placeholder="Find: POTS, DEU"
      defaultValue={match}
    />
  );
}
