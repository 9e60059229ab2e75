// Runs the dry run of a form again whenever its inputs change.

import { useEffect, useState } from "preact/hooks";
import { callApiInSteps } from "./api-client.ts";

/** The dry run waits for a pause in typing, because it may read much. */
const TYPING_PAUSE_MILLISECONDS = 300;

interface DryRun<Response> {
  /** The response of each step. Most routes have one step. */
  responses?: Response[];
  error?: Error;
}

/** Returns the result of the dry run. It is empty while the run is under way, or if there is no `body`. */
export function useDryRun<Response>(path: string, body: object | undefined): DryRun<Response> {
  const key = JSON.stringify([path, body]);
  const [result, setResult] = useState<DryRun<Response> & { key?: string }>({});
  useEffect(() => {
    if (!body) return;
    const abandonment = new AbortController();
    const run = async (): Promise<void> => {
      const next = await callApiInSteps<Response>(path, { ...body, dryRun: true }, abandonment.signal).then(
        (responses) => ({ responses }),
        (error: Error) => ({ error }),
      );
      if (!abandonment.signal.aborted) setResult({ key, ...next });
    };
    const timer = setTimeout(run, TYPING_PAUSE_MILLISECONDS);
    return () => {
      abandonment.abort();
      clearTimeout(timer);
    };
  }, [key]);
  return result.key === key ? result : {};
}
