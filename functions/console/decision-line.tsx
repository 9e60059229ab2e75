import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { formatTime } from "./format.ts";
import { describeCorrection } from "./undo-plan.ts";

const PAST_TENSE = {
  release: "Released",
  dismiss: "Dismissed",
  undismiss: "Listed again",
  withdraw: "Withdrawn",
  prefer: "Preferred",
};

/** Shows one decision in a line of text. */
export function DecisionLine({
  decision,
  hasEnded,
}: {
  decision: History["decisions"][number] | Receipt["decisions"][number];
  hasEnded?: boolean;
}): JSX.Element {
  const { time, action, reason, actor } = decision;
  const correction = decision.action === "release" && describeCorrection(decision);
  return (
    <div class="decision-line">
      <span class="quiet">{formatTime(time)}</span> {hasEnded && "No longer in force: "}
      {PAST_TENSE[action]}
      {correction && ` ${correction}`}
      {actor && ` by ${actor}`}
      {reason && `: ${reason}`}
    </div>
  );
}
