import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

const REFRESH_MILLISECONDS = 60_000;
/** A decision reaches its name within moments, and its day a little later. */
const REFRESH_DELAYS_MILLISECONDS = [0, 500, 1500, 4000, 10_000];
const refreshEvents = new EventTarget();

/** The API has answered with an error. */
class ApiError extends Error {
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

export function needsSignIn(error: unknown): boolean {
  return hasStatus(error, 401);
}

export function refreshAfterDecision(): void {
  for (const delay of REFRESH_DELAYS_MILLISECONDS)
    setTimeout(() => refreshEvents.dispatchEvent(new Event("refresh")), delay);
}

/** Gives JSON as its value, and a page as a document. */
export async function callApi<Answer>(path: string, body?: object): Promise<Answer> {
  const postOptions = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(path, postOptions).catch(() =>
    Promise.reject(new Error("The archive cannot be reached.")),
  );
  if (response.ok && response.headers.get("Content-Type")?.startsWith("text/html"))
    return new DOMParser().parseFromString(await response.text(), "text/html") as Answer;
  const answer = await response.json().catch(() => ({ error: `The archive answered ${response.status}.` }));
  if (!response.ok) throw new ApiError(answer.error, response.status);
  return answer;
}

interface Props<Answer> {
  path: string;
  /** Shown in place of an error where there is no such thing. */
  missing?: JSX.Element;
  /** It is not fetched again. */
  once?: boolean;
  children(answer: Answer): ComponentChildren;
}

/** Shows what an API route answers and keeps it fresh; until then that it is loading, or why it failed. */
export function Fetched<Answer>({ path, missing, once, children }: Props<Answer>): JSX.Element {
  const [state, setState] = useState<{ path: string; answer?: Answer; error?: Error }>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    const load = (): Promise<void> =>
      callApi<Answer>(path).then(
        (answer) => void (isCurrent && setState({ path, answer })),
        (error: Error) => {
          if (isCurrent) setState((old) => ({ path, error, answer: old?.path === path ? old.answer : undefined }));
        },
      );
    void load();
    const refresh = (): unknown => once || document.hidden || load();
    const timer = setInterval(refresh, REFRESH_MILLISECONDS);
    refreshEvents.addEventListener("refresh", refresh);
    // A tab that was left open overnight must not show yesterday for another minute.
    document.addEventListener("visibilitychange", refresh);
    return () => {
      isCurrent = false;
      refreshEvents.removeEventListener("refresh", refresh);
      document.removeEventListener("visibilitychange", refresh);
      clearInterval(timer);
    };
  }, [path, attempt]);

  if (state?.path !== path)
    return (
      <p class="note" role="status">
        Loading…
      </p>
    );
  if (hasStatus(state.error, 404) && missing) return missing;
  return (
    <>
      {state.error && (
        <p class="note error" role="alert">
          <span>
            {state.error.message}
            {state.answer !== undefined && " What you see may be out of date."}
          </span>
          {needsSignIn(state.error) ? (
            <a href="/sign-in">Sign in</a>
          ) : (
            <button type="button" onClick={() => setAttempt(attempt + 1)}>
              Try again
            </button>
          )}
        </p>
      )}
      {state.answer !== undefined && children(state.answer)}
    </>
  );
}
