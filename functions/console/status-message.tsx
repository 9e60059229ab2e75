// The message that says what an action has done. The row in which the operator has acted often disappears, so the
// message is shown at the bottom of the window, and takes the focus. Closing it gives the focus back to the page.

import { type ComponentChildren, type JSX, render } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";

export interface StatusMessage {
  text: string;
  /** The control that undoes the action. */
  undo?: ComponentChildren;
}

const container = document.createElement("div");
container.className = "status-message";
/** The element in which the action was taken, and its ancestors, the nearest first. */
let origins: HTMLElement[] = [];
let messageCount = 0;

/** Shows a message in place of the previous one. `origin` is the element in which the action was taken. */
export function showStatusMessage(message: StatusMessage, origin: HTMLElement | null): void {
  if (!container.contains(origin)) {
    origins = [];
    for (let element = origin; element; element = element.parentElement) origins.push(element);
  }
  if (!container.isConnected) document.body.append(container);
  render(<Message key={++messageCount} {...message} />, container);
}

function removeMessage(): void {
  render(null, container);
}

function closeMessage(): void {
  const nearest = origins.find((element) => element.isConnected && element.closest("main"));
  const target = nearest?.querySelector<HTMLElement>("button") ?? document.querySelector("main");
  target?.focus();
  removeMessage();
}

function Message({ text, undo }: StatusMessage): JSX.Element {
  const element = useRef<HTMLParagraphElement>(null);
  useLayoutEffect(() => element.current?.focus({ preventScroll: true }), []);
  useEffect(() => {
    const { pathname } = location;
    const removeOnOtherPage = (): void => {
      if (location.pathname !== pathname) removeMessage();
    };
    addEventListener("popstate", removeOnOtherPage);
    return () => removeEventListener("popstate", removeOnOtherPage);
  }, []);
  return (
    <aside aria-label="The last action" onKeyDown={({ key }) => key === "Escape" && closeMessage()}>
      <p ref={element} role="status" tabindex={-1}>
        {text}
      </p>
      {undo}
      <button type="button" onClick={closeMessage}>
        Close
      </button>
    </aside>
  );
}
