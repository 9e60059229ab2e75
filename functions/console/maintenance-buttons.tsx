// Buttons for the maintenance of the archive.

import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { CheckReport } from "../../core/archive/operate/check-and-repair.ts";
import type { MaintenanceResult } from "../../core/archive/operate/maintain.ts";
import type { StoredConfigFile } from "../api/config.ts";
import type { ErrorBody } from "../api/errors.ts";
import { ActionButton, useAction } from "./action.tsx";
import { ApiError, callApi } from "./api-client.ts";
import { ErrorLine } from "./errors.tsx";
import { formatCount } from "./format.ts";
import { showStatusMessage } from "./status-message.tsx";

interface SweepProps {
  label: string;
  body?: object;
  /** What to say if the sweep has started any work, in place of the number of work items. */
  startedText?: string;
}

export function SweepButton({ label, body = {}, startedText }: SweepProps): JSX.Element {
  const sweep = async (): Promise<string> => {
    const { started } = await callApi<MaintenanceResult<"sweep">>("/api/sweep", body);
    return started > 0
      ? (startedText ?? `Started ${formatCount(started, "work item")}.`)
      : "The sweep has run, and no other work was due.";
  };
  return <ActionButton label={label} action={sweep} />;
}

export function RedriveButton(): JSX.Element {
  const redrive = async (): Promise<string> => {
    const { deadLetters } = await callApi<MaintenanceResult<"redrive">>("/api/redrive", {});
    return `Sent ${formatCount(deadLetters, "dead letter")} back to the queues.`;
  };
  return <ActionButton label="Try again" action={redrive} />;
}

/** The response is a line of JSON for each stage, and ends with the problems that are left or with an error. */
async function repair(): Promise<string> {
  const response = await fetch("/api/check", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ repair: true }),
  }).catch(() => Promise.reject(new Error("The archive cannot be reached.")));
  const lastLine = (await response.text()).trim().split("\n").at(-1) ?? "";
  const report: Partial<CheckReport & ErrorBody> = lastLine.startsWith("{") ? JSON.parse(lastLine) : {};
  if (report.code === "needs-storage")
    throw new Error("An archive on AWS is repaired from the command line, with your own AWS credentials.");
  if (!report.problems) throw new ApiError(report, response.status);
  if (report.problems.length === 0) return "The archive is in order.";
  const left = report.problems.slice(0, 5).map(({ key, message }) => `${key}: ${message}`);
  throw new Error(`${formatCount(report.problems.length, "problem")} could not be repaired. ${left.join("; ")}`);
}

export function RepairButton(): JSX.Element {
  return <ActionButton label="Check and repair" action={repair} />;
}

export function StoreSiteLogButton(): JSX.Element {
  const { run, error } = useAction();
  const input = useRef<HTMLInputElement>(null);
  const store = (event: Event): void => {
    const currentTarget = event.currentTarget as HTMLInputElement;
    const [file] = currentTarget.files ?? [];
    // Without this, choosing the same file again after correcting it would raise no event.
    currentTarget.value = "";
    if (!file) return;
    void run(async () => {
      const body = { name: file.name, text: await file.text() };
      const { station, inForce, warnings } = await callApi<StoredConfigFile>("/api/config/files/site-log", body);
      const effect =
        inForce === false
          ? "It is not in force, because the station has a log that was prepared later."
          : "It applies from the station's next file.";
      const text = [`Stored the site log of ${station}.`, effect, ...warnings].join(" ");
      showStatusMessage({ text }, currentTarget.parentElement);
    });
  };
  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        Store a new site log
      </button>
      <input ref={input} type="file" hidden onChange={store} />
      {error && <ErrorLine error={error} />}
    </>
  );
}
