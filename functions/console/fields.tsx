// Form fields that show a value from the URL.

import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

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
