import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { JobState } from "../../core/archive/jobs/job.ts";
import { ActionButton } from "./action.tsx";
import { callApi } from "./api-client.ts";
import { formatCount } from "./format.ts";
import { shortenKey } from "./upload-name.ts";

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
  if (!problem) return `Tried ${shortenKey(upload.key)} again. It is now ${outcome}.`;
  return `Tried ${shortenKey(upload.key)} again. It is ${refusals.length > 0 ? "still refused" : "held"}: ${problem.message}`;
}

/** A button that ingests uploads again with the present configuration, as a reprocess job. */
export function RetryButton({ label, receipts }: { label: string; receipts: readonly Receipt[] }): JSX.Element {
  return <ActionButton label={label} action={() => reprocessUploads(receipts)} />;
}
