import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { Fetched } from "./fetching.tsx";
import { size, time } from "./format.ts";
import { Outcome, Table } from "./parts.tsx";

export function Refused(): JSX.Element {
  return (
    <>
      <div class="title">
        <h1>Refused uploads</h1>
        <span class="quiet">
          The latest 200. Each original is kept, and can be taken in again with reprocess --refused.
        </span>
      </div>
      <Fetched<Receipt[]> path="/api/receipts?limit=200">
        {(receipts) =>
          receipts.length === 0 ? (
            <p class="note">Nothing has been refused.</p>
          ) : (
            <Table
              head={["Uploaded, UTC", "Key", "Size", "Reason"]}
              numbers={[2]}
              rows={receipts.map((receipt) => [
                time(receipt.upload.time),
                <a key="key" class="code" href={`/api/receipts/${receipt.id}`}>
                  {receipt.upload.key}
                </a>,
                receipt.original && size(receipt.original.size),
                <Outcome key="reason" receipt={receipt} />,
              ])}
            />
          )
        }
      </Fetched>
    </>
  );
}
