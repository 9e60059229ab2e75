import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { OriginalLink, UploadLink } from "./components.tsx";
import { ReleaseAndDismissButtons } from "./decision-buttons.tsx";
import { DismissManyButton } from "./dismiss-many.tsx";
import { Fetched } from "./fetching.tsx";
import { formatSize, formatTime } from "./format.ts";
import { RetryButton } from "./retry-button.tsx";
import { hasRole, isOwnUpload } from "./session.ts";
import { Table } from "./table.tsx";
import { shortenKey } from "./upload-name.ts";
import { OutcomeTags, UploadSummary } from "./upload-summary.tsx";

/** One more upload than this is requested, which shows whether the list goes on. */
const MAX_LISTED_UPLOADS = 100;

const TEXTS = {
  held: {
    title: "Held uploads",
    remark: "These uploads are suspect, and are not published until you release them. Each original is kept.",
    remarkForOthers: "These uploads are suspect, and are not published until an operator releases them.",
  },
  refused: {
    title: "Refused uploads",
    remark: "Each original is kept. Try again helps after a fault of the archive, or a change of its configuration.",
    remarkForOthers: "These uploads could not be published. Each has its reason beside it.",
  },
};
type Outcome = keyof typeof TEXTS;

/** Lists the held or the refused uploads, which wait for the operator's decision. */
export function WaitingUploadsPage({ outcome }: { outcome: Outcome }): JSX.Element {
  const { title, remark, remarkForOthers } = TEXTS[outcome];
  const isOperator = hasRole("operator");
  return (
    <>
      <div class="title">
        <h1>{title}</h1>
        <span class="quiet">{isOperator ? remark : remarkForOthers}</span>
        {isOperator && (
          <span class="actions">
            <a class="button" href="/decisions?action=dismiss">
              Dismissed uploads
            </a>
          </span>
        )}
      </div>
      <Fetched<Receipt[]> path={`/api/receipts?outcome=${outcome}&limit=${MAX_LISTED_UPLOADS + 1}`}>
        {(all) => {
          // In a public archive, a sender can also see the uploads of others.
          const receipts = hasRole("sender") ? all.filter(isOwnUpload) : all;
          if (receipts.length > 0) return <WaitingList outcome={outcome} receipts={receipts} />;
          return (
            <p class="note">
              No {outcome} upload {!isOperator && "that concerns you "}waits for a decision.
            </p>
          );
        }}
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
        <p class="caution">
          Only the newest {listed.length} are shown. Older ones appear when these have been decided on.
        </p>
      )}
      {outcome === "refused" && receipts.length > 1 && hasRole("operator") && (
        <div class="button-row above">
          <DismissManyButton />
        </div>
      )}
      <Table
        titles={["Uploaded, UTC", "Upload", "Original", "Reason", ...(hasRole("operator") ? ["Decision"] : [])]}
        numericColumns={[2]}
        rowKeys={listed.map(({ id }) => id)}
        rows={listed.map((receipt) => [
          formatTime(receipt.upload.time),
          <div key="upload">
            <UploadLink id={receipt.id}>{shortenKey(receipt.upload.key)}</UploadLink>{" "}
            {receipt.outcome !== outcome && <OutcomeTags results={receipt} />}
          </div>,
          receipt.original && (
            <OriginalLink key="original" receipt={receipt}>
              {formatSize(receipt.original.size)}
            </OriginalLink>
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
