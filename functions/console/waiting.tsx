import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { ReleaseOrDismiss } from "./decide.tsx";
import { Fetched } from "./fetching.tsx";
import { size, time } from "./format.ts";
import { Outcome } from "./parts.tsx";
import { Table } from "./table.tsx";

const WORDS = {
  held: ["Held uploads", "In doubt, and not published. Each original is kept.", "Nothing is held."],
  refused: [
    "Refused uploads",
    "The latest 200. Each original is kept, and can be taken in again with reprocess --refused.",
    "Nothing has been refused.",
  ],
};

/** The uploads that wait for the operator. */
export function Waiting({ outcome }: { outcome: keyof typeof WORDS }): JSX.Element {
  const [title, remark, none] = WORDS[outcome];
  return (
    <>
      <div class="title">
        <h1>{title}</h1>
        <span class="quiet">{remark}</span>
      </div>
      <Fetched<Receipt[]> path={`/api/receipts?outcome=${outcome}&limit=200`}>
        {(receipts) =>
          receipts.length === 0 ? (
            <p class="note">{none}</p>
          ) : (
            <section>
              <Table
                head={["Uploaded, UTC", "Key", "Original", "Reason", "Decision"]}
                numbers={[2]}
                keys={receipts.map(({ id }) => id)}
                rows={receipts.map((receipt) => [
                  time(receipt.upload.time),
                  <a key="key" class="code" href={`/api/receipts/${receipt.id}`}>
                    {receipt.upload.key}
                  </a>,
                  receipt.original && (
                    <a key="original" href={`/api/receipts/${receipt.id}/original`}>
                      {size(receipt.original.size)}
                    </a>
                  ),
                  <Outcome key="reason" receipt={receipt} />,
                  <ReleaseOrDismiss key={receipt.id} receipt={receipt} />,
                ])}
              />
            </section>
          )
        }
      </Fetched>
    </>
  );
}
