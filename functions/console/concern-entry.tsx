import type { ComponentChildren, JSX } from "preact";

/** Renders one entry of a card on the page Today. `actions` are the buttons and links that end it. */
export function renderEntry(
  key: string,
  headline: ComponentChildren,
  detail: ComponentChildren,
  actions?: ComponentChildren,
): JSX.Element {
  return (
    <li key={key}>
      <div>
        <div>{headline}</div>
        <div class="detail">{detail}</div>
      </div>
      {actions}
    </li>
  );
}
