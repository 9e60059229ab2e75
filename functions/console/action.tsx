// What all controls share that send a request and report its outcome.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { ErrorLine } from "./errors.tsx";
import { refreshAfterDecision } from "./fetching.tsx";
import { type CallerRole, hasRole } from "./session.ts";
import { showStatusMessage } from "./status-message.tsx";

/**
 * Runs one action at a time, and keeps its error. The page reloads its data after an error too, because an action may
 * have succeeded in part.
 */
export function useAction(): { isBusy?: boolean; error?: Error; run(action: () => Promise<void>): Promise<void> } {
  const [state, setState] = useState<{ isBusy?: boolean; error?: Error }>({});
  const run = async (action: () => Promise<void>): Promise<void> => {
    if (state.isBusy) return;
    setState({ isBusy: true });
    try {
      await action();
      setState({});
    } catch (error) {
      setState({ error: error as Error });
    }
    refreshAfterDecision();
  };
  return { ...state, run };
}

interface Props {
  label: string;
  /** The lowest role that gets the button. */
  needs?: CallerRole;
  /** Returns the sentence for the status message, or nothing if the page itself shows the outcome. */
  action(): Promise<string | undefined>;
}

/** A button for an action that is no decision on data, and so asks for no reason. */
export function ActionButton({ label, needs = "operator", action }: Props): JSX.Element | null {
  const { run, isBusy, error } = useAction();
  if (!hasRole(needs)) return null;
  const start = (origin: HTMLElement | null): Promise<void> =>
    run(async () => {
      const text = await action();
      if (text) showStatusMessage({ text }, origin);
    });
  return (
    <>
      <button type="button" aria-disabled={isBusy} onClick={({ currentTarget }) => start(currentTarget.parentElement)}>
        {isBusy ? "Working…" : label}
      </button>
      {error && <ErrorLine error={error} />}
    </>
  );
}
