import type { ComponentChildren, JSX } from "preact";
import type { History } from "../../core/archive/operate/history.ts";
import { OriginalLink, Section, Tag, UploadLink } from "./components.tsx";
import { PreferButton, ReleaseAndDismissButtons, WithdrawButton } from "./decision-buttons.tsx";
import { DecisionLine } from "./decision-line.tsx";
import { Fetched } from "./fetching.tsx";
import { formatTime } from "./format.ts";
import { hasRole } from "./session.ts";
import { Table } from "./table.tsx";
import { hasEnded } from "./undo-plan.ts";
import { shortenKey } from "./upload-name.ts";
import { describeRemoval, membersOf } from "./upload-outcome.ts";
import { OutcomeTags } from "./upload-summary.tsx";

/** Lists the uploads that have claimed a file name, newest first, each with buttons for the possible decisions. */
export function NameHistory({ name, isMade }: { name: string; isMade?: boolean }): JSX.Element {
  return (
    <Section title="History and decisions">
      <Fetched<History>
        path={`/api/files/${name}/history`}
        missing={
          <p class="quiet">Nothing {!hasRole("operator") && "that you can see "}was uploaded under this name.</p>
        }
      >
        {(history) =>
          history.uploads.length === 0 ? (
            <p class="quiet">
              Nothing {!hasRole("operator") && "that you can see "}was uploaded under this name.{" "}
              {isMade && "The file is made from other files."}
            </p>
          ) : (
            <Table
              titles={[
                "Uploaded, UTC",
                "Upload",
                "Original",
                "Complete",
                "State",
                "Reason",
                ...(hasRole("operator") ? ["Decision"] : []),
              ]}
              numericColumns={[3]}
              rowKeys={history.uploads.toReversed().map(({ receipt }) => receipt.id)}
              rows={history.uploads.toReversed().map((upload) => renderUploadRow(history, upload))}
            />
          )
        }
      </Fetched>
    </Section>
  );
}

type HistoryUpload = History["uploads"][number];

function renderDecisionButtons(name: string, { state, receipt }: HistoryUpload): ComponentChildren {
  if (state === "renamed" || receipt.removed) return false;
  if (state === "held") return <ReleaseAndDismissButtons receipt={receipt} />;
  return state === "published" || state === "expired" ? (
    <WithdrawButton name={name} receipt={receipt} />
  ) : (
    <PreferButton name={name} receipt={receipt} />
  );
}

/** Shows the state of an upload under this name, together with the warnings of the file that has claimed the name. */
function renderState(name: string, { state, receipt }: HistoryUpload): JSX.Element {
  const member = membersOf(receipt).find(({ products }) => products.some((product) => product.name === name));
  const product = member?.products.find((each) => each.name === name);
  if (!member || !product || state === "renamed" || state === "held" || state === "purged") return <Tag word={state} />;
  return <OutcomeTags results={{ ...member, products: [{ ...product, outcome: state }], held: [], refusals: [] }} />;
}

function renderUploadRow(history: History, entry: HistoryUpload): ComponentChildren[] {
  const { name, decisions } = history;
  const { percent, remakes, receipt } = entry;
  const reason = receipt.removed ? describeRemoval(receipt.removed) : entry.reason;
  const { id, upload } = receipt;
  const uploadDecisions = decisions.filter((decision) => decision.receipt === id);
  return [
    <span key="time">{formatTime(upload.time)}</span>,
    <UploadLink key="key" id={id}>
      {shortenKey(upload.key)}
    </UploadLink>,
    <OriginalLink key="original" receipt={receipt}>
      As sent
    </OriginalLink>,
    percent !== null && `${percent} %`,
    renderState(name, entry),
    (reason || uploadDecisions.length + remakes.length > 0) && (
      <div key="why">
        {reason}
        {remakes.map((remake) => (
          <div key={remake.time} class="decision-line">
            <span class="quiet">{formatTime(remake.time)}</span> Made again, because {remake.reason}
          </div>
        ))}
        {uploadDecisions.map((decision) => (
          <DecisionLine key={decision.time} decision={decision} hasEnded={hasEnded(history, decision)} />
        ))}
      </div>
    ),
    renderDecisionButtons(name, entry),
  ];
}
