import type { ComponentChildren, JSX } from "preact";
import type { History } from "../../core/archive/operate/history.ts";
import { Section, Tag } from "./components.tsx";
import { DecisionButton, ReleaseAndDismissButtons } from "./decision-buttons.tsx";
import { Fetched } from "./fetching.tsx";
import { formatTime } from "./format.ts";
import { Table } from "./table.tsx";

/** Lists the uploads that have claimed a file name, newest first, each with buttons for the possible decisions. */
export function NameHistory({ name }: { name: string }): JSX.Element {
  return (
    <Section title="History and decisions">
      <Fetched<History> path={`/api/files/${name}/history`}>
        {(history) =>
          history.uploads.length === 0 ? (
            <p class="quiet">Nothing was uploaded under this name. The file is made from other files.</p>
          ) : (
            <Table
              titles={["Uploaded, UTC", "Key", "Original", "Complete", "State", "Reason", "Decision"]}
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
  const { id } = receipt;
  if (state === "renamed") return false;
  if (state === "held") return <ReleaseAndDismissButtons key={id} receipt={receipt} />;
  if (state === "published") {
    return (
      <DecisionButton
        key={`withdraw ${id}`}
        label="Withdraw"
        path={`/api/files/${name}/withdraw`}
        body={{ receipt: id }}
        effect="Withdraw this upload? The next best upload will be published instead. You can undo this with Prefer."
      />
    );
  }
  return (
    <DecisionButton
      key={`prefer ${id}`}
      label="Prefer"
      path={`/api/receipts/${id}/prefer`}
      body={{ name }}
      effect="Publish this upload under this name, in preference to all uploads so far?"
    />
  );
}

function renderUploadRow({ name, decisions }: History, entry: HistoryUpload): ComponentChildren[] {
  const { state, reason, percent, receipt } = entry;
  const { id, upload } = receipt;
  const uploadDecisions = decisions.filter((decision) => decision.receipt === id);
  return [
    <span key="time">{formatTime(upload.time)}</span>,
    <a key="key" class="code" href={`/api/receipts/${id}`}>
      {upload.key}
    </a>,
    <a key="original" href={`/api/receipts/${id}/original`}>
      As sent
    </a>,
    percent !== null && `${percent} %`,
    <Tag key="state" word={state} />,
    (reason || uploadDecisions.length > 0) && (
      <div key="why">
        {reason}
        {uploadDecisions.map((decision) => (
          <div key={decision.time} class="quiet">
            {formatTime(decision.time)} {decision.action}
            {decision.reason && `: ${decision.reason}`}
          </div>
        ))}
      </div>
    ),
    renderDecisionButtons(name, entry),
  ];
}
