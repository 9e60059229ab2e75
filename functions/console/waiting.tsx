import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { UploadLink } from "./components.tsx";
import { ReleaseAndDismissButtons } from "./decision-buttons.tsx";
import { Fetched } from "./fetching.tsx";
import { formatSize, formatTime } from "./format.ts";
import { RetryButton } from "./retry-button.tsx";
import { Table } from "./table.tsx";
import { OutcomeTags, UploadSummary } from "./upload-summary.tsx";

/** One more upload than this is requested, which shows whether the list goes on. */
const MAX_LISTED_UPLOADS = 100;

const TEXTS = {
  held: {
    title: "Held uploads",
    remark: "These uploads are suspect, and are not published until you release them. Each original is kept.",
  },
  refused: {
    title: "Refused uploads",
    remark: "Each original is kept. Try again helps after a fault of the archive, or a change of its configuration.",
  },
};
type Outcome = keyof typeof TEXTS;

/** Lists the held or the refused uploads, which wait for the operator's decision. */
export function WaitingUploadsPage({ outcome }: { outcome: Outcome }): JSX.Element {
  const { title, remark } = TEXTS[outcome];
  return (
    <>
      <div class="title">
        <h1>{title}</h1>
        <span class="quiet">{remark}</span>
        <span class="actions">
          <a class="button" href="/decisions?action=dismiss">
            Dismissed uploads
          </a>
        </span>
      </div>
      <Fetched<Receipt[]> path={`/api/receipts?outcome=${outcome}&limit=${MAX_LISTED_UPLOADS + 1}`}>
        {(receipts) =>
          receipts.length === 0 ? (
            <p class="note">No {outcome} upload waits for a decision.</p>
          ) : (
            <WaitingList outcome={outcome} receipts={receipts} />
          )
        }
      </Fetched>
    </>
  );
}

function WaitingList({ outcome, receipts }: { outcome: Outcome; receipts: readonly Receipt[] }): JSX.Element {
  const listed = receipts.slice(0, MAX_LISTED_UPLOADS);
  const retriable = listed.filter(({ original }) => original);
  return (
    <section class="review">
      {receipts.length > listed.length && (
        <p class="caution">Only the newest {listed.length} are shown. Older ones appear as you decide on these.</p>
      )}
      <Table
        titles={["Uploaded, UTC", "Upload", "Original", "Reason", "Decision"]}
        numericColumns={[2]}
        rowKeys={listed.map(({ id }) => id)}
        rows={listed.map((receipt) => [
          formatTime(receipt.upload.time),
          <div key="upload">
            <UploadLink id={receipt.id}>{receipt.upload.key}</UploadLink>{" "}
            {receipt.outcome !== outcome && <OutcomeTags results={receipt} />}
          </div>,
          receipt.original && (
            <a key="original" href={`/api/receipts/${receipt.id}/original`} download>
              {formatSize(receipt.original.size)}
            </a>
          ),
          <UploadSummary key="reason" receipt={receipt} />,
          <div key={receipt.id} class="actions">
            <ReleaseAndDismissButtons receipt={receipt} />
            {outcome === "refused" && receipt.original && <RetryButton label="Try again" receipts={[receipt]} />}
          </div>,
        ])}
      />
      {outcome === "refused" && retriable.length > 1 && (
        <div class="button-row">
          <RetryButton label={`Try these ${retriable.length} again`} receipts={retriable} />
        </div>
      )}
    </section>
  );
}
