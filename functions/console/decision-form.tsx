// The form in which the operator confirms a decision. It replaces the button that opens it and takes the focus. Escape
// or Cancel gives the focus back to the button. After a decision, the focus goes to the status message.

import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "./action.tsx";
import { callApiInSteps } from "./api-client.ts";
import { ErrorLine } from "./errors.tsx";
import { type CallerRole, hasRole } from "./session.ts";
import { type StatusMessage, showStatusMessage } from "./status-message.tsx";

/** One POST request of a decision. The form adds the reason to its body, and repeats it with each returned cursor. */
interface DecisionRequest {
  path: string;
  body?: object;
}

const OpenForm = createContext({ label: "", close: (_focusesButton: boolean): void => {} });

interface ButtonProps {
  label: string;
  /** The lowest role that gets the button. */
  needs?: CallerRole;
  children: ComponentChildren;
}

/** A button that is replaced by its children, a `DecisionForm`, when it is pressed. */
export function FormButton({ label, needs = "operator", children }: ButtonProps): JSX.Element | null {
  const [state, setState] = useState({ isOpen: false, focusesButton: false });
  const button = useRef<HTMLButtonElement>(null);
  useLayoutEffect(() => {
    if (state.focusesButton) button.current?.focus();
  }, [state]);
  const close = (focusesButton: boolean): void => setState({ isOpen: false, focusesButton });
  if (!hasRole(needs)) return null;
  if (state.isOpen) return <OpenForm.Provider value={{ label, close }}>{children}</OpenForm.Provider>;
  return (
    <button ref={button} type="button" onClick={() => setState({ isOpen: true, focusesButton: false })}>
      {label}
    </button>
  );
}

interface FormProps<Result> {
  /** The text that explains the decision before the operator confirms it. */
  effect: string;
  /** The requests, which are sent one after the other. The form cannot be submitted while there are none. */
  requests: readonly DecisionRequest[];
  /** What to say after the decision has been stored. A function gets the last response and all of them, and may show them itself. */
  done: StatusMessage | ((last: Result, all: Result[]) => StatusMessage | undefined);
  /** Additional inputs. */
  children?: ComponentChildren;
}

export function DecisionForm<Result>({ effect, requests, done, children }: FormProps<Result>): JSX.Element {
  const { label, close } = useContext(OpenForm);
  const { run, isBusy, error } = useAction();
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => {
    form.current?.querySelector<HTMLElement>("input, select")?.focus();
    form.current?.scrollIntoView({ block: "nearest" });
  }, []);
  const isBlocked = isBusy || requests.length === 0;
  const submit = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    if (isBlocked || !form.current) return;
    const origin = form.current.parentElement;
    const reason = String(new FormData(form.current).get("reason")).trim() || undefined;
    await run(async () => {
      const results: Result[] = [];
      for (const { path, body } of requests) results.push(...(await callApiInSteps<Result>(path, { ...body, reason })));
      close(false);
      const message = typeof done === "function" ? done(results[results.length - 1], results) : done;
      if (message) showStatusMessage(message, origin);
    });
  };
  const closeOnEscape = (event: KeyboardEvent): void => {
    if (event.key !== "Escape") return;
    event.stopPropagation();
    close(true);
  };
  return (
    <form ref={form} class="decide" aria-label={`${label}: ${effect}`} onSubmit={submit} onKeyDown={closeOnEscape}>
      <p>{effect}</p>
      {children}
      <label>
        Reason <input name="reason" maxLength={1000} autocomplete="off" />
      </label>
      {error && <ErrorLine error={error} />}
      <span class="actions">
        {/* A button with the attribute `disabled` would lose the focus. */}
        <button type="submit" class="primary" aria-disabled={isBlocked}>
          {label}
        </button>
        <button type="button" onClick={() => close(true)}>
          Cancel
        </button>
      </span>
    </form>
  );
}
