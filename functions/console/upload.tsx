// The upload page. Files are sent one at a time, each to a signed link from the API. After a file has been sent, the
// page polls for its receipt, while the next file is already being sent.

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { ReceiptOutcome, Tag } from "./components.tsx";
import { callApi } from "./fetching.tsx";
import { formatSize } from "./format.ts";
import { buildUrl } from "./location.ts";
import { Table } from "./table.tsx";

interface TrackedUpload {
  file: File;
  state: "waiting" | "sending" | "checking" | "failed" | Receipt["outcome"];
  receipt?: Receipt;
  error?: string;
}

const RECEIPT_TIMEOUT_MILLISECONDS = 20 * 60_000;

/** This state is kept outside the component, so that uploads continue and stay listed while another page is shown. */
const trackedUploads: TrackedUpload[] = [];
const changeEvents = new EventTarget();
let sendQueue = Promise.resolve();

function updateUpload(entry: TrackedUpload, change: Partial<TrackedUpload>): void {
  Object.assign(entry, change);
  changeEvents.dispatchEvent(new Event("change"));
}

/** Sends a file to the drop bucket, and returns its key. */
async function sendFile(entry: TrackedUpload): Promise<string> {
  updateUpload(entry, { state: "sending" });
  const { key, url } = await callApi<{ key: string; url: string }>("/api/uploads", { name: entry.file.name });
  const response = await fetch(url, {
    method: "PUT",
    body: entry.file.slice(0, entry.file.size, "application/octet-stream"),
  });
  if (!response.ok) throw new Error(`The bucket answered ${response.status}.`);
  return key;
}

async function awaitReceipt(entry: TrackedUpload, key: string): Promise<void> {
  updateUpload(entry, { state: "checking" });
  let waitedMilliseconds = 0;
  let pauseMilliseconds = 250;
  while (waitedMilliseconds < RECEIPT_TIMEOUT_MILLISECONDS) {
    await new Promise((resolve) => setTimeout(resolve, pauseMilliseconds));
    const [receipt] = await callApi<Receipt[]>(buildUrl("/api/receipts", { key })).catch(() => []);
    if (receipt) return updateUpload(entry, { state: receipt.outcome, receipt });
    waitedMilliseconds += pauseMilliseconds;
    pauseMilliseconds = Math.min(5000, pauseMilliseconds * 1.3);
  }
  throw new Error("The file is in the drop bucket but has no receipt yet; rnx-archive status shows the queue.");
}

function startUploads(files: FileList | null | undefined): void {
  for (const file of files ?? []) {
    const entry: TrackedUpload = { file, state: "waiting" };
    trackedUploads.unshift(entry);
    const sent = sendQueue.then(() => sendFile(entry));
    // The next file is sent after this one, whether this one succeeds or fails.
    sendQueue = sent.then(
      () => {},
      () => {},
    );
    sent
      .then((key) => awaitReceipt(entry, key))
      .catch(({ message }) => updateUpload(entry, { state: "failed", error: message }));
  }
  changeEvents.dispatchEvent(new Event("change"));
}

export function UploadPage(): JSX.Element {
  const [, redraw] = useState({});
  const [isDraggedOver, setIsDraggedOver] = useState(false);
  useEffect(() => {
    const listener = (): void => redraw({});
    changeEvents.addEventListener("change", listener);
    return () => changeEvents.removeEventListener("change", listener);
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
      <div aria-live="polite">
        {trackedUploads.length > 0 && (
          <section>
            <Table
              titles={["File", "Size", "State", "Outcome"]}
              numericColumns={[1]}
              rows={trackedUploads.map(({ file, state, receipt, error }) => [
                file.name,
                formatSize(file.size),
                <Tag key="state" word={state} />,
                receipt ? <ReceiptOutcome key="outcome" receipt={receipt} /> : error,
              ])}
            />
          </section>
        )}
      </div>
    </>
  );
}
