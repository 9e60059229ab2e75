// The two ways to show an error: a line beside a control, and a note in place of data.

import type { ComponentChildren, JSX } from "preact";
import { describeError, hasStatus, needsSignIn } from "./api-client.ts";
import { buildUrl } from "./location.ts";

const FIELD_LABELS = {
  station: "Station",
  stations: "Stations",
  shiftWeeks: "Shift by weeks",
  reason: "Reason",
  match: "Key matches",
  expires: "Last day",
  embargoDays: "Embargo",
  licence: "Licence",
  doi: "DOI",
};

/** A link to the sign-in form, which then returns to the current page. */
export function SignInLink(): JSX.Element {
  return <a href={buildUrl("/sign-in", { next: location.pathname + location.search })}>Sign in</a>;
}

export function ErrorLine({ error }: { error: Error }): JSX.Element {
  return (
    <p class="problem" role="alert">
      {describeError(error, FIELD_LABELS)} {needsSignIn(error) && <SignInLink />}
    </p>
  );
}

interface NoteProps {
  error: Error;
  /** Repeats the request. It is only offered if that can help. */
  onRetry?(): void;
  /** The text of the note. */
  children: ComponentChildren;
}

export function ErrorNote({ error, onRetry, children }: NoteProps): JSX.Element {
  const isLasting = [400, 401, 403].some((status) => hasStatus(error, status));
  return (
    <p class="note error" role="alert">
      <span>{children}</span>
      {needsSignIn(error) && <SignInLink />}
      {onRetry && !isLasting && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </p>
  );
}
