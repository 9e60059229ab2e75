import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { ReceiptOutcome } from "./components.tsx";
import { ReleaseAndDismissButtons } from "./decision-buttons.tsx";
import { Fetched } from "./fetching.tsx";
import { formatSize, formatTime } from "./format.ts";
import { Table } from "./table.tsx";

const TEXTS = {
  held: {
    title: "Held uploads",
    remark: "These uploads are suspect, and are not published until you release them. Each original is kept.",
    emptyText: "Nothing is held.",
  },
  refused: {
    title: "Refused uploads",
    remark: "The latest 200 are listed. Each original is kept, and can be ingested again with reprocess --refused.",
    emptyText: "Nothing has been refused.",
  },
};

/** Lists the held or the refused uploads, which wait for the operator's decision. */
export function WaitingUploadsPage({ outcome }: { outcome: keyof typeof TEXTS }): JSX.Element {
  const { title, remark, emptyText } = TEXTS[outcome];
  return (
    <>
      <div class="title">
        <h1>{title}</h1>
        <span class="quiet">{remark}</span>
      </div>
      <Fetched<Receipt[]> path={`/api/receipts?outcome=${outcome}&limit=200`}>
        {(receipts) =>
          receipts.length === 0 ? (
            <p class="note">{emptyText}</p>
          ) : (
            <section>
              <Table
                titles={["Uploaded, UTC", "Key", "Original", "Reason", "Decision"]}
                numericColumns={[2]}
                rowKeys={receipts.map(({ id }) => id)}
                rows={receipts.map((receipt) => [
                  formatTime(receipt.upload.time),
                  <a key="key" class="code" href={`/api/receipts/${receipt.id}`}>
                    {receipt.upload.key}
                  </a>,
                  receipt.original && (
                    <a key="original" href={`/api/receipts/${receipt.id}/original`}>
                      {formatSize(receipt.original.size)}
                    </a>
                  ),
                  <ReceiptOutcome key="reason" receipt={receipt} />,
                  <ReleaseAndDismissButtons key={receipt.id} receipt={receipt} />,
                ])}
              />
            </section>
          )
        }
      </Fetched>
    </>
  );
}
