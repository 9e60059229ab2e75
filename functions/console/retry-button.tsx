import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { JobState } from "../../core/archive/jobs/job.ts";
import { ErrorLine } from "./decision-form.tsx";
import { callApi, refreshAfterDecision } from "./fetching.tsx";
import { formatCount } from "./format.ts";
import { showStatusMessage } from "./status-message.tsx";

const POLL_MILLISECONDS = 500;

/** Ingests uploads again from their originals, waits for that job, and returns a sentence about the result. */
async function reprocessUploads(receipts: readonly Receipt[]): Promise<string> {
  const ids = receipts.map(({ id }) => id);
  const { id } = await callApi<{ id: string }>("/api/jobs", { kind: "reprocess", select: {}, receipts: ids });
  let job: JobState;
  do {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    job = await callApi<JobState>(`/api/jobs/${id}`);
  } while (job.state === "waiting" || job.state === "running");
  if (job.state === "failed") throw new Error(`The attempt has failed: ${job.error}`);

  const results = await Promise.all(ids.map((each) => callApi<Receipt>(`/api/receipts/${each}`)));
  const waiting = results.filter(({ held, refusals }) => held.length + refusals.length > 0);
  if (results.length > 1)
    return `Tried ${formatCount(results.length, "upload")} again. Still refused or held: ${waiting.length}.`;
  const [{ upload, held, refusals, outcome }] = results;
  const [problem] = [...refusals, ...held];
  if (!problem) return `Tried ${upload.key} again. It is now ${outcome}.`;
  return `Tried ${upload.key} again. It is ${refusals.length > 0 ? "still refused" : "held"}: ${problem.message}`;
}

/** A button that ingests uploads again with the present configuration, as a reprocess job. */
export function RetryButton({ label, receipts }: { label: string; receipts: readonly Receipt[] }): JSX.Element {
  const [state, setState] = useState<{ isBusy?: boolean; error?: Error }>({});
  const button = useRef<HTMLButtonElement>(null);
  const retry = async (): Promise<void> => {
    if (state.isBusy) return;
    const origin = button.current?.parentElement ?? null;
    setState({ isBusy: true });
    try {
      showStatusMessage({ text: await reprocessUploads(receipts) }, origin);
      setState({});
    } catch (error) {
      setState({ error: error as Error });
    }
    refreshAfterDecision();
  };
  return (
    <>
      <button ref={button} type="button" aria-disabled={state.isBusy} onClick={retry}>
        {state.isBusy ? "Trying…" : label}
      </button>
      {state.error && <ErrorLine error={state.error} />}
    </>
  );
}
