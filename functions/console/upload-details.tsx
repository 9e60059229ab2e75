// The page of one upload: what became of each file in it, and the decisions on it.

import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { Facts, FileLink, OriginalLink, Section, Tag } from "./components.tsx";
import { CorrectButton, PreferButton, ReleaseAndDismissButtons, WithdrawButton } from "./decision-buttons.tsx";
import { DecisionLine } from "./decision-line.tsx";
import { Fetched } from "./fetching.tsx";
import { FindingTable } from "./finding-table.tsx";
import { formatSize, formatTime } from "./format.ts";
import { RetryButton } from "./retry-button.tsx";
import { hasRole } from "./session.ts";
import { hasEnded } from "./undo-plan.ts";
import { countEntries, describeRemoval, isDismissed, membersOf, type Results } from "./upload-outcome.ts";
import { OutcomeTags } from "./upload-summary.tsx";

/** The completeness and the decisions of each product cost a request. Above this number, they are on its own page. */
const MAX_DETAILED_PRODUCTS = 30;
/** A receipt lists at most this many refusals, and as many findings. */
const MAX_RECEIPT_ENTRIES = 200;

export function UploadDetailsPage({ id }: { id: string }): JSX.Element {
  const missing = (
    <>
      <h1>No such upload</h1>
      <p class="note">
        The archive has no receipt with this ID{!hasRole("operator") && " that you can see"}. A new upload gets one when
        it has been checked.
      </p>
    </>
  );
  return (
    <Fetched<Receipt> path={`/api/receipts/${id}`} missing={missing}>
      {(receipt) => <UploadDetails receipt={receipt} />}
    </Fetched>
  );
}

function UploadDetails({ receipt }: { receipt: Receipt }): JSX.Element {
  const { id, upload, original, held, refusals, findings, retired, decisions, removed } = receipt;
  const isWaiting = held.length + refusals.length > 0;
  return (
    <div class="review">
      <div class="title">
        <h1 class="code">{upload.key.split("/").at(-1)}</h1>
        <OutcomeTags results={receipt} />
        {!removed && isDismissed(receipt) && <Tag word="dismissed" />}
        <span class="actions">
          <a class="button" href={`/api/receipts/${id}`}>
            Receipt as JSON
          </a>
          <OriginalLink receipt={receipt} isButton>
            Original
          </OriginalLink>
        </span>
      </div>
      {removed && <p class="note">{describeRemoval(removed)}</p>}
      <div class="columns">
        <Section title="Upload">
          <Facts
            facts={{
              Key: <span class="code">{upload.key}</span>,
              Uploaded: `${formatTime(upload.time)} UTC`,
              Size: original ? formatSize(original.size) : "It was deleted before it could be read.",
              "SHA-256": original && <span class="code">{original.sha256}</span>,
              Receipt: <span class="code">{id}</span>,
              [removed ? "Its names were" : "Former names"]: retired.length > 0 && (
                <ul class="plain">
                  {retired.map(({ name }) => (
                    <li key={name}>
                      <FileLink name={name} />
                    </li>
                  ))}
                </ul>
              ),
            }}
          />
        </Section>
        <Section title="Decisions">
          {decisions.length === 0 && <p class="quiet">It has not been released, corrected or dismissed.</p>}
          {decisions.map((decision) => (
            <DecisionLine key={decision.time} decision={decision} />
          ))}
          {held.length > 0 && !hasRole("operator") && <p>An operator decides whether a held file is published.</p>}
          {!removed && (
            <div class="button-row">
              {isWaiting && <ReleaseAndDismissButtons receipt={receipt} />}
              <CorrectButton receipt={receipt} />
              {isWaiting && original && <RetryButton label="Try again" receipts={[receipt]} />}
            </div>
          )}
        </Section>
      </div>
      {Math.max(refusals.length, findings.length) >= MAX_RECEIPT_ENTRIES && (
        <p class="caution">Only the first {MAX_RECEIPT_ENTRIES} refusals and findings of an upload are kept.</p>
      )}
      {!removed &&
        membersOf(receipt).map((member) => <Member key={member.file ?? ""} receipt={receipt} member={member} />)}
    </div>
  );
}

function Member({ receipt, member }: { receipt: Receipt; member: Results & { file?: string } }): JSX.Element {
  const { file, products, held, refusals, findings } = member;
  return (
    <section class="member">
      <div class="title">
        <h2 class={file && "code"}>{file ?? "The upload"}</h2>
        {countEntries(member) > 0 && <OutcomeTags results={member} />}
      </div>
      {[...refusals, ...held].map(({ code, message }) => (
        <p key={message}>
          <Tag word={code} /> {message}
        </p>
      ))}
      {held
        .flatMap(({ names }) => names)
        .map((name) => (
          <p key={name}>
            Its name would be <FileLink name={name} />
          </p>
        ))}
      {products.map((product) => (
        <Product key={product.name} receipt={receipt} product={product} />
      ))}
      {findings.length > 0 && <FindingTable findings={findings} />}
    </section>
  );
}

function Product({ receipt, product }: { receipt: Receipt; product: Receipt["products"][number] }): JSX.Element {
  const { name, outcome, reason } = product;
  const renderHistory = (history: History): JSX.Element => {
    const { uploads, decisions } = history;
    const percent = uploads.find((each) => each.receipt.id === receipt.id)?.percent ?? null;
    return (
      <>
        {percent !== null && <div class={percent < 100 ? "caution" : "quiet"}>{percent} % complete</div>}
        {decisions
          .filter((each) => each.receipt === receipt.id && (each.action === "withdraw" || each.action === "prefer"))
          .map((decision) => (
            <DecisionLine key={decision.time} decision={decision} hasEnded={hasEnded(history, decision)} />
          ))}
      </>
    );
  };
  return (
    <div class="product">
      <div>
        <FileLink name={name} /> {outcome === "expired" ? "has" : "is"} {outcome}
        {reason && `: ${reason}`}
        {receipt.products.length <= MAX_DETAILED_PRODUCTS && (
          <Fetched<History> path={`/api/files/${name}/history`}>{renderHistory}</Fetched>
        )}
      </div>
      {outcome === "published" || outcome === "expired" ? (
        <WithdrawButton name={name} receipt={receipt} />
      ) : (
        <PreferButton name={name} receipt={receipt} />
      )}
    </div>
  );
}
