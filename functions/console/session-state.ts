import { useEffect, useState } from "preact/hooks";
import type { Session } from "../api/keys.ts";
import { apiEvents, callApi, needsSignIn } from "./api-client.ts";
import { refreshRegularly } from "./fetching.tsx";
import { ANONYMOUS_SESSION, currentSession, setSession } from "./session.ts";

export interface SessionState {
  /** It changes with the caller. It is absent until the API has admitted the caller, and after it has stopped to. */
  key?: string;
  /** Why there is no `key`. */
  error?: Error;
  /** The name of the key whose session has ended while the console was open. */
  endedName?: string;
  reload(): void;
}

/**
 * Keeps the session up to date. A public archive treats a revoked key's browser as anonymous, and sends no error. So the
 * session is read again with each page and each refresh, and not only after a request was refused.
 */
export function useSession(path: string): SessionState {
  const [state, setState] = useState<Omit<SessionState, "reload">>({});
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    let isLoading = false;
    const accept = (next: Session, error?: Error): void => {
      const { name, isSignedIn } = currentSession();
      setSession(next);
      const key = error ? undefined : JSON.stringify(next);
      const endedNow = isSignedIn && !next.isSignedIn ? name : undefined;
      setState((old) =>
        key && key === old.key
          ? old
          : { key, error, endedName: next.isSignedIn ? undefined : (endedNow ?? old.endedName) },
      );
    };
    const load = async (): Promise<void> => {
      // This also keeps the refusal of this very request from starting another.
      if (isLoading) return;
      isLoading = true;
      try {
        const next = await callApi<Session>("/api/session");
        if (isCurrent) accept(next);
      } catch (error) {
        if (isCurrent && needsSignIn(error)) accept(ANONYMOUS_SESSION, error as Error);
        else if (isCurrent) setState((old) => (old.key ? old : { ...old, error: error as Error }));
      }
      isLoading = false;
    };
    void load();
    const stopRefreshing = refreshRegularly(load);
    apiEvents.addEventListener("denied", load);
    return () => {
      isCurrent = false;
      stopRefreshing();
      apiEvents.removeEventListener("denied", load);
    };
  }, [path, attempt]);
  return { ...state, reload: () => setAttempt(attempt + 1) };
}
