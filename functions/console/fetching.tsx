import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

const REFRESH_MILLISECONDS = 60_000;

export async function call<Answer>(path: string, body?: object): Promise<Answer> {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, post).catch(() => Promise.reject(new Error("The archive cannot be reached.")));
  const answer = await response.json().catch(() => ({ error: `The archive answered ${response.status}.` }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

interface Props<Answer> {
  path: string;
  children(answer: Answer): ComponentChildren;
}

/** Shows what an API route answers and keeps it fresh; until then that it is loading, or why it failed. */
export function Fetched<Answer>({ path, children }: Props<Answer>): JSX.Element {
  const [state, setState] = useState<{ path: string; answer?: Answer; error?: string }>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let wanted = true;
    const load = (): Promise<void> =>
      call<Answer>(path).then(
        (answer) => void (wanted && setState({ path, answer })),
        ({ message }) =>
          void (
            wanted && setState((old) => ({ path, answer: old?.path === path ? old.answer : undefined, error: message }))
          ),
      );
    void load();
    const timer = setInterval(() => document.hidden || load(), REFRESH_MILLISECONDS);
    return () => {
      wanted = false;
      clearInterval(timer);
    };
  }, [path, attempt]);

  if (state?.path !== path)
    return (
      <p class="note" role="status">
        Loading…
      </p>
    );
  return (
    <>
      {state.error && (
        <p class="note error" role="alert">
          <span>
            {state.error}
            {state.answer !== undefined && " What you see may be out of date."}
          </span>
          {state.error.includes("token") ? (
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
