// The job that takes the place of a cut that is too large. Its ID is in the URL, so that the user can come back to it.

import type { JSX } from "preact";
import type { JobSpec } from "../../core/archive/jobs/job.ts";
import { JOB_KEPT_DAYS, keptDaysOf } from "../../core/archive/jobs/kept-days.ts";
import type { JobPage } from "../api/jobs.ts";
import { ActionButton } from "./action.tsx";
import { callApi } from "./api-client.ts";
import { Section } from "./components.tsx";
import type { Choices } from "./download-choices.ts";
import { Fetched } from "./fetching.tsx";
import { formatSize } from "./format.ts";
import { buildUrl, navigate } from "./location.ts";
import { hasRole } from "./session.ts";

export function StartJobButton({ job, choices }: { job: JobSpec; choices: Choices }): JSX.Element {
  const start = async (): Promise<undefined> => {
    const { id } = await callApi<{ id: string }>("/api/jobs", job);
    navigate(buildUrl("/download", { ...choices, job: id }));
  };
  return <ActionButton label="Start the job" needs="reader" action={start} />;
}

const isPending = ({ state }: JobPage): boolean => state === "waiting" || state === "running";

export function JobProgress({ id }: { id: string }): JSX.Element {
  const path = `/api/jobs/${encodeURIComponent(id)}`;
  return (
    <Section title="Your job">
      <Fetched<JobPage>
        path={path}
        isPending={isPending}
        missing={
          <p class="note">
            There is no such job. A job and its files are deleted after{" "}
            {hasRole("operator") ? JOB_KEPT_DAYS.operator : JOB_KEPT_DAYS.reader} days.
          </p>
        }
      >
        {(job) => (
          <>
            <p role="status">
              {isPending(job)
                ? `The job is ${job.state}. You can bookmark this page and come back later.`
                : `The job has ${job.state}. Its files are kept for ${keptDaysOf(id)} days.`}
            </p>
            <ul class="plain">
              {job.outputs.map(({ name, size }) => (
                <li key={name}>
                  <a class="code" href={`${path}/files/${name}`} download={name}>
                    {name}
                  </a>{" "}
                  {formatSize(size)}
                </li>
              ))}
              {[...new Set([...(job.error ? [job.error] : []), ...job.refused])].map((message) => (
                <li key={message}>
                  <span class="tag failed">failed</span> {message}
                </li>
              ))}
              {job.warnings.map((message) => (
                <li key={message}>
                  <span class="tag warning">warning</span> {message}
                </li>
              ))}
            </ul>
          </>
        )}
      </Fetched>
    </Section>
  );
}
