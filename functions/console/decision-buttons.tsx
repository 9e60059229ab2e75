import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { callApi, needsSignIn, refreshAfterDecision } from "./fetching.tsx";

interface Props {
  label: string;
  /** The API route to which the decision is posted. */
  path: string;
  /** The text that explains the decision before the operator confirms it. */
  effect: string;
  /** The fixed fields of the request. The values of the form are added to them. */
  body?: object;
  /** Additional inputs for the form. */
  children?: ComponentChildren;
}

function readInputValue({ type, value, checked }: HTMLInputElement): string | number | boolean {
  if (type === "checkbox") return checked;
  return type === "number" ? Number(value) : value.trim();
}

/** A button that opens a form which asks for a reason. Submitting the form posts the decision. */
export function DecisionButton({ label, path, effect, body, children }: Props): JSX.Element {
  const [state, setState] = useState<{ open?: boolean; busy?: boolean; error?: Error }>({});
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const inputs = [...(event.currentTarget as HTMLFormElement).querySelectorAll("input")];
    // Inputs that are empty, zero or not checked are not sent.
    const fields = inputs.map((input) => [input.name, readInputValue(input)]).filter(([, value]) => value);
    setState({ open: true, busy: true });
    callApi(path, { ...body, ...Object.fromEntries(fields) }).then(
      () => {
        setState({});
        refreshAfterDecision();
      },
      (error: Error) => setState({ open: true, error }),
    );
  };
  if (!state.open) {
    return (
      <button type="button" onClick={() => setState({ open: true })}>
        {label}
      </button>
    );
  }
  return (
    <form class="decide" onSubmit={submit}>
      <p>{effect}</p>
      {children}
      <label>
        Reason <input name="reason" maxLength={1000} />
      </label>
      {state.error && (
        <p class="error" role="alert">
          {state.error.message} {needsSignIn(state.error) && <a href="/sign-in">Sign in</a>}
        </p>
      )}
      <span class="actions">
        <button type="submit" class="primary" disabled={state.busy}>
          {label}
        </button>
        <button type="button" onClick={() => setState({})}>
          Cancel
        </button>
      </span>
    </form>
  );
}

export function RetireButton({ station: { station, retired } }: { station: StationStatus }): JSX.Element {
  return (
    <DecisionButton
      key={Boolean(retired)}
      label={retired ? "Watch again" : "Retire"}
      path={`/api/stations/${station}/retire`}
      body={{ undo: Boolean(retired) }}
      effect={retired ? "Monitor this station again?" : "Stop monitoring this station? Its files are kept."}
    />
  );
}

/** The buttons for a held or refused upload. A refused upload can be released only if a station name was missing. */
export function ReleaseAndDismissButtons({
  receipt: { id, held, refusals, decisions },
}: {
  receipt: Receipt;
}): JSX.Element {
  const unnamed = refusals.some(({ code }) => code === "unnamed");
  const dismissed = decisions.at(-1)?.action === "dismiss";
  return (
    <span class="actions">
      {(held.length > 0 || unnamed) && (
        <DecisionButton
          label="Release"
          path={`/api/receipts/${id}/release`}
          effect="Publish this upload, and include it in its daily file?"
        >
          <label>
            Station <input name="station" required={held.length === 0} placeholder={held[0]?.station} />
          </label>
          {held.some(({ code }) => code === "wrong-place") && (
            <label>
              <input name="moved" type="checkbox" /> The station has moved here
            </label>
          )}
          {held.some(({ code }) => code === "future" || code === "wrong-time") && (
            <label>
              Shift by weeks <input name="shiftWeeks" type="number" defaultValue={held[0].shiftWeeks} />
            </label>
          )}
        </DecisionButton>
      )}
      <DecisionButton
        label={dismissed ? "List again" : "Dismiss"}
        path={`/api/receipts/${id}/dismiss`}
        body={{ undo: dismissed }}
        effect={
          dismissed ? "Put this upload back on the list?" : "Remove this upload from the list? The original is kept."
        }
      />
    </span>
  );
}
