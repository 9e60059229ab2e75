// The page on which files are uploaded. upload-queue.ts sends them.

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { CommandLine } from "./command-line.tsx";
import { Section, Tag, UploadLink } from "./components.tsx";
import { ErrorLine } from "./errors.tsx";
import { formatCount, formatSize, formatTime } from "./format.ts";
import { currentSession, hasRole } from "./session.ts";
import { formatCurlUpload } from "./shell-line.ts";
import { Table } from "./table.tsx";
import {
  isUnsent,
  queueUpload,
  refreshReceipts,
  restoreUploads,
  startUploads,
  type TrackedUpload,
  trackedUploads,
  uploadEvents,
} from "./upload-queue.ts";
import { OutcomeTags, UploadSummary } from "./upload-summary.tsx";

export function UploadPage(): JSX.Element {
  const [, redraw] = useState({});
  const [isDraggedOver, setIsDraggedOver] = useState(false);
  useEffect(() => {
    const listener = (): void => redraw({});
    uploadEvents.addEventListener("change", listener);
    void refreshReceipts();
    void restoreUploads();
    return () => uploadEvents.removeEventListener("change", listener);
  }, []);
  const handleDrag = (event: DragEvent): void => {
    event.preventDefault();
    setIsDraggedOver(event.type === "dragover");
    if (event.type === "drop") startUploads(event.dataTransfer?.files);
  };
  const handleChoice = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    startUploads(currentTarget.files);
    currentTarget.value = "";
  };
  return (
    <>
      <h1>Upload</h1>
      {!hasRole("operator") && <p>Your key may upload for {currentSession().stations.join(", ")}.</p>}
      <label
        class={isDraggedOver ? "drop over" : "drop"}
        onDragOver={handleDrag}
        onDragLeave={handleDrag}
        onDrop={handleDrag}
      >
        <strong>Drop RINEX files here, or choose them</strong>
        <span class="quiet">Versions 2, 3 and 4; plain or Hatanaka; gzip, Z, bzip2, zip or tar</span>
        <input type="file" multiple onChange={handleChoice} />
      </label>
      <UploadList />
      {!hasRole("operator") && <UploadByScript />}
    </>
  );
}

function UploadByScript(): JSX.Element {
  return (
    <Section title="The same from a script">
      <CommandLine line={formatCurlUpload(location.origin)} />
      <p class="quiet">Put your key into the shell variable RNX_ARCHIVE_TOKEN first, and replace FILE.</p>
    </Section>
  );
}

function describeProgress(): string {
  const countIn = (state: TrackedUpload["state"]): number =>
    trackedUploads.filter((each) => each.state === state).length;
  const unsent = trackedUploads.filter(isUnsent).length;
  return [
    unsent > 0 &&
      `${formatCount(unsent, "file")} still to send. You can use the other pages, but do not reload or close this tab.`,
    countIn("checking") > 0 && `${countIn("checking")} being checked.`,
    countIn("checked") > 0 && `${countIn("checked")} checked.`,
    countIn("duplicate") > 0 && `${countIn("duplicate")} already in the archive.`,
    countIn("failed") > 0 && `${countIn("failed")} failed.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function UploadList(): JSX.Element {
  const progress = useRef<HTMLParagraphElement>(null);
  const failed = trackedUploads.filter(({ state, file }) => state === "failed" && file);
  const sendAgain = (entries: readonly TrackedUpload[]): void => {
    // The button is about to disappear.
    progress.current?.focus({ preventScroll: true });
    for (const entry of entries) queueUpload(entry);
  };
  return (
    <>
      <p ref={progress} role="status" tabindex={-1}>
        {describeProgress()}
      </p>
      {failed.length > 1 && (
        <button type="button" onClick={() => sendAgain(failed.toReversed())}>
          Send the {failed.length} failed files again
        </button>
      )}
      {trackedUploads.length > 0 && (
        <section class="review">
          <Table
            titles={["File", "Size", "State", "Outcome"]}
            numericColumns={[1]}
            rowKeys={trackedUploads.map(({ id }) => String(id))}
            rows={trackedUploads.map((entry) => renderRow(entry, () => sendAgain([entry])))}
          />
        </section>
      )}
    </>
  );
}

function renderRow(entry: TrackedUpload, sendAgain: () => void): ComponentChildren[] {
  const { file, name, size, state, receiptId, receipt, error } = entry;
  return [
    receiptId ? (
      <UploadLink key="file" id={receiptId}>
        {name}
      </UploadLink>
    ) : (
      <span key="file" class="code">
        {name}
      </span>
    ),
    formatSize(size),
    state === "checked" && receipt ? <OutcomeTags key="state" results={receipt} /> : <Tag key="state" word={state} />,
    (receipt || error) && (
      <div key="outcome" class="summary">
        {state === "duplicate" && receipt && (
          <div>
            Not sent, because the same file was uploaded {formatTime(receipt.upload.time)} UTC. That upload is{" "}
            <OutcomeTags results={receipt} />
          </div>
        )}
        {receipt && <UploadSummary receipt={receipt} />}
        {error && <ErrorLine error={error} />}
        {state !== "checked" && file && (
          <button type="button" onClick={sendAgain}>
            Send again
          </button>
        )}
      </div>
    ),
  ];
}
