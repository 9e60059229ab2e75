// The console's access to the API: `callApi` for one request, and the component `Fetched` for data that a page shows.

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ErrorBody } from "../api/errors.ts";

const REFRESH_MILLISECONDS = 60_000;
const PENDING_REFRESH_MILLISECONDS = 1000;
/**
 * When to reload after a decision. The decision takes effect on its file within moments, and on the daily file a little
 * later.
 */
const REFRESH_DELAYS_MILLISECONDS = [0, 500, 1500, 4000, 10_000];
const refreshEvents = new EventTarget();

/** The API has answered with an error. */
export class ApiError extends Error {
  readonly status: number;
  /** The body has only `error` if the response came from a proxy. */
  readonly body: Partial<ErrorBody>;

  constructor(body: Partial<ErrorBody>, status: number) {
    super(body.error ?? `The archive answered ${status}.`);
    this.body = body;
    this.status = status;
  }
}

function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

export function needsSignIn(error: unknown): boolean {
  return hasStatus(error, 401);
}

/** Returns the message of an error, with a form's label in place of the API's name for the wrong parameter. */
export function describeError(error: Error, labels: Readonly<Record<string, string>> = {}): string {
  const parameter = error instanceof ApiError ? error.body.parameter : undefined;
  if (parameter === undefined || !Object.hasOwn(labels, parameter)) return error.message;
  return labels[parameter] + error.message.slice(parameter.length);
}

/** Makes the `Fetched` components on the page reload their data several times during the next seconds. */
export function refreshAfterDecision(): void {
  for (const delay of REFRESH_DELAYS_MILLISECONDS)
    setTimeout(() => refreshEvents.dispatchEvent(new Event("refresh")), delay);
}

/**
 * Sends a GET request, or a POST request if there is a `body`. Returns the parsed JSON, or a `Document` if the response
 * is HTML.
 */
export async function callApi<Result>(path: string, body?: object): Promise<Result> {
  const postOptions = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(path, postOptions).catch(() =>
    Promise.reject(new Error("The archive cannot be reached.")),
  );
  if (response.ok && response.headers.get("Content-Type")?.startsWith("text/html"))
    return new DOMParser().parseFromString(await response.text(), "text/html") as Result;
  const json = await response.json().catch(() => ({ error: `The archive answered ${response.status}.` }));
  if (!response.ok) throw new ApiError(json, response.status);
  return json;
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
    const refresh = (): void => {
      if (!once && !document.hidden) void load();
    };
    const timer = setInterval(refresh, REFRESH_MILLISECONDS);
    refreshEvents.addEventListener("refresh", refresh);
    // A tab that becomes visible refreshes immediately. Otherwise it could show old data for another minute.
    document.addEventListener("visibilitychange", refresh);
    return () => {
      isCurrent = false;
      refreshEvents.removeEventListener("refresh", refresh);
      document.removeEventListener("visibilitychange", refresh);
      clearInterval(timer);
    };
  }, [path, attempt]);
  useEffect(() => {
    if (state?.result === undefined || state.error || !isPending?.(state.result)) return;
    const timer = setTimeout(() => setAttempt((count) => count + 1), PENDING_REFRESH_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [state]);

  if (state?.path !== path)
    return (
      loading ?? (
        <p class="note" role="status">
          Loading…
        </p>
      )
    );
  if (hasStatus(state.error, 404) && missing) return missing;
  const explanation = state.error && renderError?.(state.error);
  if (explanation) return explanation;
  return (
    <>
      {state.error && (
        <p class="note error" role="alert">
          <span>
            {describeError(state.error, labels)}
            {state.result !== undefined && " What you see may be out of date."}
          </span>
          {needsSignIn(state.error) && <a href="/sign-in">Sign in</a>}
          {!needsSignIn(state.error) && !hasStatus(state.error, 400) && (
            <button type="button" onClick={() => setAttempt(attempt + 1)}>
              Try again
            </button>
          )}
        </p>
      )}
      {state.result !== undefined && children(state.result)}
    </>
  );
}
