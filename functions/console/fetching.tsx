// The component `Fetched`, which loads the data that a page shows and keeps it up to date.

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { callApi, describeError, hasStatus } from "./api-client.ts";
import { ErrorNote } from "./errors.tsx";

const REFRESH_MILLISECONDS = 60_000;
const PENDING_REFRESH_MILLISECONDS = 1000;
/**
 * When to reload after a decision. The decision takes effect on its file within moments, and on the daily file a little
 * later.
 */
const REFRESH_DELAYS_MILLISECONDS = [0, 500, 1500, 4000, 10_000];
const refreshEvents = new EventTarget();

/** Makes the `Fetched` components on the page reload their data several times during the next seconds. */
export function refreshAfterDecision(): void {
  for (const delay of REFRESH_DELAYS_MILLISECONDS)
    setTimeout(() => refreshEvents.dispatchEvent(new Event("refresh")), delay);
}

/** Calls `load` every minute and after a decision, while the tab is visible. Returns the function that stops this. */
export function refreshRegularly(load: () => Promise<void>): () => void {
  const refresh = (): void => {
    if (!document.hidden) void load();
  };
  const timer = setInterval(refresh, REFRESH_MILLISECONDS);
  refreshEvents.addEventListener("refresh", refresh);
  // A tab that becomes visible refreshes immediately. Otherwise it could show old data for another minute.
  document.addEventListener("visibilitychange", refresh);
  return () => {
    clearInterval(timer);
    refreshEvents.removeEventListener("refresh", refresh);
    document.removeEventListener("visibilitychange", refresh);
  };
}

export function Loading(): JSX.Element {
  return (
    <p class="note" role="status">
      Loading…
    </p>
  );
}

interface Props<Result> {
  path: string;
  /** What to show instead of an error if the API responds with 404. */
  missing?: JSX.Element;
  /** What to show until the first response, instead of "Loading…". */
  loading?: JSX.Element;
  /** If true, the data is loaded once and never refreshed. */
  once?: boolean;
  /** The labels of the form's fields, by the names of their parameters, for error messages. */
  labels?: Readonly<Record<string, string>>;
  /** Renders an error that the page can explain better. It returns undefined for all other errors. */
  renderError?(error: Error): JSX.Element | undefined;
  /** Returns whether the result is about to change. It is then refreshed every second. */
  isPending?(result: Result): boolean;
  children(result: Result): ComponentChildren;
}

/**
 * Loads the response of an API route, renders it with `children`, and refreshes it while the tab is visible. Until the
 * first response, it shows "Loading…". If a refresh fails, it shows the error above the last data.
 */
export function Fetched<Result>({
  path,
  missing,
  loading,
  once,
  labels,
  renderError,
  isPending,
  children,
}: Props<Result>): JSX.Element {
  const [state, setState] = useState<{ path: string; result?: Result; error?: Error }>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    // This becomes false when the effect is cleaned up, so that a late response is ignored.
    let isCurrent = true;
    const load = (): Promise<void> =>
      callApi<Result>(path).then(
        (result) => void (isCurrent && setState({ path, result })),
        (error: Error) => {
          if (isCurrent) setState((old) => ({ path, error, result: old?.path === path ? old.result : undefined }));
        },
      );
    void load();
    const stopRefreshing = once ? undefined : refreshRegularly(load);
    return () => {
      isCurrent = false;
      stopRefreshing?.();
    };
  }, [path, attempt]);
  useEffect(() => {
    if (state?.result === undefined || state.error || !isPending?.(state.result)) return;
    const timer = setTimeout(() => setAttempt((count) => count + 1), PENDING_REFRESH_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [state]);

  if (state?.path !== path) return loading ?? <Loading />;
  if (hasStatus(state.error, 404) && missing) return missing;
  const explanation = state.error && renderError?.(state.error);
  if (explanation) return explanation;
  return (
    <>
      {state.error && (
        <ErrorNote error={state.error} onRetry={() => setAttempt(attempt + 1)}>
          {describeError(state.error, labels)}
          {state.result !== undefined && " What you see may be out of date."}
        </ErrorNote>
      )}
      {state.result !== undefined && children(state.result)}
    </>
  );
}
