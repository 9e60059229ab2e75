import type { JSX } from "preact";
import type { ArchiveFault } from "../../core/archive/operate/problems.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import { renderEntry } from "./concern-entry.tsx";
import { formatCount, formatDate, formatMinute } from "./format.ts";
import { RedriveButton, RepairButton, SweepButton } from "./maintenance-buttons.tsx";

const MAX_LISTED_WORK = 5;

/** Renders a fault of the archive itself, with the button that ends it. */
export function renderArchiveProblem(fault: ArchiveFault, status: Status): JSX.Element {
  const { deadLetters, givenUp, webhookFailure, stoppage, damaged } = status;
  switch (fault) {
    case "stoppage":
      return renderEntry(fault, <strong>Ingest has stopped</strong>, `${stoppage}.`);
    case "damaged":
      return renderEntry(
        fault,
        <strong>{formatCount(damaged.length, "document")} damaged or missing</strong>,
        `${damaged.join(", ")}. A repair rebuilds what it can, and names what must be restored from a backup.`,
        <RepairButton />,
      );
    case "deadLetters":
      return renderEntry(
        fault,
        <strong>{formatCount(deadLetters, "dead letter")}</strong>,
        "These events failed repeatedly. Fix the cause, and then try again.",
        <RedriveButton />,
      );
    case "givenUp":
      return renderEntry(
        fault,
        <strong>{formatCount(givenUp.length, "work item")} given up after repeated failures</strong>,
        <>
          {givenUp.slice(0, MAX_LISTED_WORK).map((work) => (
            <div key={JSON.stringify(work)}>{describeWork(work)}</div>
          ))}
          {givenUp.length > MAX_LISTED_WORK && <div>and {givenUp.length - MAX_LISTED_WORK} more</div>}
          Trying again also splices every open day, including today.
        </>,
        <SweepButton label="Try again" body={{ all: true }} />,
      );
    case "overdueDays":
      return renderEntry(
        fault,
        <strong>Open days are overdue</strong>,
        "They should have been spliced over an hour ago, so the scheduled sweep may not be running.",
        <SweepButton label="Splice now" />,
      );
    case "webhookFailure":
      return renderEntry(
        fault,
        <strong>The webhook has been failing since {formatMinute(webhookFailure?.since ?? "")} UTC</strong>,
        `${webhookFailure?.cause}. The messages are kept and will be retried.`,
        <SweepButton label="Send now" />,
      );
  }
}

function describeWork(work: Status["givenUp"][number]): JSX.Element | string {
  switch (work.kind) {
    case "day":
      return `Splicing ${work.stream} of ${formatDate(work.day * 1000)}`;
    case "network":
      return `Merging the navigation data of ${formatDate(work.day * 1000)}`;
    case "sky":
      return `Comparing the files of ${formatDate(work.day * 1000)} with the orbits`;
    case "hours":
      return `Splitting ${work.name} into hours`;
    case "name":
      return `Carrying out a decision on ${work.name}`;
    case "expire":
      return `Expiring ${work.stream} of ${formatDate(work.day * 1000)}`;
    case "rename":
      return `Renaming ${work.station}`;
    case "job":
      return `Job ${work.id}`;
    default:
      return <a href={`/uploads/${work.receipt}`}>Ingesting an upload</a>;
  }
}
