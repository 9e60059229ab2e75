// The buttons for the operator's decisions. Each opens a form that explains the decision and asks for a reason.

import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { History } from "../../core/archive/operate/history.ts";
import type { StationStatus } from "../../core/archive/watch/stations.ts";
import { DecisionForm, FormButton } from "./decision-form.tsx";
import { Fetched } from "./fetching.tsx";
import { ReleaseForm } from "./release-form.tsx";
import { NameUndo, RetirementUndo, UploadUndo } from "./undo.tsx";
import { describeUpload, shortenKey } from "./upload-name.ts";
import { isDismissed } from "./upload-outcome.ts";

export function RetireButton({ station: { station, retired } }: { station: StationStatus }): JSX.Element {
  return (
    <FormButton key={Boolean(retired)} label={retired ? "Monitor again" : "Retire"}>
      <DecisionForm<StationStatus>
        effect={
          retired
            ? "End the retirement of this station? It is monitored if it sends live data."
            : "Stop monitoring this station? Its files are kept."
        }
        requests={[{ path: `/api/stations/${station}/retire`, body: { undo: Boolean(retired) } }]}
        done={({ state }) =>
          retired
            ? {
                text:
                  state === "past"
                    ? `${station} is no longer retired. It will be monitored once it sends live data.`
                    : `${station} is monitored again.`,
              }
            : { text: `Retired ${station}.`, undo: <RetirementUndo station={station} /> }
        }
      />
    </FormButton>
  );
}

interface NameProps {
  name: string;
  receipt: Receipt;
}

function describeSuccessor({ successor, uploads }: History): string {
  if (!successor) return "No other upload takes its place.";
  if (!successor.receipt) return "A file that the archive makes from other files takes its place.";
  const next = uploads.find(({ receipt }) => receipt.id === successor.receipt);
  return `The upload ${next ? describeUpload(next.receipt.upload) : successor.receipt} takes its place.`;
}

export function WithdrawButton({ name, receipt: { id, upload } }: NameProps): JSX.Element {
  return (
    <FormButton label="Withdraw">
      <Fetched<History> path={`/api/files/${name}/history?all`}>
        {(history) => (
          <DecisionForm
            effect={`Withdraw this file? ${describeSuccessor(history)}`}
            requests={[{ path: `/api/files/${name}/withdraw`, body: { receipt: id } }]}
            done={{
              text: `Withdrew ${shortenKey(upload.key)} from ${name}. ${describeSuccessor(history)}`,
              undo: <NameUndo action="withdraw" name={name} receipt={id} />,
            }}
          />
        )}
      </Fetched>
    </FormButton>
  );
}

export function PreferButton({ name, receipt: { id, upload } }: NameProps): JSX.Element {
  return (
    <FormButton label="Prefer">
      <DecisionForm
        effect="Publish this upload under this name, in preference to all uploads so far?"
        requests={[{ path: `/api/receipts/${id}/prefer`, body: { name } }]}
        done={{
          text: `Preferred ${shortenKey(upload.key)} for ${name}.`,
          undo: <NameUndo action="prefer" name={name} receipt={id} />,
        }}
      />
    </FormButton>
  );
}

/** A refused upload can be released only if a station name was missing. */
function canBeReleased({ held, refusals }: Receipt): boolean {
  return held.length > 0 || refusals.some(({ code }) => code === "unnamed");
}

/** The button that corrects the station or the time of an upload which is published, or was released wrongly. */
export function CorrectButton({ receipt }: { receipt: Receipt }): JSX.Element | null {
  const wasReleased = receipt.decisions.some(({ action }) => action === "release");
  if (canBeReleased(receipt) || !(wasReleased || receipt.products.length > 0)) return null;
  return (
    <FormButton label="Correct">
      <ReleaseForm receipt={receipt} isCorrection />
    </FormButton>
  );
}

/** The buttons for a held or refused upload. */
export function ReleaseAndDismissButtons({ receipt }: { receipt: Receipt }): JSX.Element {
  const { id, upload } = receipt;
  const dismissed = isDismissed(receipt);
  return (
    <span class="actions">
      {canBeReleased(receipt) && (
        <FormButton label="Release">
          <ReleaseForm receipt={receipt} isCorrection={false} />
        </FormButton>
      )}
      <FormButton label={dismissed ? "List again" : "Dismiss"}>
        <DecisionForm
          effect={
            dismissed ? "Put this upload back on the list?" : "Remove this upload from the list? The original is kept."
          }
          requests={[{ path: `/api/receipts/${id}/dismiss`, body: { undo: dismissed } }]}
          done={
            dismissed
              ? { text: `${shortenKey(upload.key)} is listed again.` }
              : { text: `Dismissed ${shortenKey(upload.key)}.`, undo: <UploadUndo action="dismiss" receipt={id} /> }
          }
        />
      </FormButton>
    </span>
  );
}
