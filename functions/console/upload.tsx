import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { call } from "./fetching.tsx";
import { size } from "./format.ts";
import { address } from "./location.ts";
import { Outcome, Tag } from "./parts.tsx";
import { Table } from "./table.tsx";

interface Followed {
  file: File;
  state: "waiting" | "sending" | "checking" | "failed" | Receipt["outcome"];
  receipt?: Receipt;
  error?: string;
}

const PATIENCE_MILLISECONDS = 20 * 60_000;

/** Outside the page, so that uploads go on, and are still listed, while the operator looks elsewhere. */
const followed: Followed[] = [];
const changes = new EventTarget();
let sending = Promise.resolve();

function update(entry: Followed, change: Partial<Followed>): void {
  Object.assign(entry, change);
  changes.dispatchEvent(new Event("change"));
}

async function send(entry: Followed): Promise<string> {
  update(entry, { state: "sending" });
  const { key, url } = await call<{ key: string; url: string }>("/api/uploads", { name: entry.file.name });
  const response = await fetch(url, {
    method: "PUT",
    body: entry.file.slice(0, entry.file.size, "application/octet-stream"),
  });
  if (!response.ok) throw new Error(`The bucket answered ${response.status}.`);
  return key;
}

async function awaitReceipt(entry: Followed, key: string): Promise<void> {
  update(entry, { state: "checking" });
  for (
    let waited = 0, pause = 250;
    waited < PATIENCE_MILLISECONDS;
    waited += pause, pause = Math.min(5000, pause * 1.3)
  ) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    const [receipt] = await call<Receipt[]>(address("/api/receipts", { key })).catch(() => []);
    if (receipt) return update(entry, { state: receipt.outcome, receipt });
  }
  throw new Error("The file is in the drop bucket but has no receipt yet; rnx-archive status shows the queue.");
}

function follow(files: FileList | null | undefined): void {
  for (const file of files ?? []) {
    const entry: Followed = { file, state: "waiting" };
    followed.unshift(entry);
    const sent = sending.then(() => send(entry));
    sending = sent.then(
      () => {},
      () => {},
    );
    sent
      .then((key) => awaitReceipt(entry, key))
      .catch(({ message }) => update(entry, { state: "failed", error: message }));
  }
  changes.dispatchEvent(new Event("change"));
}

export function Upload(): JSX.Element {
  const [, redraw] = useState({});
  const [over, setOver] = useState(false);
  useEffect(() => {
    const listener = (): void => redraw({});
    changes.addEventListener("change", listener);
    return () => changes.removeEventListener("change", listener);
  }, []);
  const dragged = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") follow(event.dataTransfer?.files);
  };
  const chosen = ({ currentTarget }: { currentTarget: HTMLInputElement }): void => {
    follow(currentTarget.files);
    currentTarget.value = "";
  };
  return (
    <>
      <h1>Upload</h1>
      <label class={over ? "drop over" : "drop"} onDragOver={dragged} onDragLeave={dragged} onDrop={dragged}>
        <strong>Drop RINEX files here, or choose them</strong>
        <span class="quiet">Versions 2, 3 and 4; plain or Hatanaka; gzip, Z, bzip2, zip or tar</span>
        <input type="file" multiple onChange={chosen} />
      </label>
      <div aria-live="polite">
        {followed.length > 0 && (
          <section>
            <Table
              head={["File", "Size", "State", "Outcome"]}
              numbers={[1]}
              rows={followed.map(({ file, state, receipt, error }) => [
                file.name,
                size(file.size),
                <Tag key="state" word={state} />,
                receipt ? <Outcome key="outcome" receipt={receipt} /> : error,
              ])}
            />
          </section>
        )}
      </div>
    </>
  );
}
